return require("allee.sweep.grid").class

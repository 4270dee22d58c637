return require("allee.result.orbit_diagram").class

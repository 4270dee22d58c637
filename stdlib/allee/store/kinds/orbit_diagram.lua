return require("allee.diagram.result").class

return require("allee.result.run").class

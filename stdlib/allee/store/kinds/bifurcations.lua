return require("allee.continuation.results.diagram").new

return require("allee.continuation.results.special").new

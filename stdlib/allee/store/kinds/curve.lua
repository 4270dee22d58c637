return require("allee.continuation.results.curve").new

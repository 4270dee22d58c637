return require("allee.continuation.results.branch").new

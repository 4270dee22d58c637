return require "allee.result.outcomes"

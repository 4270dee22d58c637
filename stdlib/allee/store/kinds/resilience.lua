return require "allee.result.resilience"

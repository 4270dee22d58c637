return require "allee.attract.resilience"

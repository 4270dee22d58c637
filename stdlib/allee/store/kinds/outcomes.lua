return require "allee.attract.outcomes"

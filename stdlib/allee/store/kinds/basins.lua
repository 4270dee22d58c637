return require "allee.attract.result"

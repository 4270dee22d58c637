return require "allee.result.basins"

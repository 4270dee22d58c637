local Model = require "allee.model.class"
local object = require "allee.model.object"

--- Draws a model's portrait: for a map of one variable, such as a return map, its graph with a cobweb.
--- This is short for `m:portrait():plot(file, opts)`.
--- Example:
---     allee.load("ma2018"):with { beta = 0.81 }:poincare():plot()
---@param file? string
---@param opts? table
---@return string? file the name of the file, if one was written
function Model:plot(file, opts)
  object.check(self, "plot")
  return self:portrait():plot(file, opts)
end

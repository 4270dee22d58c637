local Model = require "allee.model.class"
local object = require "allee.model.object"
local options = require "allee.util.options"
local parameters = require "allee.model.parameters"

--- Gives the same model with other values for some parameters.
--- The model itself never changes, and nothing is compiled again.
--- Example:
---     local fear = allee.load "yin2021"
---     print(fear:with { k = 1 }.params.k, fear.params.k)
---@param changes table<string, number|table>
---@return Model
function Model:with(changes)
  object.check(self, "with")
  local definition = self._definition
  options.table(changes, "the argument of with")
  return object.new(definition, parameters.change(definition.params, self._param_values, changes))
end

--- A model's parameters. Each is a number or a list, and lists may nest. The kernel sees one flat
--- list of numbers, named "a", "K[1]", "A[2][1]".
local errors = require "allee.util.errors"
local lists = require "allee.util.lists"
local options = require "allee.util.options"

local parameters = {}

---@class ParameterSet
---@field names string[] flat
---@field index table<string, integer> by flat name
---@field shape table<string, integer|table> as declared, with each number replaced by its index

---@param value any
---@return boolean
local function is_list(value)
  return type(value) == "table" and #value > 0 and #lists.keys(value) == #value
end

--- Reads the `params` of a constructor.
---@param given table
---@return ParameterSet
---@return number[] values
function parameters.declare(given)
  local set, values = { names = {}, index = {}, shape = {} }, {}
  ---@param name string
  ---@param value any
  ---@param depth integer
  ---@return integer|table
  local function add(name, value, depth)
    if is_list(value) and depth < 4 then
      return lists.map(value, function(item, i)
        return add(("%s[%d]"):format(name, i), item, depth + 1)
      end)
    end
    values[#values + 1] = options.number(value, ("the parameter '%s'"):format(name))
    set.names[#values], set.index[name] = name, #values
    return #values
  end
  for _, name in ipairs(lists.keys(given)) do
    if given[name] == nil then
      errors.raise "params must give each parameter a name and a value, as in { r = 1, K = 10 }"
    end
    set.shape[name] = add(name, given[name], 1)
  end
  return set, values
end

--- Raises the error for a name that is no parameter.
---@param set ParameterSet
---@param name any
function parameters.refuse(set, name)
  errors.raise("no parameter '%s' in this model%s", tostring(name), errors.suggest(name, lists.keys(set.shape)))
end

--- The place of one number among a model's parameters.
---@param model Model
---@param name any a flat name
---@return integer
function parameters.index(model, name)
  local set = model._definition.params
  if type(set.shape[name]) == "table" then
    errors.raise("the parameter '%s' is a list: name one entry, as in '%s[1]'", name, name)
  end
  return set.index[name] or parameters.refuse(set, name)
end

---@param shape integer|table
---@param values any[]
---@param offset integer
---@return any
local function fill(shape, values, offset)
  if type(shape) ~= "table" then
    return values[shape + offset]
  end
  local filled = {}
  for key, inner in pairs(shape) do
    filled[key] = fill(inner, values, offset)
  end
  return filled
end

--- The parameters by name, as declared.
---@param set ParameterSet
---@param values any[] flat
---@param offset? integer how many entries of `values` come before the parameters
---@return table
function parameters.nest(set, values, offset)
  return fill(set.shape, values, offset or 0)
end

--- The `p` that a model's functions receive: a misspelt name is an error.
---@param set ParameterSet
---@param values any[] flat
---@param offset? integer
---@return table
function parameters.argument(set, values, offset)
  return setmetatable(parameters.nest(set, values, offset), {
    __index = function(_, name)
      parameters.refuse(set, name)
    end,
  })
end

---@param values number[]
---@param shape integer|table
---@param value any
---@param name string
local function assign(values, shape, value, name)
  if type(shape) ~= "table" then
    values[shape] = options.number(value, ("the parameter '%s'"):format(name))
  elseif type(value) ~= "table" or #value ~= #shape then
    errors.raise("the parameter '%s' must be a list of %d, not %s", name, #shape, errors.describe(value))
  else
    for i, inner in ipairs(shape) do
      assign(values, inner, value[i], ("%s[%d]"):format(name, i))
    end
  end
end

--- A copy of `values` with changes given by name.
---@param set ParameterSet
---@param values number[]
---@param changes table
---@return number[]
function parameters.change(set, values, changes)
  local changed, by_name = lists.copy(values), lists.copy(changes)
  for _, name in ipairs(lists.keys(by_name)) do
    assign(changed, set.shape[name] or set.index[name] or parameters.refuse(set, name), by_name[name], name)
  end
  return changed
end

return parameters

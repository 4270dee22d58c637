--- Calls a model's functions on flat lists, of numbers or of symbols, and checks what they return.
local errors = require "allee.util.errors"
local lists = require "allee.util.lists"
local parameters = require "allee.model.parameters"

local call = {}

--- The place where a function was written, as "file:line: ".
---@param part Part
---@return string
function call.place(part)
  local info = debug.getinfo(part.fn, "S")
  if info.what == "C" or errors.is_internal(info.source) then
    return errors.where()
  end
  return ("%s:%d: "):format(info.short_src, info.linedefined)
end

---@param part Part
---@param format string
---@param ... any
local function refuse(part, format, ...)
  error(("%s%s %s"):format(call.place(part), part.label, format:format(...)), 0)
end

---@param part Part
---@param layout Layout
---@param results table packed
local function refuse_count(part, layout, results)
  local returned = ("returns %d value%s"):format(results.n, results.n == 1 and "" or "s")
  if part.scalar then
    refuse(part, "%s, but must return one number", returned)
  end
  local names = lists.map(layout, function(entry)
    return entry.name
  end)
  local hint = results.n == 1 and type(results[1]) == "table" and "; leave out the braces around them" or ""
  refuse(part, "%s, but must return %d (for %s)%s", returned, #layout, table.concat(names, ", "), hint)
end

local SCALAR = { { name = "its result", first = 1 } }

--- Checks what a function returned, and spells its lists out.
---@param part Part
---@param self Space
---@param results table packed
---@return any[] flat
function call.flatten(part, self, results)
  local layout, flat = part.scalar and SCALAR or self.layout, {}
  if results.n ~= #layout then
    refuse_count(part, layout, results)
  end
  for position, entry in ipairs(layout) do
    local result = results[position]
    if entry.size and (type(result) ~= "table" or #result ~= entry.size) then
      local got = type(result) == "table" and "a list of " .. #result or errors.describe(result)
      refuse(part, "returns %s for '%s', which is a list of %d", got, entry.name, entry.size)
    end
    for i = entry.first, entry.first + (entry.size or 1) - 1 do
      local value = result
      if entry.size then
        value = result[i - entry.first + 1]
      end
      if part.scalar and type(value) == "boolean" then
        refuse(part, "returns %s, but must return a number that crosses zero, such as x - p.h", tostring(value))
      elseif type(value) ~= "number" then
        local name = part.scalar and entry.name or self.names[i]
        refuse(part, "returns %s, not a number, for %s", errors.describe(value), name)
      end
      flat[i] = value
    end
  end
  return flat
end

--- The arguments that stand for the variables: each a value or a list of values.
---@param self Space
---@param values any[] starts with the flat state
---@return any[]
function call.variables(self, values)
  local arguments = {}
  for position, entry in ipairs(self.layout) do
    arguments[position] = entry.size and table.move(values, entry.first, entry.first + entry.size - 1, 1, {})
      or values[entry.first]
  end
  return arguments
end

--- Calls one of a model's functions.
---@param definition Definition
---@param part Part
---@param inputs any[] the variables, the parameters and the time, as one flat list
---@return any[] flat
function call.part(definition, part, inputs)
  local self = definition.space
  local arguments = call.variables(self, inputs)
  arguments[#arguments + 1] = parameters.argument(definition.params, inputs, #self.names)
  arguments[#arguments + 1] = inputs[#inputs]
  return call.flatten(part, self, table.pack(part.fn(table.unpack(arguments))))
end

local MOST_LUA_ARGUMENTS = 120

--- A function from the inputs, unlisted, to whatever the part returns: five times as quick as
--- `call.part`, for the callback engine. Models with lists, or with very many names, have none.
---@param definition Definition
---@param part Part
---@return function?
function call.shortcut(definition, part)
  local n, set = #definition.space.names, definition.params
  local inputs, fields = {}, {}
  for i = 1, n + #set.names do
    inputs[i] = "v" .. i
  end
  for i, name in ipairs(set.names) do
    fields[i] = ("[%q] = v%d"):format(name, n + i)
  end
  local has_lists = table.concat(definition.space.names):find "%[" or table.concat(set.names):find "%["
  if has_lists or #inputs > MOST_LUA_ARGUMENTS then
    return nil
  end
  local code = "local fn, set, strict = ... return function(%s, t) return fn(%s, set({ %s }, strict), t) end"
  code = code:format(table.concat(inputs, ", "), table.concat(inputs, ", ", 1, n), table.concat(fields, ", "))
  local strict = getmetatable(parameters.argument(set, {}))
  return load(code, debug.getinfo(1, "S").source, "t", {})(part.fn, setmetatable, strict)
end

--- The field of a model, or the image under a map.
---@param definition Definition
---@param inputs any[]
---@return any[] flat
function call.field(definition, inputs)
  local functions = definition.functions
  local part = functions.rhs or functions.step
  if not part then
    part = call.part(definition, functions.switch, inputs)[1] < 0 and functions.below or functions.above
  end
  return call.part(definition, part, inputs)
end

--- The flat list of inputs for a state and a time, at a model's parameters.
---@param model Model
---@param state number[]
---@param time? number
---@return number[]
function call.inputs(model, state, time)
  local inputs = table.move(state, 1, #state, 1, {})
  for _, value in ipairs(model._param_values) do
    inputs[#inputs + 1] = value + 0.0
  end
  inputs[#inputs + 1] = (time or 0) + 0.0
  return inputs
end

return call

--- States as results see them: apart from any model, known by their names and values.
local format = require "allee.util.format"

local state = {}

--- The flat names of a state's values, such as "x" and "n[3]"; nil for anything but a state.
---@param value any
---@return string[]?
function state.names(value)
  local meta = type(value) == "table" and getmetatable(value)
  return type(meta) == "table" and meta.__name == "state" and meta.names or nil
end

--- Gives each value its variable's name; those of "n[1]", "n[2]", ... make up a list `n`.
---@generic T
---@param names string[]
---@param values T[]
---@return table<string, T|T[]>
function state.by_name(names, values)
  local named = {}
  for index, name in ipairs(names) do
    local list, position = name:match "^(.+)%[([0-9]+)%]$"
    if list then
      named[list] = named[list] or {}
      named[list][tonumber(position)] = values[index]
    else
      named[name] = values[index]
    end
  end
  return named
end

---@param self number[]
---@return string
local function state_text(self)
  local parts = {}
  for index, name in ipairs(getmetatable(self).names) do
    parts[index] = name .. " = " .. format.number(self[index])
  end
  return "(" .. table.concat(parts, ", ") .. ")"
end

--- A state that can be read by position and by name.
---@param names string[]
---@param values number[] becomes the state
---@return table
function state.new(names, values)
  local meta = { __name = "state", names = names, __index = state.by_name(names, values), __tostring = state_text }
  return setmetatable(values, meta)
end

return state

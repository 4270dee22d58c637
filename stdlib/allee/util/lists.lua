--- Small operations on lists and tables.
local lists = {}

--- Orders strings by their bytes; `<` would follow the locale.
---@param a string
---@param b string
---@return boolean
function lists.byte_order(a, b)
  for i = 1, math.min(#a, #b) do
    if a:byte(i) ~= b:byte(i) then
      return a:byte(i) < b:byte(i)
    end
  end
  return #a < #b
end

--- The keys of a table as strings, sorted, so that nothing depends on the order of `pairs`.
---@param map table
---@return string[]
function lists.keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = tostring(key)
  end
  table.sort(keys, lists.byte_order)
  return keys
end

--- A shallow copy of `base`, with the entries of `changes` laid over it.
---@param base table
---@param changes? table
---@return table
function lists.copy(base, changes)
  local copy = {}
  for key, value in pairs(base) do
    copy[key] = value
  end
  for key, value in pairs(changes or {}) do
    copy[key] = value
  end
  return copy
end

--- The list of `transform(item, index)`.
---@generic T, U
---@param list T[]
---@param transform fun(item: T, index: integer): U
---@return U[]
function lists.map(list, transform)
  local mapped = {}
  for index, item in ipairs(list) do
    mapped[index] = transform(item, index)
  end
  return mapped
end

--- The items that pass a test, in order.
---@generic T
---@param list T[]
---@param passes fun(item: T): any
---@return T[]
function lists.filter(list, passes)
  local kept = {}
  for _, item in ipairs(list) do
    if passes(item) then
      kept[#kept + 1] = item
    end
  end
  return kept
end

--- The position of `wanted` in a list, if it is there.
---@param list any[]
---@param wanted any
---@return integer?
function lists.find(list, wanted)
  for index, item in ipairs(list) do
    if item == wanted then
      return index
    end
  end
end

--- Adds the items of `more` to the end of `list`, and returns `list`.
---@generic T
---@param list T[]
---@param more T[]
---@return T[]
function lists.extend(list, more)
  return table.move(more, 1, #more, #list + 1, list)
end

return lists

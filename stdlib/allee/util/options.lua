--- Checks arguments and option tables.
---
--- A check is a function `(value, what)` that returns the value or raises an error naming `what`:
---
---     opts = options.read(opts, "simulate", {
---       tol = { options.positive, 1e-10 },            -- the check, then the default
---       keep = { options.one_of { "all", "final" }, "all" },
---     })
local errors = require "allee.util.errors"
local lists = require "allee.util.lists"

local options = {}

---@alias Check fun(value: any, what: string): any

--- Makes a check from a test and the words for what passes it.
---@param expected string
---@param passes fun(value: any): any
---@return Check
function options.check(expected, passes)
  return function(value, what)
    if not passes(value) then
      errors.raise("%s must be %s, not %s", what, expected, errors.describe(value))
    end
    return value
  end
end

--- Tells whether a value is a number other than NaN and the infinities.
---@param value any
---@return boolean
function options.is_finite(value)
  return type(value) == "number" and value - value == 0
end

options.number = options.check("a finite number", options.is_finite)

options.positive = options.check("a positive number", function(value)
  return options.is_finite(value) and value > 0
end)

options.non_negative = options.check("a number that is not negative", function(value)
  return options.is_finite(value) and value >= 0
end)

for name, kind in pairs { boolean = "boolean", string = "string", table = "table", callable = "function" } do
  options[name] = options.check("a " .. kind, function(value)
    return type(value) == kind
  end)
end

--- The check that accepts everything.
---@param value any
---@return any
function options.any(value)
  return value
end

--- A check for a whole number of at least `least`, which it returns as an integer.
---@param least integer
---@return Check
function options.whole(least)
  local check = options.check(("a whole number, at least %d"):format(least), function(value)
    return type(value) == "number" and math.tointeger(value) and value >= least
  end)
  return function(value, what)
    return math.tointeger(check(value, what))
  end
end

--- A check for one of some words.
---@param choices string[]
---@return Check
function options.one_of(choices)
  return function(value, what)
    if not lists.find(choices, value) then
      errors.raise("%s cannot be %s%s", what, errors.describe(value), errors.suggest(value, choices))
    end
    return value
  end
end

--- The check for a range `{ lo, hi }` with lo < hi.
---@param value any
---@param what string
---@return number[]
function options.range(value, what)
  if type(value) ~= "table" or #value ~= 2 then
    errors.raise("%s must be a range such as { 0, 1 }, not %s", what, errors.describe(value))
  end
  local lo = options.number(value[1], "the lower end of " .. what)
  local hi = options.number(value[2], "the upper end of " .. what)
  if lo >= hi then
    errors.raise("%s must run from low to high, not from %g to %g", what, lo, hi)
  end
  return { lo, hi }
end

--- Checks a table of options and returns a new one with the defaults filled in.
---@param given table? the caller's table, which is left as it is
---@param owner string the function that takes the options
---@param known table<string, { [1]: Check, [2]: any }> each option's check and default
---@return table
function options.read(given, owner, known)
  local result = {}
  if given ~= nil then
    options.table(given, "the options of " .. owner)
    for _, name in ipairs(lists.keys(given)) do
      if not known[name] then
        errors.raise("no option '%s' in %s%s", name, owner, errors.suggest(name, lists.keys(known)))
      end
      result[name] = known[name][1](given[name], ("'%s' in %s"):format(name, owner))
    end
  end
  for name, rule in pairs(known) do
    if result[name] == nil then
      result[name] = rule[2]
    end
  end
  return result
end

return options

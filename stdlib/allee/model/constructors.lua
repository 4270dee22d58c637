--- The three ways to write a model.
local definition = require "allee.model.definition"
local object = require "allee.model.object"

local allee = {}

--- Makes a model from differential equations.
--- Every function of a model takes the variables in order, then the parameters, then the time.
---   vars       names of the variables; "n[50]" is passed and returned as a list
---   rhs        returns the rate of each variable
---   params     numbers or lists, by name
---   box        the region to search and draw, as { x = { 0, 4 }, ... }
---   positive   true for populations: never negative, and accurate relative to their size
---   impulses   a list of { when = guard, direction = "rising" | "falling" | "both", jump = f },
---              { every = period, jump = f } or { at = times, jump = f }; stop = true may stand for
---              the jump, and the period may be a number, a parameter's name or a function of p
---   aux        further columns for runs, as { total = function(x, y, p, t) return x + y end }
---   name       a title for plots and reports
---   start, time   what `simulate` uses when it is given none
--- Example:
---     local strong = allee.ode {
---       vars = { "x" },
---       params = { r = 1, A = 0.2, K = 1 },
---       rhs = function(x, p) return p.r * x * (x / p.A - 1) * (1 - x / p.K) end,
---     }
---     print(strong:simulate({ 0.3 }, 10).final)
---@param spec table
---@return Model
function allee.ode(spec)
  return object.new(definition.read("ode", spec))
end

--- Makes a model in discrete time.
--- `step` returns the next value of each variable; its time counts the steps taken. The other
--- fields are those of `allee.ode`, without impulses.
--- Example:
---     local ricker = allee.map {
---       vars = { "n" },
---       params = { r = 2.2 },
---       step = function(n, p) return n * math.exp(p.r * (1 - n)) end,
---     }
---     print(ricker:simulate({ 0.5 }, 100).final)
---@param spec table
---@return Model
function allee.map(spec)
  return object.new(definition.read("map", spec))
end

--- Makes a model that switches between two fields.
--- The rates are `below` where `switch` is negative and `above` elsewhere. Where both push towards
--- the surface, orbits slide along it (Filippov 1988). The other fields are those of `allee.ode`.
--- Example:
---     local harvested = allee.filippov {
---       vars = { "x" },
---       params = { threshold = 0.6, effort = 0.8 },
---       switch = function(x, p) return x - p.threshold end,
---       below = function(x) return x * (1 - x) end,
---       above = function(x, p) return x * (1 - x - p.effort) end,
---     }
---     print(harvested:simulate({ 0.1 }, 10))
---@param spec table
---@return Model
function allee.filippov(spec)
  return object.new(definition.read("filippov", spec))
end

return allee

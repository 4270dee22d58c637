--- A choice between two values that tracing takes in one pass.
local trace = require "allee_kernel.trace"
local errors = require "allee.util.errors"

local allee = {}

--- Gives `a` where `test` is positive, and `b` elsewhere.
--- In a model it means the same as `if test > 0`, and its switch is located likewise. But each `if` doubles the
--- work of tracing, so a model with more than a few, such as a threshold in every patch, needs this.
--- Example:
---     local patches = allee.ode {
---       vars = { "n[30]" },
---       rhs = function(n)
---         local rates = {}
---         for i = 1, #n do rates[i] = n[i] * (1 - n[i] - allee.choose(n[i] - i / 40, 0.5, 0)) end
---         return rates
---       end,
---     }
---     print(patches:simulate({ n = 0.01 }, 20).final)
---@param test number
---@param a number
---@param b number
---@return number
function allee.choose(test, a, b)
  if type(test) ~= "number" or type(a) ~= "number" or type(b) ~= "number" then
    errors.raise "allee.choose takes three numbers, as in allee.choose(x - p.h, 1, 0)"
  end
  return trace.choose(test, a, b)
end

return allee.choose

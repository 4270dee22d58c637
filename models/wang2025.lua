-- Wang, Gu and Zhang (2025), "Bifurcations and Controls of a Discrete-time Predator-prey System with
-- Allee Effect on Prey", map (1). It is not positive: some states map to x < 0.
local allee = require "allee"

return allee.map {
  name = "Discrete predator and prey with an Allee effect (Wang et al. 2025)",
  vars = { "x", "y" },
  params = { a = 4, b = 0.5, m = 0.6 },
  box = { x = { 0, 1 }, y = { 0, 15 } },
  start = { x = 0.51, y = 2.2 },
  time = 100,
  step = function(x, y, p)
    return p.a * x * (1 - x) - x ^ 2 * y / (p.m + x), x * y / p.b
  end,
}

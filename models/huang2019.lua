-- Huang and Chen (2019), "The Influence of the Allee Effect on the Dynamic Behavior of Two Species
-- Amensalism System with a Refuge for the First Species", system (1.5).
-- The parameters are those of Fig. 4.
local allee = require "allee"

return allee.ode {
  name = "Amensalism with a refuge and an Allee effect (Huang and Chen 2019)",
  vars = { "x", "y" },
  params = { a1 = 2, b1 = 1, c1 = 0.5, a2 = 1, b2 = 1, k = 0.5, beta = 0.25 },
  box = { x = { 0, 3 }, y = { 0, 3 } },
  positive = true,
  start = { x = 1.3, y = 2.5 },
  time = 10,
  rhs = function(x, y, p)
    return p.a1 * x ^ 2 / (p.beta + x) - p.b1 * x ^ 2 - p.c1 * (1 - p.k) * x * y, p.a2 * y - p.b2 * y ^ 2
  end,
}

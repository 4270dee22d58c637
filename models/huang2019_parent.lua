-- Huang and Chen (2019), system (1.1): the parent model, with no Allee effect.
-- The paper prints a2 x in the second equation, where a2 y is meant.
local allee = require "allee"

return allee.ode {
  name = "Amensalism with a refuge (Huang and Chen 2019)",
  vars = { "x", "y" },
  params = { a1 = 1, b1 = 1, c1 = 2, a2 = 1, b2 = 1, k = 0.25 },
  box = { x = { 0, 3 }, y = { 0, 3 } },
  positive = true,
  start = { x = 1.3, y = 2.5 },
  time = 10,
  rhs = function(x, y, p)
    return p.a1 * x - p.b1 * x ^ 2 - p.c1 * (1 - p.k) * x * y, p.a2 * y - p.b2 * y ^ 2
  end,
}

-- Qin et al. (2020), the scaled form of the field below the threshold, as in Lemma 1.
-- B is the Allee constant, which the paper calls b. The parameters match Fig. 3.
local allee = require "allee"

return allee.ode {
  name = "Leslie-Gower model with an Allee effect, scaled (Qin et al. 2020)",
  vars = { "x", "y" },
  params = { B = 0.4, c = 0.5, c1 = 0.3, c2 = 0.2, m = 0.24, s = 0.08 },
  box = { x = { 0, 1 }, y = { 0, 1.5 } },
  positive = true,
  start = { x = 0.25, y = 0.4 },
  time = 600,
  rhs = function(x, y, p)
    return x * (1 - x - p.m / (x + p.B)) - p.c * x * y / (x + p.c1), p.s * y * (1 - y / (x + p.c2))
  end,
}

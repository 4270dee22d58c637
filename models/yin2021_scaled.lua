-- Yin and Li (2021), system (3): system (1) in scaled variables. It has the orbits of `yin2021`,
-- run at another speed.
local allee = require "allee"

return allee.ode {
  name = "Allee and fear effects, system (3) (Yin and Li 2021)",
  vars = { "x", "y" },
  params = { a = 5, d = 0.5, A = 1, k = 0.49, s = 1 },
  box = { x = { 0, 4 }, y = { 0, 2.5 } },
  positive = true,
  start = { x = 1.1, y = 0.5 },
  time = 500,
  rhs = function(x, y, p)
    return x * (p.a * x / ((1 + p.k * y) * (p.A + x)) - p.d - x) - x * y, p.s * y * (x - 1)
  end,
}

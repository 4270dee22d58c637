-- Yin and Li (2021), system (1), before scaling. With b = m = n = e = 1 it is system (3).
local allee = require "allee"

return allee.ode {
  name = "Allee and fear effects, system (1) (Yin and Li 2021)",
  vars = { "x", "y" },
  params = { a = 5, d = 0.5, A = 1, k = 0.49, b = 1, m = 1, n = 1, e = 1 },
  box = { x = { 0, 4 }, y = { 0, 2.5 } },
  positive = true,
  start = { x = 1.1, y = 0.5 },
  time = 500,
  rhs = function(x, y, p)
    local births = p.a * x / ((1 + p.k * y) * (p.A + x))
    return x * (births - p.d - p.b * x) - p.m * x * y, p.n * p.m * x * y - p.e * y
  end,
}

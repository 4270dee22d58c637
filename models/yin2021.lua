-- Yin and Li (2021), "Dynamic Behavior of a Predator-Prey System with Allee Effect and Fear
-- Effect", system (4): system (3) times (1 + k y)(A + x). The parameters are those of Fig. 2.
local allee = require "allee"

return allee.ode {
  name = "Allee and fear effects (Yin and Li 2021)",
  vars = { "x", "y" },
  params = { a = 5, d = 0.5, A = 1, k = 0.49, s = 1 },
  box = { x = { 0, 4 }, y = { 0, 2.5 } },
  positive = true,
  start = { x = 1.1, y = 0.5 },
  time = 200,
  rhs = function(x, y, p)
    local g = (1 + p.k * y) * (p.A + x)
    return x * (p.a * x - (p.d + x + y) * g), p.s * y * (x - 1) * g
  end,
}

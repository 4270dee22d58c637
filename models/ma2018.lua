-- Ma (2018), "Dynamic analysis of predator-prey system with Allee effect and state control".
-- When the prey rises to h, a share alpha of it is culled and predators are released.
-- The parameters are those of Fig. 3.
local allee = require "allee"

return allee.ode {
  name = "Allee effect with state-dependent impulses (Ma 2018)",
  vars = { "x", "y" },
  params = { m = 2, e = 0.844, d = 0.7, alpha = 0.1, h = 0.82, tau = 0.001, beta = 0.11 },
  box = { x = { 0, 1.1 }, y = { 0, 0.25 } },
  positive = true,
  start = { x = 0.6, y = 0.01 },
  time = 100,
  rhs = function(x, y, p)
    return x * ((1 - x) * (p.m * x - 1) - y), y * (p.e * x - p.d)
  end,
  impulses = {
    {
      when = function(x, _, p)
        return x - p.h
      end,
      direction = "rising",
      jump = function(_, y, p)
        return (1 - p.alpha) * p.h, (1 + p.beta) * y + p.tau
      end,
    },
  },
}

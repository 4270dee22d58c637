-- Prey with a strong Allee effect, and a predator. Change anything: this is a start.
local allee = require "allee"
local terms = allee.terms -- help "terms" lists them; plain formulas do as well

return allee.ode {
  name = "A flow to start from",
  vars = { "x", "y" }, -- prey and predator
  params = {
    r = 1, -- the prey's rate of growth
    K = 1, -- its carrying capacity
    A = 0.2, -- its Allee threshold
    a = 3, -- the attack rate
    h = 0.2, -- the handling time
    e = 0.5, -- predators born for each prey eaten
    d = 0.68, -- the predator's death rate
  },
  box = { x = { 0, 1.2 }, y = { 0, 0.8 } }, -- the region to search and draw
  positive = true, -- populations are never negative
  start = { x = 0.7, y = 0.3 }, -- m:simulate() uses these two
  time = 200,

  -- Takes the variables in order, then the parameters, then the time. Returns x' and y'.
  rhs = function(x, y, p)
    local growth = terms.logistic(x, p.r, p.K) * terms.strong_allee(x, p.A)
    local eaten = terms.holling2(x, p.a, p.h) * y
    return growth - eaten, p.e * eaten - p.d * y
  end,
}

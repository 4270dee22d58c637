-- A pest with a strong Allee effect. Whenever it reaches a threshold, it is sprayed and predators are released.
-- Change anything: this is a start.
local allee = require "allee"
local terms = allee.terms -- help "terms" lists them; plain formulas do as well

return allee.ode {
  name = "An impulsive system to start from",
  vars = { "x", "y" }, -- pest and predator
  params = {
    r = 1, -- the pest's rate of growth
    K = 1, -- its carrying capacity
    A = 0.2, -- its Allee threshold
    a = 2, -- the attack rate
    e = 0.5, -- predators born for each pest eaten
    d = 0.8, -- the predator's death rate
    T = 0.7, -- the density that calls for action
    kill = 0.4, -- the share of pests killed
    release = 0.05, -- the predators added
  },
  box = { x = { 0, 1.2 }, y = { 0, 0.8 } }, -- the region to search and draw
  positive = true, -- populations are never negative
  start = { x = 0.5, y = 0.05 }, -- m:simulate() uses these two
  time = 20,

  -- Each function takes the variables in order, then the parameters, then the time. This one returns x' and y'.
  rhs = function(x, y, p)
    local growth = terms.logistic(x, p.r, p.K) * terms.strong_allee(x, p.A)
    local eaten = terms.holling1(x, p.a) * y
    return growth - eaten, p.e * eaten - p.d * y
  end,

  -- For impulses at fixed times, put `every = 2` or `at = { 1, 5 }` in the place of `when` and `direction`.
  impulses = {
    {
      when = function(x, _, p) -- fires where this crosses zero
        return x - p.T
      end,
      direction = "rising",
      jump = function(x, y, p) -- the state afterwards
        return (1 - p.kill) * x, y + p.release
      end,
    },
  },
}

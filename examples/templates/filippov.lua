-- Prey with a strong Allee effect, harvested only above a threshold, and a predator.
-- Change anything: this is a start.
local allee = require "allee"
local terms = allee.terms -- help "terms" lists them; plain formulas do as well

-- Each function takes the variables in order, then the parameters, then the time. This one returns x' and y'.
local function unharvested(x, y, p)
  local growth = terms.logistic(x, p.r, p.K) * terms.strong_allee(x, p.A)
  local eaten = terms.holling1(x, p.a) * y
  return growth - eaten, p.e * eaten - p.d * y
end

return allee.filippov {
  name = "A Filippov system to start from",
  vars = { "x", "y" }, -- prey and predator
  params = {
    r = 1, -- the prey's rate of growth
    K = 1, -- its carrying capacity
    A = 0.2, -- its Allee threshold
    a = 2, -- the attack rate
    e = 0.5, -- predators born for each prey eaten
    d = 0.64, -- the predator's death rate
    E = 0.5, -- the harvesting effort
    T = 0.7, -- the density above which prey are harvested
  },
  box = { x = { 0, 1.2 }, y = { 0, 0.8 } }, -- the region to search and draw
  positive = true, -- populations are never negative
  start = { x = 0.9, y = 0.05 }, -- m:simulate() uses these two
  time = 100,

  -- `below` holds where this is negative, and `above` where it is positive.
  -- Where both push towards zero, orbits slide along the line.
  switch = function(x, _, p)
    return x - p.T
  end,
  below = unharvested,
  above = function(x, y, p)
    local prey, predator = unharvested(x, y, p)
    return prey - terms.harvest(x, 1, p.E), predator
  end,
}

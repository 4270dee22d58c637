-- Separate generations of a host that must find mates, and a parasitoid. Change anything: this is a start.
local allee = require "allee"
local terms = allee.terms -- help "terms" lists them; plain formulas do as well

return allee.map {
  name = "A map to start from",
  vars = { "x", "y" }, -- host and parasitoid
  params = {
    r = 1.5, -- the host's rate of growth
    K = 1, -- the density at which crowding cancels it
    theta = 0.1, -- the density at which half of the hosts find a mate
    a = 2.5, -- the parasitoid's searching efficiency
    c = 1, -- parasitoids that emerge from each host attacked
  },
  box = { x = { 0, 1.2 }, y = { 0, 0.6 } }, -- the region to search and draw
  positive = true, -- populations are never negative
  start = { x = 0.7, y = 0.1 }, -- m:simulate() uses these two
  time = 100, -- generations

  -- Takes the variables in order, then the parameters, then the count of steps. Returns the next x and y.
  step = function(x, y, p)
    local offspring = x * terms.mate_finding(x, p.theta) * math.exp(p.r * (1 - x / p.K))
    local escaping = math.exp(-p.a * y)
    return offspring * escaping, p.c * x * (1 - escaping)
  end,
}

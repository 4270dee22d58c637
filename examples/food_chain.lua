-- A chain of three species: a resource x, a consumer y, and a top predator z that must find mates.
-- With theta = 0 it is the model of Hastings and Powell (1991), which is chaotic at these values.
local allee = require "allee"
local terms = allee.terms

local chain = allee.ode {
  name = "A food chain with a mate-finding predator",
  vars = { "x", "y", "z" },
  params = { a1 = 5, h1 = 0.6, d1 = 0.4, a2 = 0.1, h2 = 20, d2 = 0.01, theta = 0.5 },
  box = { x = { 0, 1.1 }, y = { 0, 1 }, z = { 0, 12 } },
  positive = true,
  start = { x = 0.8, y = 0.2, z = 9 },
  rhs = function(x, y, z, p)
    local grazed = terms.holling2(x, p.a1, p.h1) * y
    local hunted = terms.holling2(y, p.a2, p.h2) * z
    local births = hunted * terms.mate_finding(z, p.theta)
    return terms.logistic(x, 1, 1) - grazed, grazed - p.d1 * y - hunted, births - p.d2 * z
  end,
}

-- The predator has a threshold, which is higher when its food is scarcer.
print(chain:allee_effect("z", { at = { y = 0.5 } }))
print(chain:allee_effect("z", { at = { y = 0.25 } }))

-- No equilibrium is stable.
print(chain:equilibria())

-- Above its threshold the predator takes part in chaos: the largest Lyapunov exponent is positive.
print(chain:lyapunov(chain.start, 4000))

-- Below it the predator dies out, and the other two go on in a cycle.
print(chain:cycle { x = 0.8, y = 0.2, z = 0.3 })

-- A projection shows both fates: the attractor above, and the cycle edge-on at z = 0.
chain:portrait { vars = { "x", "z" }, orbits = 0 }:plot "chain_portrait.png"

-- A stock that must find mates and breeds with the seasons. Once a year a share of it is harvested.
local allee = require "allee"
local terms = allee.terms

local stock = allee.ode {
  name = "A seasonal stock under a yearly harvest",
  vars = { "x" },
  params = { b = 3, theta = 0.3, d = 1, c = 0.6, season = 0.8, share = 0.25 },
  box = { x = { 0, 3.5 } },
  positive = true,
  rhs = function(x, p, t)
    local births = p.b * (1 + p.season * math.sin(2 * math.pi * t)) * terms.mate_finding(x, p.theta)
    return x * (births - p.d - p.c * x)
  end,
  impulses = {
    {
      every = 1,
      jump = function(x, p)
        return (1 - p.share) * x
      end,
    },
  },
}

-- With neither seasons nor harvest there is a threshold and a carrying capacity.
print(stock:with { season = 0 }:allee_effect "x")

-- With them, both become yearly cycles. A large stock settles on the stable one.
print(stock:cycle { 2 })

-- The unstable one is the threshold. With transient = 0 the start is a guess, so Newton's method finds it too.
local threshold = stock:cycle({ 0.2 }, { transient = 0 })
print(threshold)
local level = threshold.state.x
stock:portrait { starts = { 0.95 * level, 1.05 * level, 2.8 }, time = 10 }:plot "harvest_courses.png"

-- The two cycles meet in a fold: the greatest share that can be taken year after year.
local branch = stock:continue(threshold, "share", { 0, 0.9 })
print(branch.special)
branch:plot "harvest_share.png"

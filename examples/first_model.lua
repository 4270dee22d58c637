-- A first model: a fish stock with a strong Allee effect, harvested at a constant effort.
-- Run it with `allee first_model.lua`. It writes its pictures into the working folder.
local allee = require "allee"
local terms = allee.terms

local stock = allee.ode {
  name = "A harvested stock",
  vars = { "x" },
  params = { r = 0.25, K = 1, A = 0.2, E = 0.1 },
  box = { x = { 0, 1.2 } },
  positive = true,
  rhs = function(x, p)
    return terms.logistic(x, p.r, p.K) * terms.strong_allee(x, p.A) - terms.harvest(x, 1, p.E)
  end,
}

-- Without fishing the threshold is A and the carrying capacity K. Fishing moves them towards each other.
print(stock:with { E = 0 }:allee_effect "x")
print(stock:allee_effect "x")

-- So two stocks that start almost alike can meet opposite fates.
for _, start in ipairs { 0.31, 0.33 } do
  print(("from %.2f the stock goes to %.4f"):format(start, stock:simulate({ start }, 200).final.x))
end

-- The phase line shows all such fates at once.
stock:portrait():plot "stock_phase_line.png"

-- At a fold the threshold meets the capacity. Beyond that effort the stock collapses from any size.
local diagram = stock:bifurcations("E", { 0, 0.3 })
print(diagram)
diagram:plot "stock_effort.png"

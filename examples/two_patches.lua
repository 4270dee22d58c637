-- Two patches with a strong Allee effect in each, joined by dispersal. Can a full patch rescue an empty one?
local allee = require "allee"
local terms = allee.terms

local patches = allee.ode {
  name = "Two patches with a strong Allee effect",
  vars = { "n[2]" }, -- a list; more patches need only another number here, and a loop below
  params = { r = 1, K = 1, A = 0.3, D = 0.03 },
  box = { n = { 0, 1.2 } },
  positive = true,
  rhs = function(n, p)
    local function growth(x)
      return terms.logistic(x, p.r, p.K) * terms.strong_allee(x, p.A)
    end
    local flow = p.D * (n[1] - n[2])
    return { growth(n[1]) - flow, growth(n[2]) + flow }
  end,
}

-- With little dispersal there are nine equilibria. In two of the stable ones a patch stays nearly empty.
print(patches:equilibria())

-- The stable separatrices of the four saddles are the borders between the four outcomes.
patches:portrait():plot "patches_portrait.png"

-- As dispersal grows, the uneven states vanish in folds.
local diagram = patches:bifurcations("D", { 0.01, 0.5 })
print(diagram)
diagram:plot "patches_dispersal.png"

-- Beyond those folds the full patch fills the empty one.
for _, D in ipairs { 0.03, 0.2 } do
  local final = patches:with { D = D }:simulate({ n = { 1, 0 } }, 500).final
  print(("with D = %.2f the empty patch ends at %.4f"):format(D, final.n[2]))
end

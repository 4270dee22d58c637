-- Huang and Chen (2019), claim by claim. `allee papers huang2019` also writes the page and its figures.
local allee = require "allee"

local model, parent = allee.load "huang2019", allee.load "huang2019_parent"
local paper = allee.claims {
  title = "Huang and Chen (2019): amensalism with a refuge and an Allee effect",
  citation = "X. Huang and F. Chen, The Influence of the Allee Effect on the Dynamic Behavior of Two Species "
    .. "Amensalism System with a Refuge for the First Species. Hans Publishers, 2019. In Chinese.",
  note = "The text used was a scan without the figures, so a misprint of one symbol may belong to the scan, and the "
    .. "windows of the figures are ours. Reference values were computed independently with SymPy, SciPy and mpmath.",
  models = { model, parent },
}

local precise = { tol = 1e-12, engine = "native" }
local runs = {}
for i, beta in ipairs { 0.02, 1.8, 4.2 } do
  runs[i] = model:with({ a1 = 1, c1 = 2, k = 0.25, beta = beta }):simulate({ 1.3, 2.5 }, 10, precise)
end
paper:check("Ex. 4", "the states at t = 1", {
  computed = { x = { runs[1](1).x, runs[2](1).x, runs[3](1).x }, y = runs[1](1).y },
  reference = { x = { 0.1736812544849, 0.0860578734084, 0.08019077589362 }, y = 1.283248428957 },
})
paper:figure("Fig. 6", "From (1.3, 2.5).", runs, { labels = { "β = 0.02", "β = 1.8", "β = 4.2" } })

print(paper)
return paper

-- Wang, Gu and Zhang (2025), claim by claim. `allee papers wang2025` also writes the page and its figures.
local allee = require "allee"

local model = allee.load "wang2025"
local paper = allee.claims { title = "Wang, Gu and Zhang (2025)", models = { model } }

local run = model:simulate({ 0.51, 2.2 }, 400, { engine = "native" })
paper:check("Ex. 5.2", "the 2-cycle at m = 0.6", {
  computed = math.min(run(399).x, run(400).x),
  reference = 0.4098861770692,
})
paper:figure("Orbit", "From (0.51, 2.2).", run, { xrange = { 0, 60 } })

print(paper)
return paper

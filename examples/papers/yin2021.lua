-- Yin and Li (2021), claim by claim. `allee papers yin2021` also writes the page and its figures.
local allee = require "allee"

local model = allee.load "yin2021"
local paper = allee.claims { title = "Yin and Li (2021)", models = { model } }

local run = model:with({ k = 1 }):simulate({ 3, 0.1 }, 400, { tol = 1e-12, engine = "native" })
paper:check("Fig. 4", "(3, 0.1) tends to E3", { computed = run.final, reference = { 1, 0.350781059358 } })
paper:figure("Orbit", "From (3, 0.1) at k = 1.", run, { phase = true })

print(paper)
return paper

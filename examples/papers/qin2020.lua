-- Qin et al. (2020), claim by claim. `allee papers qin2020` also writes the page and its figures.
local allee = require "allee"

local model = allee.load "qin2020"
local paper = allee.claims { title = "Qin et al. (2020)", models = { model } }

local run = model:simulate({ 0.9, 1.2 }, 100, { tol = 1e-12, engine = "native" })
paper:check("Fig. 3", "the orbit from (0.9, 1.2) to t = 100", {
  computed = { crossing = run.events[1].t, state = run.final },
  reference = { crossing = 2.13117616773, state = { 0.421876242397, 0.345384308269 } },
})
paper:figure("Orbit", "From (0.9, 1.2).", run, { phase = true })

print(paper)
return paper

-- Ma (2018), claim by claim. `allee papers ma2018` also writes the page and its figures.
local allee = require "allee"

local model = allee.load "ma2018"
local paper = allee.claims { title = "Ma (2018)", models = { model } }

local run = model:with({ beta = 0.81 }):simulate({ 0.6, 0.01 }, 50, { tol = 1e-12, engine = "native" })
paper:check("Fig. 4", "the orbit from (0.6, 0.01) to t = 50", {
  computed = { impulses = #run.events, state = run.final },
  reference = { impulses = 10, state = { 0.684128784104, 0.105094736383 } },
})
paper:figure("Fig. 4(b)", "The approach to the orbit of order 2.", run, { phase = true })

print(paper)
return paper

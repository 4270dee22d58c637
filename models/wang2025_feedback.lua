-- Wang, Gu and Zhang (2025), map (33): map (1) with state feedback on the predator.
-- The parameters are those of Fig. 6, beyond the transcritical point.
local allee = require "allee"

return allee.control.feedback(allee.load("wang2025"):with { a = 2.4, m = 2 }, {
  params = { beta = 0.8 },
  term = function(x, _, p)
    return 0, p.beta * (x - (p.a - 1) / p.a)
  end,
})

-- Wang, Gu and Zhang (2025), map (20): map (1) under hybrid control.
--   x -> alpha f + (1 - alpha) x,   y -> alpha g + (1 - alpha) y
-- The parameters are those of Fig. 5.
local allee = require "allee"

return allee.control.hybrid(allee.load "wang2025", { alpha = 0.8 })

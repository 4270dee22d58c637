-- Qin, Guan, Wang and Tang (2020), "Dynamic behaviors of Filippov ecosystems induced by Allee
-- effects". A Leslie-Gower model whose prey suffers an additive Allee effect below the threshold xET.
-- The parameters are those of Fig. 3.
local allee = require "allee"

---@param eps 0|1 whether the Allee effect acts
---@return function
local function field(eps)
  return function(x, y, p)
    return x * (p.r1 - p.b * x - eps * p.p / (x + p.q)) - p.a1 * x * y / (x + p.k1), y * (p.r2 - p.a2 * y / (x + p.k2))
  end
end

return allee.filippov {
  name = "Filippov Leslie-Gower model with an Allee effect (Qin et al. 2020)",
  vars = { "x", "y" },
  params = { r1 = 1, r2 = 0.08, a1 = 0.5, a2 = 0.08, k1 = 0.3, k2 = 0.2, b = 1, p = 0.24, q = 0.4, xET = 0.5 },
  box = { x = { 0, 1 }, y = { 0, 1.5 } },
  positive = true,
  start = { x = 0.9, y = 1.2 },
  time = 300,
  switch = function(x, _, p)
    return x - p.xET
  end,
  below = field(1),
  above = field(0),
}

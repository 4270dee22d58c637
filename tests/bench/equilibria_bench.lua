-- All equilibria of each bundled model, and how the search grows with the number of variables.
local allee = require "allee"
local bench = require "tests.bench.support"

local BUNDLED = {
  "huang2019",
  "huang2019_parent",
  "ma2018",
  "qin2020",
  "qin2020_scaled",
  "wang2025",
  "wang2025_feedback",
  "wang2025_hybrid",
  "yin2021",
  "yin2021_original",
  "yin2021_scaled",
}

bench.heading "Equilibria: found, proved and classified, with loading and tracing the model"
for _, name in ipairs(BUNDLED) do
  local time, found = bench.time(function()
    return allee.load(name):equilibria()
  end)
  assert(found.complete, name)
  bench.target(("%s (%d)"):format(name, #found), 1e3 * time, "<=", 10, "ms")
end

local function patches(dispersal)
  return function(x)
    local rates = {}
    for i, own in ipairs(x) do
      rates[i] = own * (1 - own) * (own - 0.3) + dispersal * ((x[i - 1] or own) + (x[i + 1] or own) - 2 * own)
    end
    return rates
  end
end

local function food_chain(x)
  local rates = {}
  for i, own in ipairs(x) do
    local growth = i == 1 and 4 * (1 - own) * (own - 0.12) or x[i - 1] / (0.3 + x[i - 1]) - 0.55 / i
    rates[i] = own * (growth - (x[i + 1] or 0) / (0.3 + own))
  end
  return rates
end

local function competition(x)
  local rates = {}
  for i, own in ipairs(x) do
    local crowding = 0
    for j, other in ipairs(x) do
      crowding = crowding + other * (i == j and 1 or 0.3 + 0.25 * math.sin(3 * i + 7 * j))
    end
    rates[i] = own * (own / (own + 0.05) - crowding)
  end
  return rates
end

for _, family in ipairs {
  { "a food chain with an Allee effect", food_chain },
  { "Allee patches, strongly coupled", patches(0.3) },
  { "Allee patches, weakly coupled", patches(0.01) },
  { "competitors, each with an Allee effect", competition },
} do
  bench.heading("Equilibria from 2 to 6 variables: " .. family[1])
  for n = 2, 6 do
    local model = allee.ode { vars = { ("x[%d]"):format(n) }, box = { x = { 0, 2 } }, rhs = family[2] }
    local time, found = bench.time(function()
      return model:equilibria()
    end, 3)
    bench.row(n .. " variables", "%9.3g ms  %4d found, %s", 1e3 * time, #found, found.reason or "proved complete")
  end
end

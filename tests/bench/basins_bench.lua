-- Basins, orbit diagrams and maps of outcome on one thread: warm, and as a whole job with an empty code cache.
local bench = require "tests.bench.support"

local JOBS = {
  { "basins of qin2020, 100 x 100", 'allee.load("qin2020"):basins()', 1 },
  { "basins of yin2021, 100 x 100", 'allee.load("yin2021"):basins()', 1 },
  { "basins of huang2019, 100 x 100", 'allee.load("huang2019"):basins()', 1 },
  { "basins of wang2025, 100 x 100", 'allee.load("wang2025"):basins()', 1 },
  { "basins of ma2018, 100 x 100", 'allee.load("ma2018"):basins()', 1 },
  { "orbit diagram of wang2025, 2000 values", 'allee.load("wang2025"):orbit_diagram { "m", 0.3, 1.8, 2000 }' },
  { "orbit diagram of ma2018, 1000 values", 'allee.load("ma2018"):orbit_diagram { "beta", 0, 1.08, 1000 }' },
  {
    "outcomes of wang2025, 200 x 200",
    'allee.load("wang2025"):sweep({ { "a", 2, 5, 200 }, { "m", 0.05, 3, 200 } }, { measure = "outcome" })',
  },
  {
    "outcomes of yin2021, 64 x 64",
    'allee.load("yin2021"):sweep({ { "A", 0.3, 2.5, 64 }, { "k", 0, 3, 64 } }, { measure = "outcome" })',
  },
}

bench.heading "Basins, orbit diagrams and outcomes: one thread, with the code cached (and not)"
for _, job in ipairs(JOBS) do
  local words = { bench.program, "-e", job[2] }
  local opts = { env = { XDG_CACHE_HOME = bench.scratch(), OMP_NUM_THREADS = 1 } }
  local label = ("%s (%.2f s)"):format(job[1], bench.process(words, opts).cpu)
  if job[3] then
    bench.target(label, bench.process(words, opts).cpu, "<=", job[3], "s")
  else
    bench.row(label, "%9.3g s", bench.process(words, opts).cpu)
  end
end

-- Times `allee report` from start to finish, with nothing in the code cache.
local bench = require "tests.bench.support"

local GOAL = 5

bench.heading "Reports on planar models: CPU time with the compiler and gnuplot, on one thread"
for _, job in ipairs {
  { "huang2019", "a1=0.5:2.5" },
  { "yin2021", "k=0:1" },
  { "qin2020", "xET=0.05:1" },
  { "ma2018", "beta=0:1" },
  { "wang2025", "m=0.3:1.8" },
} do
  for _, vary in ipairs { {}, { "--vary", job[2] } } do
    local folder = bench.scratch()
    local words = { bench.program, "report", job[1], "--out", folder, table.unpack(vary) }
    local done = bench.process(words, { env = { XDG_CACHE_HOME = folder, OMP_NUM_THREADS = 1 } })
    assert(not done.stdout:find "could not be made", done.stdout)
    bench.target(job[1] .. " " .. table.concat(vary, " "), done.cpu, "<=", GOAL, "s")
  end
end

-- Times `allee papers` from start to finish, with nothing in the code cache.
local bench = require "tests.bench.support"

local GOAL = 30

bench.heading "The five papers: CPU time with the compiler and gnuplot, on one thread"
local folder = bench.scratch()
local opts = { env = { XDG_CACHE_HOME = folder, OMP_NUM_THREADS = 1 }, timeout = 10 * GOAL }
for _, cache in ipairs { "cold", "warm" } do
  local done = bench.process({ bench.program, "papers", "--out", folder .. "/papers" }, opts)
  bench.target(("allee papers, %s cache"):format(cache), done.cpu, "<=", GOAL, "s")
  bench.row("  wall time and memory", "%.1f s, %.0f MB", done.wall, done.megabytes)
end

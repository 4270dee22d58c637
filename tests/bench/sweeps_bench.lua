-- Sweeps beside Boost.odeint and a plain loop, on one core at equal measured error; then how they scale.
--
-- allee runs at its default tolerance. A peer's tolerance is adjusted until its error on a coarser
-- grid, against odeint in long double, matches. Then the two take turns, and the least times count.
local bench = require "tests.bench.support"
local support = require "tests.bench.sweep_support"

local peer = bench.compile "tests/bench/peers/sweeps.cpp"

local TOL = 1e-10
local ROUNDS = 7

local wide = bench.shell({ "grep", "-qw", "avx512f", "/proc/cpuinfo" }).status == 0
local share = wide and 1 or 0.5

local function ours(job, count, quiet)
  return support.timed(support.words(job, TOL, count, quiet))
end

local function theirs(job, solver, tol, count)
  return support.timed { peer, job, solver, tol, count }
end

-- The tolerance at which a peer errs as much as allee does.
local function match(job, solver, count, average)
  local reference = select(2, theirs(job, "exact", 1e-17, count))
  local wanted = support.errors(select(2, ours(job, count)), reference)[average]
  local tol, reached = TOL, wanted
  for _ = 1, 4 do
    tol = tol * wanted / reached
    reached = support.errors(select(2, theirs(job, solver, tol, count)), reference)[average]
  end
  bench.row(("%s error"):format(average), "allee %.1e, %s %.1e at tol %.1e", wanted, solver, reached, tol)
  return tol
end

local function race(job, solver, tol, count)
  local own, other = math.huge, math.huge
  for _ = 1, ROUNDS do
    other = math.min(other, (theirs(job, solver, tol, count)))
    own = math.min(own, (ours(job, count, "quiet")))
  end
  bench.row("time", "allee %.3f s, %s %.3f s", own, solver, other)
  return other / own
end

bench.heading "yin2021, 256 x 256 starts to t = 50"
local ratio = race("yin", "fehlberg78", match("yin", "fehlberg78", 48, "mean"), 256)
bench.target("times as fast as odeint", ratio, ">=", 8 * share)

bench.heading "wang2025, 2048 values of m x 20000 steps"
bench.target("times as fast as the plain loop", race("wang", "loop", 0, 2048), ">=", 16 * share)

bench.heading "ma2018, 1000 values of beta x 500 impulses"
ratio = race("ma", "dopri5", match("ma", "dopri5", 100, "median"), 1000)
bench.target("times as fast as odeint with dense output", ratio, ">=", 4)
ratio = race("ma", "fehlberg78", match("ma", "fehlberg78", 100, "median"), 1000)
bench.row("times as fast as odeint stepping to the root", "%9.3g", ratio)

local function cost_of(side, threads)
  local cost = bench.process(support.words("yin", TOL, side, "quiet"), { env = { OMP_NUM_THREADS = threads } })
  cost.cpu = tonumber(cost.stdout)
  return cost
end

-- The small grid runs ten times a round, so that both sizes see as much of the machine's moods.
local LARGE, SMALL = 512, 162
local walls, large_cpu, small_cpu, large, small = { math.huge, math.huge }, 0, 0, nil, nil
for _ = 1, ROUNDS do
  large = cost_of(LARGE, "1")
  walls = { math.min(walls[1], large.wall), math.min(walls[2], cost_of(LARGE, "2").wall) }
  large_cpu = large_cpu + large.cpu
  for _ = 1, 10 do
    small = cost_of(SMALL, "1")
    small_cpu = small_cpu + small.cpu / 10
  end
end

bench.heading "Threads: yin2021, 512 x 512 starts, wall time of the whole process (needs two idle cores)"
bench.row("time", "%.2f s on one, %.2f s on two", walls[1], walls[2])
bench.target("speed on two threads", walls[1] / walls[2], ">=", 1.8)

bench.heading "Ten times the cells: yin2021, 162 x 162 and 512 x 512 starts"
bench.target("times the time", large_cpu / small_cpu, "<=", 11)
bench.row("memory", "%.1f MiB and %.1f MiB", small.megabytes, large.megabytes)
local bytes = (large.megabytes - small.megabytes) * 2 ^ 20 / (LARGE ^ 2 - SMALL ^ 2)
bench.target("for each further cell (its record is 32)", bytes, "<=", 34, "B")

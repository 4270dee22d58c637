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

local function least_cost(job, count, threads)
  local best = { wall = math.huge, cpu = math.huge, megabytes = math.huge }
  for _ = 1, ROUNDS do
    local cost = bench.process(support.words(job, TOL, count, "quiet"), { env = { OMP_NUM_THREADS = threads } })
    cost.cpu = tonumber(cost.stdout)
    for name, value in pairs(best) do
      best[name] = math.min(value, cost[name])
    end
  end
  return best
end

bench.heading "Threads: yin2021, 512 x 512 starts, wall time of the whole process"
local one, two = least_cost("yin", 512, "1"), least_cost("yin", 512, "2")
bench.row("time", "%.2f s on one, %.2f s on two", one.wall, two.wall)
bench.target("speed on two threads", one.wall / two.wall, ">=", 1.8)

bench.heading "Ten times the cells: yin2021, 162 x 162 and 512 x 512 starts"
local tenth, more = least_cost("yin", 162, "1"), 512 ^ 2 - 162 ^ 2
bench.target("times the time", one.cpu / tenth.cpu, "<=", 11)
bench.row("memory", "%.1f MiB and %.1f MiB", tenth.megabytes, one.megabytes)
local bytes = (one.megabytes - tenth.megabytes) * 2 ^ 20 / more
bench.target("for each further cell (its record is 32)", bytes, "<=", 34, "B")

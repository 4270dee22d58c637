-- One orbit beside its peers, at equal measured error. The reference is odeint in long double.
--
-- Each solver runs a ladder of tolerances. Errors scatter, so the tolerance for a given error comes
-- from the mean ratio of the two over the runs within a factor of 30 of that error. Then the solvers
-- take turns at those tolerances, and the least time of each counts.
local allee = require "allee"
local bench = require "tests.bench.support"

local peer = bench.compile("tests/bench/peers/orbit.cpp", "-lgsl", "-lgslcblas")
local folder = bench.scratch()

local ROUNDS = 15

local lorenz = allee.ode {
  vars = { "x", "y", "z" },
  params = { sigma = 10, rho = 28, beta = 8 / 3 },
  rhs = function(x, y, z, p)
    return p.sigma * (y - x), x * (p.rho - z) - y, x * y - p.beta * z
  end,
}

-- Chaos forgets its start, so Lorenz's error is taken at `error_time`, and its time over the full run.
local PROBLEMS = {
  {
    name = "yin",
    model = allee.load "yin2021",
    start = { 1.1, 0.5 },
    time = 1e4,
    xpp = "g=(1+0.49*y)*(1+x)\nx'=x*(5*x-(0.5+x+y)*g)\ny'=y*(x-1)*g\ninit x=1.1,y=0.5",
  },
  {
    name = "lorenz",
    model = lorenz,
    start = { -5, -7, 20 },
    time = 1e4,
    error_time = 10,
    xpp = "x'=10*(y-x)\ny'=x*(28-z)-y\nz'=x*y-8/3*z\ninit x=-5,y=-7,z=20",
  },
  {
    name = "ma",
    model = allee.load "ma2018",
    start = { 0.6, 0.01 },
    time = 268050,
    xpp = "x'=x*((1-x)*(2*x-1)-y)\ny'=y*(0.844*x-0.7)\nglobal 1 x-0.82 {x=0.738;y=1.11*y+0.001}\ninit x=0.6,y=0.01",
  },
}

-- A solver returns its time, its steps and its final state.
local function external(...)
  local command = { ... }
  return function(problem, tol, time)
    local words = { table.unpack(command) }
    for _, word in ipairs { problem.name, tol, time, table.unpack(problem.start) } do
      words[#words + 1] = tostring(word)
    end
    local numbers = bench.numbers(bench.run(words))
    return numbers[1], numbers[2], { table.unpack(numbers, 3) }
  end
end

local function ours(problem, tol, time)
  local seconds, run = bench.time(function()
    return problem.model:simulate(problem.start, time, { tol = tol, keep = "final", engine = "native" })
  end, 1)
  return seconds, run.stats.steps, run.final
end

local function xppaut(problem, tol, time, interval)
  local settings = "@ meth=83dp,tol=%g,atol=%g,total=%g,dt=%g,maxstor=2000000,bound=1e9\ndone\n"
  bench.write(folder .. "/job.ode", problem.xpp .. "\n" .. settings:format(tol, tol, time, interval))
  local cost = bench.process({ "xppaut", "-silent", "job.ode" }, { cwd = folder })
  return cost, { table.unpack(bench.numbers(bench.read(folder .. "/output.dat"):match "([^\n]*)\n$"), 2) }
end

local exact = external(peer, "exact")

local function error_of(state, reference)
  local largest = 1e-16
  for i, value in ipairs(reference) do
    largest = math.max(largest, math.abs(state[i] - value))
  end
  return largest
end

-- The function from an error to the tolerance that gives it.
local function calibrate(solver, problem, reference)
  local runs = {}
  for exponent = 5, 15.5, 0.5 do
    local state = select(3, solver(problem, 10 ^ -exponent, problem.error_time or problem.time))
    runs[#runs + 1] = { tol = -exponent, error = math.log(error_of(state, reference), 10) }
  end
  return function(wanted)
    local count, sum = 0, 0
    for _, run in ipairs(runs) do
      local gap = run.error - math.log(wanted, 10)
      if math.abs(gap) < 1.5 then
        count, sum = count + 1, sum + run.tol - gap
      end
    end
    return count > 0 and math.min(math.max(10 ^ (sum / count), 1e-16), 1e-3) or nil
  end
end

local function compare_compiled(problem, reference)
  local solvers, tolerances = { ours, external(peer, "odeint"), external(peer, "gsl") }, {}
  for i, solver in ipairs(solvers) do
    tolerances[i] = calibrate(solver, problem, reference)
  end
  for _, goal in ipairs { { 1e-7, 1 }, { 1e-9, 1.3 } } do
    local times = { math.huge, math.huge, math.huge }
    for _ = 1, ROUNDS do
      for i, solver in ipairs(solvers) do
        local tol = tolerances[i](goal[1])
        times[i] = tol and math.min(times[i], (solver(problem, tol, problem.time))) or math.huge
      end
    end
    bench.row(("error %g"):format(goal[1]), "allee %.4f s, odeint %.4f s, GSL rk8pd %.4f s", table.unpack(times))
    bench.target("  times as fast as odeint", times[2] / times[1], ">=", goal[2])
  end
end

-- The slow peers run once, over a hundredth of the time, beside our time for the error they reach.
local function compare_slow(problem)
  local short = setmetatable({ time = problem.time / 100 }, { __index = problem })
  local reference = select(3, exact(short, 1e-18, short.error_time or short.time))
  local tolerance = calibrate(ours, short, reference)
  local scipy = external("/usr/bin/python3", "tests/bench/peers/orbit.py")
  local function through_xpp(_, tol, time)
    local cost, state = xppaut(short, tol, time, short.name == "ma" and 0.0625 or 1)
    return cost.cpu, nil, state
  end
  for _, entry in ipairs { { "SciPy DOP853", scipy }, { "xppaut -silent, 83dp", through_xpp } } do
    local seconds, _, state = entry[2](short, 1e-10, short.time)
    state = short.error_time and select(3, entry[2](short, 1e-10, short.error_time)) or state
    local reached = error_of(state, reference)
    local own = ours(short, tolerance(reached) or 1e-5, short.time)
    bench.row(entry[1], "%.3f s to t = %g at error %.1e: %.0f times allee", seconds, short.time, reached, seconds / own)
  end
end

for _, problem in ipairs(PROBLEMS) do
  bench.heading(("%s to t = %g"):format(problem.name, problem.time))
  compare_compiled(problem, select(3, exact(problem, 1e-19, problem.error_time or problem.time)))
  compare_slow(problem)
end

bench.heading "The cost of impulses, at the default tolerance"
do
  local impulsive = PROBLEMS[3]
  -- With its equilibrium at x = 3/4 the flow alone has a weak focus, so its orbit keeps moving.
  local alone = require "allee.model.derive"(impulsive.model, { impulses = false }):with { e = 0.7 / 0.75 }
  local costs = { math.huge, math.huge }
  for _ = 1, ROUNDS do
    for i, problem in ipairs { impulsive, { model = alone, start = { 0.8, 0.125 } } } do
      local seconds, steps = ours(problem, 1e-10, impulsive.time)
      costs[i] = math.min(costs[i], seconds / steps * 1e9)
    end
  end
  bench.row("a step", "%.0f ns with impulses, %.0f ns without", costs[1], costs[2])
  bench.target("ratio", costs[1] / costs[2], "<=", 2)
end

bench.heading "A small script with a cold cache: yin2021 to t = 200, 4001 rows to a file"
do
  local script = 'allee.load "yin2021":simulate({ 1.1, 0.5 }, 200, { every = 0.05 }):save "orbit.csv"'
  local own, theirs = math.huge, math.huge
  for _ = 1, 10 do
    local opts = { cwd = folder, env = { XDG_CACHE_HOME = bench.scratch() } }
    own = math.min(own, bench.process({ bench.program, "-e", script }, opts).wall)
    theirs = math.min(theirs, xppaut(PROBLEMS[1], 1e-10, 200, 0.05).wall)
  end
  bench.row("wall time", "allee %.1f ms, xppaut %.1f ms", own * 1e3, theirs * 1e3)
  bench.target("ratio", own / theirs, "<=", 3)
end

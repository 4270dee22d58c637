-- Beside heyoka (Biscani and Izzo 2021) at the same tolerance, on one core, compiling left out.
-- heyoka is driven from Python, whose own time is measured apart and taken off.
local allee = require "allee"
local bench = require "tests.bench.support"
local support = require "tests.bench.sweep_support"

local PYTHON = "build/venv/bin/python"
local ROUNDS = 3
local SIDE = 64

if bench.shell({ PYTHON, "-c", "import heyoka" }).status ~= 0 then
  print "heyoka is not installed: run `make setup-bench`"
  return
end

local function one_orbit(name, start, time)
  local model = allee.load(name)
  return function(tol)
    local seconds, run = bench.time(function()
      return model:simulate(start, time, { tol = tol, keep = "final", engine = "native" })
    end)
    return seconds, run.final
  end
end

local function many_orbits(tol)
  local best, finals = math.huge, nil
  for _ = 1, 5 do
    local seconds
    seconds, finals = support.timed(support.words("yin", tol, SIDE))
    best = math.min(best, seconds)
  end
  return best, finals
end

local function heyoka(job, tol)
  local seconds, numbers = support.timed { PYTHON, "tests/bench/peers/heyoka_jobs.py", job, tol, SIDE }
  local python = table.remove(numbers, 1)
  return seconds, numbers, python
end

for _, entry in ipairs {
  { "orbit", "One orbit: yin2021 to t = 1e4", one_orbit("yin2021", { 1.1, 0.5 }, 1e4) },
  { "batch", ("Batch mode: yin2021, %d x %d starts to t = 50"):format(SIDE, SIDE), many_orbits },
  { "events", "Events: ma2018, 1e4 impulses", one_orbit("ma2018", { 0.6, 0.01 }, 26805) },
} do
  local job, title, ours = table.unpack(entry)
  bench.heading(title)
  local reference = select(2, heyoka(job, 1e-18))
  for _, tol in ipairs { 1e-10, 1e-14 } do
    local own, theirs = { math.huge }, { math.huge }
    for _ = 1, ROUNDS do
      local this, that = { ours(tol) }, { heyoka(job, tol) }
      own, theirs = this[1] < own[1] and this or own, that[1] < theirs[1] and that or theirs
    end
    local net = theirs[1] - theirs[3]
    local errors = { support.errors(own[2], reference).mean, support.errors(theirs[2], reference).mean }
    bench.row(("tol %g"):format(tol), "allee %.4f s, heyoka %.4f s (and %.4f s of Python)", own[1], net, theirs[3])
    bench.row("  mean error", "allee %.1e, heyoka %.1e", table.unpack(errors))
    bench.target("  times as fast as heyoka", net / own[1], ">=", 1)
  end
end

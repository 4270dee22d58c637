-- A cycle, a return map and a spectrum of each kind of system, each from a model that is freshly loaded.
local allee = require "allee"
local bench = require "tests.bench.support"

bench.heading "A cycle, from the start of an orbit"
for _, job in ipairs {
  { "yin2021", { k = 0.49 }, { 1.1, 0.5 } },
  { "yin2021", { k = 0.3 }, { 1.1, 0.5 } },
  { "qin2020", {}, { 0.499999, 0.7 } },
  { "ma2018", { h = 0.825, tau = 0, beta = 0.02 }, { 0.6, 0.01 } },
  { "ma2018", { beta = 0.945 }, { 0.6, 0.01 } },
  { "wang2025", { m = 1.7 }, { 0.51, 4.4 } },
} do
  local seconds, cycle = bench.time(function()
    return assert(allee.load(job[1]):with(job[2]):cycle(job[3]))
  end)
  bench.target(("%s, period %.6g"):format(job[1], cycle.period), 1e3 * seconds, "<=", 50, "ms")
end

bench.heading "Return maps and spectra"
local map = allee.load("ma2018"):with({ beta = 1 }):poincare()
bench.row("ma2018: one step of its return map", "%9.1f us", 1e3 * bench.time(function()
  return map:simulate({ 0.1 }, 1000)
end))
for _, job in ipairs {
  { "wang2025", { m = 1.6 }, { 0.51, 4.2 }, 1e6 },
  { "ma2018", { beta = 1 }, { 0.6, 0.01 }, 1e4 },
} do
  local seconds = bench.time(function()
    return allee.load(job[1]):with(job[2]):lyapunov(job[3], job[4])
  end, 3)
  bench.row(("%s: the spectrum to t = %g"):format(job[1], job[4]), "%9.1f ms", 1e3 * seconds)
end

bench.heading "A cycle of a chain of predator-prey patches"
for _, count in ipairs { 1, 5, 25 } do
  local prey, predators = {}, {}
  for i = 1, count do
    prey[i], predators[i] = 1 + i / count, 1
  end
  local chain = allee.ode {
    vars = { ("x[%d]"):format(count), ("y[%d]"):format(count) },
    positive = true,
    rhs = function(x, y)
      local dx, dy = {}, {}
      for i = 1, count do
        local inflow = x[math.max(i - 1, 1)] + x[math.min(i + 1, count)] - 2 * x[i]
        dx[i] = x[i] * (1 - x[i] / (4 + i / count) - y[i] / (1 + x[i])) + 2 * inflow
        dy[i] = y[i] * (x[i] / (1 + x[i]) - 0.4)
      end
      return dx, dy
    end,
  }
  bench.row(("%d variables"):format(2 * count), "%9.1f ms", 1e3 * bench.time(function()
    return assert(chain:cycle { prey, predators })
  end, 1))
end

-- Time and memory at the usual size of a job and at ten times that. Each job is a process of its
-- own with a cold cache, so compiling counts.
local bench = require "tests.bench.support"

local CHAIN = [[
  local patches = allee.ode {
    vars = { "n[" .. N .. "]" },
    params = { r = 1, A = 0.2, D = 0.1 },
    positive = true,
    rhs = function(n, p, t)
      local rates, season = {}, p.r * (1 + 0.5 * math.sin(t))
      for i = 1, #n do
        local flux = (n[i - 1] or n[i]) - 2 * n[i] + (n[i + 1] or n[i])
        rates[i] = season * n[i] * (1 - n[i]) * (n[i] - p.A) - 0.05 * n[i] + p.D * flux
      end
      return rates
    end,
  }
  local start = {}
  for i = 1, N do
    start[i] = 0.5 + 0.4 * math.cos(i)
  end
]]

local MODELS = [[
  for i = 1, N do
    allee.ode { vars = { "x" }, rhs = function(x) return x * (1 - x / i) end }:simulate({ 0.5 }, 10)
  end
]]

local JOBS = {
  { "steps, all kept: yin2021 to t = N", 1e4, 'allee.load "yin2021":simulate(nil, N)' },
  { "steps, keep = final", 1e5, 'allee.load "yin2021":simulate(nil, N, { keep = "final" })' },
  { "impulses, all kept: N of ma2018", 1e4, 'allee.load "ma2018":simulate(nil, 2.68 * N)' },
  { "impulses, keep = final", 1e5, 'allee.load "ma2018":simulate(nil, 2.68 * N, { keep = "final" })' },
  {
    "cells: N starts of yin2021 to t = 50",
    1e5,
    'allee.load "yin2021":sweep({ { "x", 0.1, 4, N // 100 }, { "y", 0.1, 2.5, 100 } }, { time = 50 })',
  },
  { "variables: N patches to t = 1000", 20, CHAIN .. "patches:simulate(start, 1000)" },
  { 'the same with engine = "native"', 20, CHAIN .. 'patches:simulate(start, 1000, { engine = "native" })' },
  { "N models made, run and dropped", 1000, MODELS },
}

bench.heading "CPU time and peak memory at N, and at 10 N"
for _, job in ipairs(JOBS) do
  local costs = {}
  for i, size in ipairs { job[2], 10 * job[2] } do
    local words = { bench.program, "-e", ("local N = %d %s"):format(size, job[3]) }
    costs[i] = bench.process(words, { env = { XDG_CACHE_HOME = bench.scratch() } })
  end
  local format = "N = %-6d %6.2f s %5.0f MB, then %6.2f s %5.0f MB"
  bench.row(job[1], format, job[2], costs[1].cpu, costs[1].megabytes, costs[2].cpu, costs[2].megabytes)
end

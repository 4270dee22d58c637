-- Jobs past the limits of docs/limits.md, under a cap on memory and time.
local test = require "tests.support.test"

local MODELS = [[
  function chain(n)
    local function rhs(u, p)
      local rates = {}
      for i = 1, n do
        rates[i] = u[i] * (1 - u[i]) + p.d * (u[i % n + 1] - u[i])
      end
      return rates
    end
    return allee.ode { vars = { "n[" .. n .. "]" }, params = { d = 0.1 }, box = { n = { 0, 2 } }, rhs = rhs }
  end
  one, half = chain(1), { n = 0.5 }
]]

--- Types lines at the prompt, with so many megabytes of address space, and returns all that is printed.
local function at_prompt(megabytes, lines)
  local cap = test.sanitized and "" or ("ulimit -v %d; "):format(megabytes * 1000)
  local command = ("%sexec %s -e %s -i 2>&1"):format(cap, test.quote(test.program), test.quote(MODELS))
  local done = test.shell(command, { input = table.concat(lines, "\n") .. "\n", cwd = test.scratch(), timeout = 30 })
  test.equal(done.status, 0, done.stdout)
  return done.stdout
end

local REFUSALS = {
  { "chain(10001)", "a model can have at most 10000 variables" },
  { "chain(2001):jacobian(half)", "a Jacobian can have at most 2000 variables" },
  { 'chain(2001):simulate(half, 1, { method = "msbdf" })', "implicit methods take at most 2000 variables" },
  { "chain(201):equilibria()", "equilibria takes at most 200 variables" },
  { "chain(201):cycle(half)", "cycle takes at most 200 variables" },
  { "chain(201):poincare()", "poincare takes at most 200 variables" },
  { 'chain(201):bifurcations("d", { 0, 1 })', "bifurcations takes at most 200 variables" },
  { "chain(201):lyapunov(half, 1)", "lyapunov finds at most 199 exponents" },
  { "one:simulate(half, 1, { every = 1e-9 })", "would store over 1e+08 numbers" },
  { 'one:sweep({ { "d", 0, 1, 1e8 } }, { start = half, time = 1 })', "at most 33554432 cells" },
  { 'chain(100):sweep({ { "d", 0, 1, 1e7 } }, { start = half, time = 1 })', "GiB, and the limit is 2" },
  { 'one:basins { "n[1]", 0, 1, 2e7 }', "at most 16777216 cells" },
  { 'one:orbit_diagram({ "d", 0, 1, 2e6 }, { start = half })', "at most 1048576 values" },
  { "one:portrait { orbits = 301 }", "at most 300 orbits" },
  { "one:cycle(half, { order = 257 })", "'order' in cycle can be at most 256" },
  { 'allee.plot({ 1, 2 }, "a.png", { size = { 40, 40 } })', "12000 by 12000 pixels is too large" },
}

test.case("a job past a limit is refused, and the prompt lives on", function()
  local lines = {}
  for i, refusal in ipairs(REFUSALS) do
    lines[i] = refusal[1]
  end
  local output = at_prompt(2000, lines)
  for _, refusal in ipairs(REFUSALS) do
    test.contains(output, refusal[2], refusal[1])
  end
end)

test.case("running out of memory is an error that keeps the workspace", function()
  if test.sanitized then
    test.skip "the sanitizers cannot run under a cap on memory"
  end
  for _, job in ipairs {
    'one:sweep({ { "d", 0, 1, 3e7 } }, { start = half, time = 1 })',
    "chain(2000):jacobian(half)",
    "chain(10000):simulate(half, 1)",
  } do
    local output = at_prompt(48, { "kept = 6 * 7", job, 'print("kept " .. kept)' })
    test.contains(output, "not enough memory", job)
    test.contains(output, "kept 42", job)
  end
end)

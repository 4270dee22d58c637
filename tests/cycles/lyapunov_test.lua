local allee = require "allee"
local test = require "tests.support.test"

local function map(step)
  return allee.map { vars = { "x" }, step = step }
end

local lorenz = allee.ode {
  vars = { "x", "y", "z" },
  rhs = function(x, y, z)
    return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z
  end,
}

test.case("strong contraction", function()
  local model = allee.ode {
    vars = { "x", "y" },
    rhs = function(x, y)
      return -2 * x, x - 30 * y
    end,
  }
  test.near(model:lyapunov({ 1, 1 }, 1000), { -2, -30 }, 1e-8)
  test.near(model:lyapunov({ 1, 1 }, 1000, { transient = 0 }), { -2, -30 }, 1e-6)
end)

test.case("a kinked map", function()
  local spectrum = map(function(x)
    return x < 1 / 3 and 3 * x or 1.5 * (1 - x)
  end):lyapunov({ 0.1234 }, 1e6)
  test.near(spectrum, { 0.636514168 }, 2e-3)
  test.ok(spectrum.errors[1] > 1e-5 and spectrum.errors[1] < 2e-3)
end)

test.case("Lorenz's spectrum sums to the divergence", function()
  local spectrum = lorenz:lyapunov({ 1, 1, 1 }, 500)
  test.near(spectrum[1] + spectrum[2] + spectrum[3], -41 / 3, 1e-8)
  test.near({ spectrum[1], spectrum[2] }, { 0.9056, 0 }, 0.03)
  test.near(lorenz:lyapunov({ 1, 1, 1 }, 300, { count = 1 }), { 0.9056 }, 0.05)
end)

test.case("pulses count, and a lost dimension is minus infinity", function()
  local function pulsed(share)
    local function jump(x, y)
      return share * x, y
    end
    return allee.ode {
      vars = { "x", "y" },
      rhs = function(x, y)
        return x, -y
      end,
      impulses = { { every = 1, jump = jump } },
    }
  end
  test.near(pulsed(0.25):lyapunov({ 1, 1 }, 50, { transient = 0 }), { 1 + math.log(0.25), -1 }, 1e-9)
  test.equal(pulsed(0):lyapunov({ 1, 1 }, 50)[2], -math.huge)
end)

test.case("a spectrum is saved and read back", function()
  local spectrum, file = lorenz:lyapunov({ 1, 1, 1 }, 5), test.scratch() .. "/spectrum.json"
  spectrum:save(file)
  test.equal({ allee.read(file)[3], tostring(allee.read(file)) }, { spectrum[3], tostring(spectrum) })
end)

test.case("an orbit that ends, and bad arguments, are errors", function()
  local square = map(function(x)
    return x * x
  end)
  for part, arguments in pairs {
    ["x blows up"] = { { 2 }, 100 },
    ["a whole number"] = { { 0.5 }, 10.5 },
    ["can be at most 1"] = { { 0.5 }, 10, { count = 2 } },
  } do
    test.fails(function()
      square:lyapunov(table.unpack(arguments))
    end, part)
  end
end)

-- What is dropped is freed. LeakSanitizer watches the C side of these cases.
local allee = require "allee"
local test = require "tests.support.test"

local function growth(action, count)
  local sizes = {}
  for round = 1, 2 do
    for i = 1, count do
      action(round * count + i)
    end
    collectgarbage()
    collectgarbage()
    sizes[round] = collectgarbage "count"
  end
  return sizes[2] - sizes[1]
end

test.case("models that are made and dropped leave nothing", function()
  test.ok(growth(function(i)
    local model = allee.ode {
      vars = { "x" },
      rhs = function(x)
        return x * (1 - x / i)
      end,
    }
    model:simulate({ 0.5 }, 1, { engine = i % 2 == 0 and "callback" or "interpreted" })
  end, 150) < 20)
end)

test.case("errors raised in callbacks leave nothing, and the model usable", function()
  local function checked(x)
    assert(x < 3, "too large")
    return x
  end
  local model = allee.ode { vars = { "x" }, rhs = checked, impulses = { { every = 0.5, jump = checked } } }
  test.ok(growth(function(i)
    test.fails(function()
      model:simulate({ 1 }, 5, { engine = "callback", method = i % 2 == 0 and "msbdf" or "rk8pd" })
    end, "too large")
  end, 10) < 20)
  test.near(model:simulate({ 1 }, 1, { engine = "callback" }).final.x, math.exp(1), 1e-9)
end)

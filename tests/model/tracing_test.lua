-- A traced function means what the Lua function means, or else it is not used.
local allee = require "allee"
local test = require "tests.support.test"

local function image(step, x, params)
  local model = allee.map { vars = { "x" }, params = params, step = step }
  local warnings, run = test.warnings(function()
    return model:simulate({ x }, 1)
  end)
  return run.final.x, run.stats.engine, warnings, model
end

local FORMULAS = [[
  math.exp(x); math.log(x + 2); math.log(x + 2, 3); math.sqrt(x + 2); math.sin(x); math.cos(x); math.tan(x);
  math.asin(x / 2); math.acos(x / 2); math.atan(x); math.atan(x, -0.5); math.atan(0.5, x); math.abs(x);
  math.floor(x); math.ceil(x); math.fmod(x, 0.3); math.modf(x * 3); select(2, math.modf(x * 3)); math.deg(x);
  math.rad(x); math.min(x, 0.5, x * x); math.max(x, -1); x % 0.3; x // 0.3; x ^ 3; x ^ -2; (x + 2) ^ 1.7; 2 ^ x;
  (x + 2) ^ x; -x; x < 0 and 1 or x; x >= 0.7 and x ^ 2 or 2 * x; tonumber(x); math.pi * x;
]]

for formula in FORMULAS:gmatch "%s*([^;]+);" do
  test.case(formula .. " is traced, with its derivative", function()
    local step = load("return function(x) return (" .. formula .. ") end")()
    for _, x in ipairs { -1.3, 0.4, 1.1 } do
      local value, engine, warnings, model = image(step, x)
      test.equal({ engine, warnings }, { "interpreted", {} })
      test.near(value, step(x), 1e-14)
      test.near(model:jacobian({ x })[1][1], (step(x + 1e-6) - step(x - 1e-6)) / 2e-6, 1e-7)
    end
  end)
end

test.case("captured functions, helpers and loops are traced", function()
  local exp = math.exp
  local function sum(x, count)
    return count == 0 and 0 or exp(count * x) + sum(x, count - 1)
  end
  local value, engine = image(function(x, p)
    local total = 0
    for i = 1, p.n do
      total = total + sum(x, i)
    end
    return total
  end, 0.1, { n = 2 })
  test.equal(engine, "interpreted")
  test.near(value, 2 * exp(0.1) + exp(0.2), 1e-15)
end)

test.case("a captured variable that changes is seen", function()
  local rate = 2
  local model = allee.map {
    vars = { "x" },
    step = function(x)
      return rate * x
    end,
  }
  test.equal(model:simulate({ 1 }, 3).final.x, 8)
  rate = 3
  test.equal(model:simulate({ 1 }, 3).final.x, 27)
end)

test.case("a test for equality falls to the callback engine, and says so once", function()
  local model = allee.map {
    vars = { "x" },
    step = function(x, _, t)
      return t == 40 and 0 or x + 1
    end,
  }
  local warnings, run = test.warnings(function()
    model:simulate({ 1 }, 2)
    return model:simulate({ 1 }, 50)
  end)
  test.equal({ run.final.x, run.stats.engine, #warnings }, { 9, "callback", 1 })
  test.contains(warnings[1], "tracing_test.lua:")
  test.contains(warnings[1], "==")
end)

test.case("a parameter tested for equality keeps its meaning", function()
  local function step(x, p)
    return p.mode == 1 and 2 * x or 3 * x
  end
  local value, engine, _, model = image(step, 1, { mode = 1 })
  test.equal({ value, engine, model:with({ mode = 2 }):simulate({ 1 }, 1).final.x }, { 2, "interpreted", 3 })
end)

test.case("a table indexed by a variable runs as a callback", function()
  local value, engine, warnings = image(function(x)
    return ({ 10, 20, 30 })[math.floor(x) + 1] or 0
  end, 1.5)
  test.equal({ value, engine, #warnings }, { 20, "callback", 1 })
end)

test.case("a loop that runs until convergence runs as a callback", function()
  local value, engine = image(function(x)
    local root = x
    while math.abs(root * root - x) > 1e-12 do
      root = (root + x / root) / 2
    end
    return root
  end, 2)
  test.equal(engine, "callback")
  test.near(value, math.sqrt(2), 1e-12)
end)

local LEAVES = { "x", "y", "p.a", "t", "0.7", "2" }
local FORMS = {
  "(%s + %s)",
  "(%s - %s)",
  "(%s * %s)",
  "%s / (2 + math.sin(%s))",
  "math.atan(%s) * math.cos(%s)",
  "math.sqrt(1 + (%s) ^ 2) * math.exp(-(%s) ^ 2)",
  "math.log(2 + (%s) ^ 2) ^ math.cos(%s)",
  "math.max(%s, %s)",
}

local function random_formula(depth)
  if depth == 0 then
    return LEAVES[math.random(#LEAVES)]
  end
  return FORMS[math.random(#FORMS)]:format(random_formula(depth - 1), random_formula(math.random(0, depth - 1)))
end

for seed = 1, 25 do
  test.case("the engines agree on random field " .. seed, function()
    math.randomseed(seed)
    local text = "return function(x, y, p, t) return math.sin(%s) - x, math.cos(%s) - y end"
    text = text:format(random_formula(3), random_formula(2))
    local model = allee.ode { vars = { "x", "y" }, params = { a = 1.3 }, rhs = load(text)() }
    local function final(engine)
      return model:simulate({ 0.3, -0.4 }, 3, { engine = engine, tol = 1e-9 }).final
    end
    test.near(final "interpreted", final "callback", 1e-7, text)
    if seed <= 2 then
      test.equal(final "native", final "interpreted", text)
    end
  end)
end

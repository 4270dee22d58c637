local allee = require "allee"
local compile = require "allee.model.compile"
local test = require "tests.support.test"

local ma = allee.load "ma2018"

local function impulse(when, jump)
  return { when = when, direction = "rising", jump = jump }
end

-- A derivative of a map model's first equation, in some of its inputs.
local function derivative(map, inputs, ...)
  local compiled = compile(map)
  local node = compiled.field[1]
  for _, input in ipairs { ... } do
    node = compiled.graph:jacobian({ node }, { compiled.inputs[input] })[1]
  end
  return compiled.graph:tape({ node }, compiled.inputs)(inputs)[1]
end

test.case("derivatives to order 6, and in parameters, through an event whose time moves", function()
  -- x' = y, y' = 0 reaches x = h after h / y, and the clock z reads that: y -> a h / y.
  local map = allee
    .ode({
      vars = { "x", "y", "z" },
      params = { a = 3, h = 0.7 },
      rhs = function(x, y)
        return y * math.exp(-x), 0, math.exp(-x)
      end,
      impulses = {
        impulse(function(x, _, _, p)
          return x - p.h
        end, function(_, _, z, p)
          return 0, p.a * z, 0
        end),
      },
    })
    :poincare()
  test.equal({ #map.vars, map.vars[1], map.kind }, { 1, "y", "map" })
  local inputs, want, wrt = { 1.5, 3, 0.7, 0 }, 3 * 0.7 / 1.5, {}
  for order = 1, 6 do
    want, wrt[order] = -want * order / 1.5, 1
    test.relative(derivative(map, inputs, table.unpack(wrt)), want, 1e-8, "order " .. order)
  end
  test.relative(derivative(map, inputs, 1, 1, 3), 2 * 3 / 1.5 ^ 3, 1e-9)
  test.relative(derivative(map, inputs, 1, 2, 3), -1 / 1.5 ^ 2, 1e-9)
  test.near(map:with({ a = 1 }):rate({ 2 }).y, 0.35, 1e-11)
end)

test.case("the derivative across a switch", function()
  local model = allee.ode {
    vars = { "x" },
    rhs = function(x)
      return x < 0 and 1 or 3
    end,
  }
  local map = model:poincare { period = 2 }
  test.near({ map:rate({ -1 }).x, map:jacobian({ -1 })[1][1] }, { 3, 3 }, 1e-12)
end)

test.case("a stroboscopic map follows a period that is a parameter", function()
  local map = allee
    .ode({
      vars = { "x" },
      params = { w = 2 },
      rhs = function(x, p, t)
        return math.cos(p.w * t) - x
      end,
    })
    :poincare()
  test.near(derivative(map, { 1, 2, 0 }, 1), math.exp(-math.pi), 1e-11)
  test.near(derivative(map, { 1, 2, 0 }, 1, 2), math.exp(-math.pi) * math.pi / 2, 1e-10)
end)

test.case("Ma's map on the impulse line, on the landing line, and twice over", function()
  local model = ma:with { beta = 0.81 }
  local function line(share)
    return model:poincare {
      section = function(x, _, p)
        return x - share * p.h
      end,
    }
  end
  test.near(model:poincare():rate({ y = 0.133577734377 }).y, 0.168375578959, 1e-10)
  test.near(line(0.9):rate({ 0.133577734377 }).y, 0.168375578959, 1e-10)
  test.near(line(1):rate({ 0.0732473670590 }).y, 0.0924726955575, 1e-10)
  test.near(model:poincare({ order = 2 }):jacobian({ 0.133577734377 })[1][1], 0.611327296389, 1e-9)
  local beyond = model:poincare():rate({ 0.21 }).y
  test.ok(beyond ~= beyond, "an orbit that dies out has no image")
end)

test.case("the verbs work on a return map", function()
  local map = ma:with({ beta = 0.81 }):poincare()
  test.near(map:cycle({ 0.1 }).multipliers[1].re, 0.611327296389, 1e-9)
  test.near(map:lyapunov({ 0.133577734377 }, 20)[1], math.log(0.611327296389) / 2, 1e-8)
  test.near(map:simulate({ 0.133577734377 }, 4).final.y, 0.133577734377, 1e-9)
  local fixed = map:equilibria()[1]
  test.near(map:continue(fixed, "beta", { 0.7, 0.81 }).special[1].value, 0.767745515204, 1e-9)
end)

test.case("a section that cannot be solved for a variable keeps them all", function()
  local map = allee.load("yin2021"):with({ k = 0.4 }):poincare {
    section = function(x, y)
      return (x - 1) ^ 2 + (y - 0.1) ^ 2 - 0.25
    end,
  }
  local cycle = assert(map:cycle({ 1.5, 0.135 }, { transient = 0, order = 1 }))
  test.near({ cycle.multipliers[1].re, cycle.multipliers[2].re }, { 0.794783203166, 0 }, 1e-9)
end)

test.case("multipliers agree with differences of the return map, on seeded random models", function()
  math.randomseed(20)
  for trial = 1, 12 do
    local c = {}
    for k = 1, 6 do
      c[k] = 0.1 + 0.4 * math.random()
    end
    local model = allee.ode {
      vars = { "x", "y", "z" },
      rhs = function(x, y, z)
        local dx = 1 + c[1] * math.sin(y) + (x > 0.5 and c[2] or 0) + c[3] / (2 + z * z)
        local dz = math.tanh(x * y) - (1 + c[5]) * z + (1 + math.max(x - c[6], 0)) ^ 1.5
        return dx, c[4] * math.sqrt(1 + z * z) - y + x, dz
      end,
      impulses = {
        impulse(function(x, y)
          return x - 1 - c[6] * y / 10
        end, function(_, y, z)
          return 0, c[1] * y + z, math.exp(-y) - c[2] * z
        end),
      },
    }
    local cycle = assert(model:cycle({ 0, 1, 1 }, { engine = "interpreted" }))
    local function image(dy, dz)
      local start = { 0, cycle.state.y + dy, cycle.state.z + dz }
      for _, event in ipairs(model:simulate(start, 2, { tol = 1e-13, engine = "interpreted" }).events) do
        if event.kind == "impulse" then
          return event.after
        end
      end
    end
    local h, J = 1e-5, {}
    for column, pair in ipairs { { image(h, 0), image(-h, 0) }, { image(0, h), image(0, -h) } } do
      J[column] = { (pair[1].y - pair[2].y) / (2 * h), (pair[1].z - pair[2].z) / (2 * h) }
    end
    local a, b = cycle.multipliers[1], cycle.multipliers[2]
    local want = { J[1][1] + J[2][2], J[1][1] * J[2][2] - J[1][2] * J[2][1] }
    test.near({ a.re + b.re, a.re * b.re - a.im * b.im }, want, 1e-7, "trial " .. trial)
  end
end)

test.case("what has no return map is refused", function()
  local function level(x)
    return x - 1
  end
  local pulsed = allee.ode { vars = { "x" }, rhs = level, impulses = { { every = 1, jump = level } } }
  for part, job in pairs {
    ["needs a section"] = { allee.load "yin2021" },
    ["a map has no sections"] = { allee.load "wang2025", { section = level } },
    ["once a period"] = { pulsed, { section = level } },
    ["goes with a 'section'"] = { ma, { direction = "falling" } },
    ["'section' in poincare returns 0 values"] = { ma, { section = function() end } },
  } do
    test.fails(function()
      job[1]:poincare(job[2])
    end, part)
  end
end)

test.case("a return map takes whole states of its model", function()
  local map = allee
    .ode({
      vars = { "x", "y" },
      params = { h = 1 },
      rhs = function(_, y)
        return 1, -y
      end,
      impulses = {
        {
          when = function(x, _, p)
            return x - p.h
          end,
          jump = function(_, y)
            return 0, y + 1
          end,
        },
      },
    })
    :poincare()
  test.near(map:rate { 0, 2 }, { 2 * math.exp(-1) + 1 }, 1e-10)
  test.near(map:jacobian { x = 0, y = 2 }, { { math.exp(-1) } }, 1e-10)
  test.near(map:with({ h = 2 }):simulate({ 0.5, 2 }, 1).y[1], 2 * math.exp(-1.5) + 1, 1e-10)
  test.fails(function()
    map:rate { 0.5, 2 }
  end, "not on the section")
end)

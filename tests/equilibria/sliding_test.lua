-- Filippov structure on curved, broken and implicit switching lines, and in other dimensions.
local allee = require "allee"
local support = require "tests.equilibria.support"
local test = require "tests.support.test"

local check, column = support.check, support.column
local SQUARE = { { -2, 2 }, { -2, 2 } }

local function filippov(switch, below, above, box)
  return support.model(box or SQUARE, nil, { switch = switch, below = below, above = above })
end

local function constant(...)
  local values = { ... }
  return function()
    return table.unpack(values)
  end
end

local function circle(radius)
  return function(x, y)
    return x * x + y * y - radius ^ 2
  end
end

local function height(x, y)
  return y
end

test.case("half of a circle attracts, and has a stable pseudo-equilibrium", function()
  local function above(x, y)
    return -x, 0.5 - y
  end
  local traced = filippov(circle(1), constant(1, 0), above)
  local opaque = filippov(support.opaque(circle(1), 2), constant(1, 0), support.opaque(above, 2))
  for _, model in ipairs { traced, opaque } do
    local _, sliding, found = test.warnings(function()
      return model:sliding(), model:equilibria()
    end)
    test.near(sliding, { { kind = "attracting", from = { 0, -1 }, to = { 0, 1 } }, complete = model == traced }, 1e-8)
    test.equal(column(sliding.tangents, "visible"), { false, false })
    for _, point in ipairs(sliding[1].points) do
      test.ok(math.abs(circle(1)(point.x, point.y)) < 1e-8 and point.x > -1e-8)
    end
    local pseudo = check(found, { math.sqrt(0.75), 0.5 }, "stable node", nil, { role = "pseudo", stable = true })
    test.near(pseudo.eigenvalues[1].re, 2 * math.sqrt(3) - 4, 1e-6)
    test.equal(support.at(found, { 0, 0.5 }).role, "virtual")
  end
end)

test.case("a tiny loop, a tiny segment, a corner and a crossing are not missed", function()
  local loop = filippov(circle(1e-4), function(x, y)
    return x - y, x + y
  end, function(x, y)
    return -x, -y
  end):sliding()
  test.ok(#loop == 1 and #loop[1].points > 20 and #loop.crossing == 0)
  local short = filippov(height, function(x)
    return 1, x
  end, function(x)
    return 1, x - 1e-9
  end):sliding()
  test.relative(short, { { kind = "attracting", from = { 0, 0 }, to = { 1e-9, 0 } } }, 1e-12)
  local corner = filippov(function(x, y)
    return math.max(x, y) - 1
  end, constant(1, -1), constant(-1, -1)):sliding()
  test.near(corner, { { kind = "attracting", from = { 1, -2 }, to = { 1, 1 } } }, 1e-12)
  local cross = filippov(function(x, y)
    return x * y
  end, constant(1, 0.5), constant(-1, 1)):sliding()
  test.near(cross, { { kind = "repelling", from = { 0, -2 } }, { kind = "attracting", to = { 0, 2 } } }, 1e-12)
end)

test.case("the stability of a pseudo-equilibrium counts both directions", function()
  for kind, signs in pairs { ["stable node"] = { -1, 1 }, ["unstable node"] = { 1, -1 }, saddle = { 1, 1 } } do
    local function side(sign)
      return function(x)
        return signs[1] * x, sign * signs[2]
      end
    end
    check(filippov(height, side(1), side(-1)):equilibria(), { 0, 0 }, kind, { signs[1] }, { role = "pseudo" })
  end
  local fold = filippov(height, function(x)
    return x * x + 1, 1
  end, constant(-1, -1)):equilibria()
  check(fold, { 0, 0 }, "saddle-node", { 0 }, { order = 2, coefficient = 0.5, transverse = "attracting" })
end)

test.case("an unstable focus on the boundary is stable if sliding brings its orbits back", function()
  local function focus(x, y)
    return 0.1 * x - y, x + 0.1 * y
  end
  for drift, stable in pairs { [-1] = true, [1] = false } do
    local found = filippov(height, focus, constant(drift, -1)):equilibria()
    test.near(found, { { role = "boundary", type = "unstable focus", stable = stable }, complete = true }, 0)
  end
end)

test.case("a comparison in an ordinary rhs slides too", function()
  local harvest = allee.ode {
    vars = { "x" },
    positive = true,
    rhs = function(x)
      return x * (1 - x) - (x > 0.6 and 0.5 * x or 0)
    end,
  }
  test.near(harvest:equilibria(), { { state = { 0 } }, { state = { 0.6 }, role = "pseudo", stable = true } }, 1e-15)
  test.near(harvest:sliding(), { { from = { 0.6 }, to = { 0.6 }, kind = "attracting" } }, 1e-15)
  local both = support.model(SQUARE, function(x, y)
    return x < 0 and 1 or -1, y < 0 and 1 or -1
  end):equilibria()
  test.contains(both.reason, "two switching surfaces meet")
  for _, name in ipairs { "yin2021", "wang2025" } do
    test.fails(function()
      allee.load(name):sliding()
    end, "slide")
  end
end)

test.case("in three variables the region is sampled and the pseudo-equilibrium proved", function()
  local model = filippov(function(x, y, z)
    return z
  end, function(x, y)
    return -x - y, x - y, 1 + 2 * x
  end, function(x, y)
    return -x - y, x - y, -1
  end, { { -1, 1 }, { -1, 1 }, { -1, 1 } })
  test.near(model:sliding(), { { kind = "attracting", from = { -0.5, -1, 0 }, to = { 1, 1, 0 } } }, 1e-2)
  check(model:equilibria(), { 0, 0, 0 }, "stable focus", { { -1, 1 } }, { role = "pseudo", proven = true })
end)

-- Types where the eigenvalues do not decide, on systems whose answer can be read off.
local support = require "tests.equilibria.support"
local test = require "tests.support.test"

local check, model = support.check, support.model
local LINE, SQUARE, CUBE = { { -0.5, 0.5 } }, { { -0.5, 0.5 }, { -0.5, 0.5 } }, { { -1, 1 }, { -1, 1 }, { -1, 1 } }

local function flow(rhs, box, extra, opts)
  return model(box or SQUARE, rhs, extra):equilibria(opts)
end

local function map(step, box)
  return model(box or SQUARE, nil, { step = step }):equilibria()
end

test.case("the centre manifold is curved, so the tangent line would mislead", function()
  local found = flow(function(x, y)
    return x * y - x ^ 3 / 2, x * x - y
  end)
  check(found, { 0, 0 }, "saddle", { 0, -1 }, { order = 3, coefficient = 0.5, direction = { 1, 0 } })
  found = flow(function(x, y)
    return -x * y * y, x * x - y
  end)
  check(found, { 0, 0 }, "stable node", { 0, -1 }, { order = 5, coefficient = -1, stable = true })
end)

test.case("a term that is zero but for rounding is zero, and a small one is not", function()
  local function cubic(quadratic)
    return flow(function(x)
      return 0.1 * 3 * x ^ 2 - (0.3 - quadratic) * x ^ 2 - x ^ 3
    end, LINE)
  end
  check(cubic(0), { 0 }, "stable node", { 0 }, { order = 3 })
  test.equal(cubic(1e-7)[1].order, 2)
  check(flow(function(x, y)
    return -1e-13 * x - y, x
  end), { 0, 0 }, "stable focus", nil, { hyperbolic = true })
end)

test.case("weak foci and centres", function()
  local function weak(a, b)
    return flow(function(x, y)
      local growth = (a + b * (x * x + y * y)) * (x * x + y * y)
      return growth * x - 2 * y, 2 * x + growth * y
    end)
  end
  check(weak(3, 0), { 0, 0 }, "unstable focus", { { 0, 2 } }, { l1 = 3, omega = 2, stable = false })
  check(weak(0, -1), { 0, 0 }, "stable focus", nil, { l1 = 0, l2 = -2, order = 5, stable = true })
  local lotka = flow(function(x, y)
    return x * (1.1 - 0.4 * y), y * (0.1 * x - 0.4)
  end, { { 0, 9 }, { 0, 9 } })
  check(lotka, { 4, 2.75 }, "center", { { 0, math.sqrt(0.44) } }, { stable = false })
end)

test.case("nilpotent points: a cusp, or degenerate with the reason", function()
  check(flow(function(x, y)
    local v = y - 0.3 * x + 0.06
    return v, x * x - 0.4 * x + 0.04 + 0.3 * v
  end), { 0.2, 0 }, "cusp", { 0, 0 })
  test.contains(check(flow(function(x, y)
    return y, -x ^ 3
  end), { 0, 0 }, "degenerate").reason, "nilpotent")
  test.contains(check(flow(function(x, y)
    return x * x, y * y
  end), { 0, 0 }, "degenerate").reason, "two critical directions")
  test.contains(check(flow(function(x, y, z)
    return -y, x, z * z
  end, CUBE), { 0, 0, 0 }, "degenerate").reason, "3 critical eigenvalues")
end)

test.case("a repeated eigenvalue makes a node, not a focus", function()
  check(flow(function(x, y)
    return -0.7 * x + 0.3 * y, -0.3 * x - 0.1 * y
  end), { 0, 0 }, "stable node")
end)

test.case("maps at +1, at -1 and at a resonance", function()
  check(map(function(x)
    return x - x ^ 3
  end, LINE), { 0 }, "stable node", { 1 }, { order = 3, coefficient = -1 })
  check(map(function(x)
    return -x - x ^ 3
  end, LINE), { 0 }, "unstable node", { -1 }, { order = 3, coefficient = -1 })
  test.contains(check(map(function(x, y)
    return -y, x + x ^ 3
  end), { 0, 0 }, "degenerate").reason, "1:4")
  check(map(function(x, y) -- it preserves area
    return y, 0.6 * y + y * y - x
  end), { 0, 0 }, "center", nil, { theta = math.acos(0.3) })
  check(map(function(x, y)
    return x + 1e-13 * (0.1 - x), y + 1e-13 * (x - y * 2)
  end), { 0.1, 0.05 }, "stable node", nil, { hyperbolic = true })
end)

test.case("Sotomayor's test tells a pitchfork, also where the equilibrium moves", function()
  local lorenz = flow(function(x, y, z, p)
    return 10 * (y - x), x * (p.r - z) - y, x * y - 8 / 3 * z
  end, CUBE, { params = { r = 1 } }, { param = "r" })
  test.near(lorenz[1].sotomayor, { kind = "pitchfork", transversality = 0, quadratic = 0, mixed = 10 / 11 }, 1e-12)
  local moving = flow(function(x, p)
    return (x - p.a) * (x + p.a)
  end, LINE, { params = { a = 0 } }, { param = "a" })
  test.near(moving[1].sotomayor, { kind = "transcritical", mixed = 0, quadratic = 2 }, 0)
end)

test.case("an equilibrium on a kink takes its type from the sides in the box", function()
  local clamped = flow(function(x)
    return math.max(x, 0) * (1 - x)
  end, { { 0, 2 } })
  test.ok(clamped.complete)
  check(clamped, { 0 }, "unstable node", { 1 })
  test.contains(check(flow(function(x)
    return -math.abs(x)
  end, LINE), { 0 }, "degenerate").reason, "switch")
  local tent = map(function(x)
    return x < 1 / 3 and 3 * x or 1.5 * (1 - x)
  end, { { 0, 1 } })
  test.near(tent, { { state = { 0 } }, { state = { 0.6 }, eigenvalues = { { re = -1.5 } } }, complete = true }, 1e-15)
end)

test.case("a callback's kink at an equilibrium is reported, and curvature is not taken for one", function()
  local _, found = test.warnings(function()
    return flow(function(x)
      return math.max(tonumber(("%a"):format(x)), 0) * (1 - x) ^ 2 * (1.5 - x)
    end, { { 0, 2 } })
  end)
  test.contains(check(found, { 0 }, "degenerate").reason, "kink")
  test.near(found, { { state = { 0 } }, { state = { 1 } }, { state = { 1.5 } } }, 1e-6)
  test.equal({ found[2].type, found[3].type }, { "saddle-node", "stable node" })
end)

-- m:manifolds, against the papers' basin borders and manifolds known in closed form.
local allee = require "allee"
local test = require "tests.support.test"

local function height(manifolds, x)
  return manifolds:crossings("x", x)[1].state.y
end

test.case("the borders of basins in Ma's and Yin's papers", function()
  local ma = allee.load "ma2018"
  test.near(height(ma:manifolds { 0.5, 0 }, 0.738), 0.202527978443, 1e-9)
  test.near(height(ma:with({ h = 0.84 }):manifolds { 0.5, 0 }, 0.756), 0.206830084224, 1e-9)
  local yin = allee.load("yin2021"):with { a = 2.25, d = 1, A = 0.25, k = 0.5, s = 0.5 }
  local manifolds = yin:manifolds(yin:equilibria()[2])
  test.equal({ manifolds.type, #manifolds.stable, #manifolds.unstable }, { "saddle-node", 1, 1 })
  test.near(height(manifolds, 1), 0.03746940186, 1e-9)
  test.near(manifolds.unstable[1].to, { 0, 0 }, 0)
end)

--- Checks that every point of some branches has y = curve(x), and that they reach both sides of the box.
local function check_graph(branches, curve, tolerance)
  test.equal(#branches, 2)
  for _, branch in ipairs(branches) do
    test.ok(math.abs(branch.points[#branch.points][1]) > 1)
    for _, point in ipairs(branch.points) do
      test.near(point[2], curve(point[1]), tolerance)
    end
  end
end

local function square(x)
  return x ^ 2
end

local BOX = { { -1, 1 }, { -1, 2 } }

test.case("the unstable manifold y = x^2 of a flow, at any scale", function()
  for _, size in ipairs { 1, 1e-6 } do
    local model = allee.ode {
      vars = { "x", "y" },
      box = { { -1, 1 }, { -size, 2 * size } },
      rhs = function(x, y)
        return x / size, (3 * size * x ^ 2 - y) / size
      end,
    }
    local manifolds = model:manifolds { 0.001, 0 }
    check_graph(manifolds.unstable, function(x)
      return size * x ^ 2
    end, 1e-9 * size)
    test.equal(manifolds.stable[1].ending, "box")
  end
end)

--- In u = y - x^2 the map is linear, so its manifolds are x = 0 and y = x^2.
local function bent(along, across)
  return allee.map {
    vars = { "x", "y" },
    box = BOX,
    step = function(x, y)
      return along * x, across * (y - x ^ 2) + (along * x) ^ 2
    end,
  }
end

test.case("the manifold y = x^2 of a map: unstable or stable, flipping, slow, or with no inverse", function()
  for _, along in ipairs { 2, -1.5, 1.05 } do
    check_graph(bent(along, 0.5):manifolds({ 0, 0 }).unstable, square, 1e-4)
  end
  for _, along in ipairs { 0.5, -0.7, 0.95, 0 } do
    check_graph(bent(along, -2):manifolds({ 0, 0 }).stable, square, 1e-4)
  end
end)

test.case("three variables: a curve and a surface of a flow, and a stable curve of a map", function()
  local function model(form, field)
    local name = form == "map" and "step" or "rhs"
    return allee[form] { vars = { "x", "y", "z" }, box = { BOX[1], BOX[2], BOX[1] }, [name] = field }
  end
  local flow = model("ode", function(x, y, z)
    return x, 3 * x ^ 2 - y - z, y - x ^ 2 - z
  end):manifolds { 0, 0, 0 }
  check_graph(flow.unstable, square, 1e-9)
  test.equal({ #flow.stable, flow.stable[1].dimension }, { 16, 2 })
  for _, branch in ipairs(flow.stable) do
    test.near(branch.points[#branch.points].x, 0, 1e-12)
  end
  local map = model("map", function(x, y, z)
    return x / 2, 2 * (y - x ^ 2) + x ^ 2 / 4, 3 * z
  end):manifolds { 0, 0, 0 }
  check_graph(map.stable, square, 1e-4)
  test.contains(map.notes[1], "has 2 dimensions")
end)

test.case("Qin's pseudo-saddle sends one orbit to the focus and one to the cycle", function()
  local manifolds = allee.load("qin2020"):manifolds { 0.5, 0.7 }
  test.near(manifolds.unstable[1].to, { 0.558257569496, 0.758257569496 }, 1e-9)
  local points = manifolds.unstable[2].points
  test.ok(points[#points].x > 0.07 and points[#points].x < 0.38 and points[#points].y < 0.49)
  test.near(manifolds.stable[1].points[10].x, 0.5, 1e-12)
end)

test.case("what is not a saddle of the model is refused", function()
  local yin = allee.load "yin2021"
  for message, arguments in pairs {
    ["has the type 'unstable focus'"] = { { 1, 0.5 } },
    ["no real equilibrium near"] = { yin:with({ A = 1.01 }):equilibria()[2] },
    ["the saddle must be a state"] = {},
    ["did you mean 'length'"] = { { 3.35, 0 }, { lenght = 1 } },
  } do
    test.fails(function()
      yin:manifolds(table.unpack(arguments))
    end, message)
  end
end)

-- Files of format version 1 open in every later release. They are of the logistic map, whose fixed
-- point is 1 - 1/r with multiplier 2 - r, and of a field that slides on x = 0 where y > 0.
local allee = require "allee"
local test = require "tests.support.test"

local folder = test.scratch()

local function stored(name, check)
  test.case("a stored result of " .. name .. " opens whole", function()
    local result = allee.read(("tests/output/fixtures/%s-1.json"):format(name))
    check(result)
    test.contains(result.provenance.source, "allee.map")
    test.equal(tostring(allee.read(result:save(folder .. "/again.json"))), tostring(result))
  end)
end

stored("equilibria", function(points)
  test.near({ #points, points[2].state.x }, { 2, 0.5 }, 1e-12)
end)

stored("sliding", function(segments)
  test.equal(segments[1].kind, "attracting")
  test.near(segments.tangents[1].state, { 0, 0 }, 1e-12)
end)

stored("bifurcations", function(diagram)
  test.equal(diagram.special[1].kind, "flip")
  test.near(diagram.special[1].value, 3, 1e-9)
end)

stored("sweep", function(grid)
  test.near(grid:get(2).x, 0.6, 1e-12)
end)

stored("basins", function(basins)
  test.near(basins.attractors[basins:get(1)].state.x, 0.5, 1e-9)
end)

stored("orbit_diagram", function(diagram)
  test.near(diagram[2].samples[1].x, 0.6, 1e-9)
end)

stored("cycle", function(cycle)
  test.near(cycle.multipliers[1].re, 4 + 2 * 3.2 - 3.2 ^ 2, 1e-9)
end)

stored("lyapunov", function(spectrum)
  test.near(spectrum[1], math.log(0.5), 1e-6)
end)

-- What the tests of equilibria share.
local allee = require "allee"
local test = require "tests.support.test"

local support = {}

-- A model in x, y, z with a box; `extra` adds fields, and `extra.step` makes it a map.
function support.model(box, rhs, extra)
  local spec = { vars = table.move({ "x", "y", "z" }, 1, #box, 1, {}), box = box[1][1] and box or nil, rhs = rhs }
  for key, value in pairs(extra or {}) do
    spec[key] = value
  end
  return allee[spec.step and "map" or spec.switch and "filippov" or "ode"](spec)
end

-- The same function, but one that cannot be traced.
function support.opaque(rhs, n)
  return function(...)
    local arguments = { ... }
    for i = 1, n do
      arguments[i] = string.unpack("d", string.pack("d", arguments[i]))
    end
    return rhs(table.unpack(arguments))
  end
end

-- The one equilibrium of a list that is at a state, to 1e-8.
function support.at(list, state)
  local found = {}
  for _, point in ipairs(list) do
    local near = true
    for i, x in ipairs(state) do
      near = near and math.abs(point.state[i] - x) <= 1e-8 * math.max(1, math.abs(x))
    end
    found[#found + 1] = near and point or nil
  end
  test.equal(#found, 1, ("equilibria at (%s) in\n%s\n"):format(table.concat(state, ", "), tostring(list)))
  return found[1]
end

-- Checks the equilibrium at a state: its type, its eigenvalues in order, and any other fields.
-- A table { re, im } stands for a conjugate pair.
function support.check(list, state, kind, eigenvalues, fields)
  local point, wanted = support.at(list, state), {}
  for _, z in ipairs(eigenvalues or {}) do
    wanted[#wanted + 1] = type(z) == "table" and { re = z[1], im = z[2] } or { re = z, im = 0 }
    wanted[#wanted + 1] = type(z) == "table" and { re = z[1], im = -z[2] } or nil
  end
  test.near(point, { type = kind, eigenvalues = eigenvalues and wanted }, 1e-9, tostring(point))
  test.near(point, fields or { type = kind }, 1e-9, tostring(point))
  return point
end

-- One field of each equilibrium.
function support.column(list, name)
  local values = {}
  for i, point in ipairs(list) do
    values[i] = point[name]
  end
  return values
end

return support

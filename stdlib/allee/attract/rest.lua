--- Equilibria and fixed points near a state: Newton's method, and the linear test of stability.
local call = require "allee.model.call"
local errors = require "allee.util.errors"
local linalg = require "allee.util.linalg"
local lists = require "allee.util.lists"

local rest = {}

local MOST_VARIABLES = 256

--- Newton's method gains only a constant factor each time at a multiple root.
local MOST_ITERATIONS, MOST_SETBACKS = 120, 5

--- Steps, as shares of the scales.
local CONVERGED, STALLED, ZERO = 1e-14, 1e-6, 1e-12

--- A growth rate below this share of the model's other rates decides nothing.
local CRITICAL = 1e-6

--- The rates (for a map, the change) and their Jacobian; nothing if a model function objects.
---@param setting Setting
---@param state number[]
---@return number[]? rates
---@return number[][] jacobian
local function linearise(setting, state)
  local compiled, n = setting.compiled, #state
  if not compiled.cache.linearised then
    local nodes = lists.extend(lists.copy(compiled.field), compiled.graph:jacobian(compiled.field, compiled.variables))
    compiled.cache.linearised = compiled.graph:tape(nodes, compiled.inputs)
  end
  local ok, values = errors.try(compiled.cache.linearised, call.inputs(setting.model, state, setting.origin))
  if not ok then
    return nil, {}
  end
  local rates, jacobian = table.move(values, 1, n, 1, {}), linalg.matrix(values, n, n, n + 1)
  if setting.model.kind == "map" then
    return linalg.add(rates, -1, state), linalg.shift(jacobian, 1)
  end
  return rates, jacobian
end

---@param vector number[]
---@param scales number[]
---@return number
local function scaled_size(vector, scales)
  local size = 0
  for i, value in ipairs(vector) do
    size = value == value and math.max(size, math.abs(value) / scales[i]) or math.huge
  end
  return size
end

--- The equilibrium that Newton's method finds from a state, and its error as a share of the scales.
---@param setting Setting
---@param state number[]
---@return number[]? root
---@return number? error
function rest.root(setting, state)
  if setting.period or #state > MOST_VARIABLES then
    return nil
  end
  local size, setbacks = math.huge, 0
  for _ = 1, MOST_ITERATIONS do
    local rates, jacobian = linearise(setting, state)
    local step = rates and (linalg.norm(rates) == 0 and rates or linalg.solve(jacobian, rates))
    if not step then
      break
    end
    local last = size
    state = linalg.add(state, -1, step)
    size = scaled_size(step, setting:scales_at { state })
    setbacks = setbacks + (size < 0.9 * last and 0 or 1)
    if size <= CONVERGED or setbacks > MOST_SETBACKS then
      break
    end
  end
  for i, value in ipairs(size <= STALLED and state or {}) do
    state[i] = math.abs(value) > (ZERO + 4 * size) * setting.scales[i] and value or 0.0
    if setting.model.positive and state[i] < 0 then
      return nil
    end
  end
  return size <= STALLED and state or nil, size
end

--- The fastest rate at which small disturbances of an equilibrium grow, and what that shows.
---@param setting Setting
---@param state number[]
---@return number? exponent
---@return boolean? stable nil if the linear terms cannot tell
function rest.stability(setting, state)
  local is_map = setting.model.kind == "map"
  local _, jacobian = linearise(setting, state)
  local values = #jacobian > 0 and linalg.eigenvalues(is_map and linalg.shift(jacobian, -1) or jacobian, is_map)
  if not values then
    return nil, nil
  end
  local exponent, pace = values[1].re, 1 / setting.unit
  if is_map then
    exponent = math.log(values[1].re ^ 2 + values[1].im ^ 2) / 2
  end
  if math.abs(exponent) <= CRITICAL * pace then
    return exponent, nil
  end
  return exponent, exponent < 0
end

--- Tells whether a flow is held at a state by a switch, although its field is not zero there.
---@param setting Setting
---@param state number[]
---@return boolean
function rest.is_pseudo(setting, state)
  local ok, rates = errors.try(call.field, setting.model._definition, call.inputs(setting.model, state, setting.origin))
  local speed = ok and not setting.beat and scaled_size(rates, setting.scales) * setting.unit or 0
  return speed > STALLED and speed < math.huge
end

return rest

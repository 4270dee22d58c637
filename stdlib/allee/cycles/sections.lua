--- Plans return maps: where an orbit counts as back, and which variables describe a point there.
---
--- A section fixes a variable if it can be solved for it, and a jump does if it always gives it one value. Such a
--- variable is dropped, and small maps of the whole state, the stages, put it back before each passage. What depends
--- on what is found by evaluation, so that callback models are served too.
local lists = require "allee.util.lists"
local setting = require "allee.cycles.setting"
local states = require "allee.model.states"
local verify = require "allee.model.verify"

local sections = {}

local SAMPLES = 4
local AFFINE_STEPS, NEWTON_STEPS = 2, 8
local NOTHING = 1e-9 -- a relative size that counts as zero

---@class Stage
---@field nodes integer[] the image of each variable
---@field times integer how often it is applied

---@class ReturnPlan
---@field system userdata
---@field counted integer bits: the impulses that mark a return
---@field stages Stage[]
---@field dropped table<integer, boolean>

--- A size for each variable: the width of the model's box, or else 1.
---@param model Model
---@return number[]
function sections.widths(model)
  local ranges = states.ranges(model)
  return lists.map(model._names, function(_, j)
    return ranges[j] and ranges[j][2] - ranges[j][1] or 1
  end)
end

--- The values of some nodes at a few general points, after some stages.
---@param model Model
---@param compiled Compiled
---@param nodes integer[]
---@param stages? Stage[]
---@return number[][]
local function sample(model, compiled, nodes, stages)
  local points = {}
  for k = 1, SAMPLES do
    points[k] = verify.general_point(model, k)
  end
  for _, stage in ipairs(stages or {}) do
    local tape = compiled.graph:tape(stage.nodes, compiled.inputs)
    for _, point in ipairs(points) do
      for _ = 1, stage.times do
        table.move(tape(point), 1, #stage.nodes, 1, point)
      end
    end
  end
  return lists.map(points, compiled.graph:tape(nodes, compiled.inputs))
end

--- Whether a node is zero after some stages, beside its size without them.
---@param model Model
---@param compiled Compiled
---@param node integer
---@param stages Stage[]
---@return boolean
local function vanishes(model, compiled, node, stages)
  local before, after = 0, 0
  for _, values in ipairs(sample(model, compiled, { node })) do
    before = math.max(before, math.abs(values[1]))
  end
  for _, values in ipairs(sample(model, compiled, { node }, stages)) do
    after = after + math.abs(values[1])
  end
  return after <= NOTHING * before
end

--- Whether a node has one value at all general points, after some stages.
---@param model Model
---@param compiled Compiled
---@param node integer
---@param stages? Stage[]
---@return boolean
local function is_constant(model, compiled, node, stages)
  local values = sample(model, compiled, { node }, stages)
  return #lists.filter(values, function(value)
    return math.abs(value[1] - values[1][1]) <= NOTHING * math.abs(values[1][1])
  end) == #values
end

--- The stage that solves `surface` = 0 for variable j, if it is affine in that.
---@param model Model
---@param compiled Compiled
---@param surface integer
---@param j integer
---@return Stage?
---@return boolean? plain whether the slope is constant
local function solution_for(model, compiled, surface, j)
  local graph, variable, nodes = compiled.graph, compiled.variables[j], lists.copy(compiled.variables)
  local slope = graph:jacobian({ surface }, { variable })[1]
  nodes[j] = graph:apply("SUB", variable, graph:apply("DIV", surface, slope))
  local once = { { nodes = nodes, times = 1 } }
  if not vanishes(model, compiled, surface, once) then
    return nil
  end
  -- Solving x (1 - y) = 0 for x would give the axis, which orbits do not cross.
  local plain = is_constant(model, compiled, slope)
  local sound = plain or not vanishes(model, compiled, variable, once)
  return sound and { nodes = nodes, times = AFFINE_STEPS } or nil, plain
end

--- The stage that puts a state on a surface, and the variable that it fixes, if it can be solved for one.
---@param model Model
---@param compiled Compiled
---@param surface integer
---@param near? number[] inputs at a point where the map will be used
---@return Stage
---@return integer? fixed
local function placement(model, compiled, surface, near)
  local graph, widths = compiled.graph, sections.widths(model)
  local gradient = graph:jacobian({ surface }, compiled.variables)
  local slopes, order = graph:tape(gradient, compiled.inputs)(near or verify.general_point(model, 1)), {}
  for j, width in ipairs(widths) do
    slopes[j] = math.abs(slopes[j]) * width
    order[#order + 1] = slopes[j] > 0 and j or nil
  end
  table.sort(order, function(a, b)
    return slopes[a] > slopes[b] or slopes[a] == slopes[b] and a < b
  end)
  local best, fixed
  for _, j in ipairs(#widths > 1 and order or {}) do
    local stage, plain = solution_for(model, compiled, surface, j)
    if stage and plain then
      return stage, j
    elseif stage and not best and slopes[j] > 1e-3 * slopes[order[1]] then
      best, fixed = stage, j
    end
  end
  if best then
    return best, fixed
  end
  local square, normal = graph:constant(0), {}
  for j, width in ipairs(widths) do
    normal[j] = graph:apply("MUL", gradient[j], graph:constant(width * width))
    square = graph:apply("FMA", normal[j], gradient[j], square)
  end
  local nodes = lists.map(compiled.variables, function(variable, j)
    return graph:apply("SUB", variable, graph:apply("MUL", normal[j], graph:apply("DIV", surface, square)))
  end)
  return { nodes = nodes, times = NEWTON_STEPS }
end

--- The value, in the parameters alone, that every impulse gives variable j; with the stages that lead to it.
---@param model Model
---@param compiled Compiled
---@param jumping table[] impulses
---@param j integer
---@return Stage[]?
local function landing(model, compiled, jumping, j)
  local first, nodes = jumping[1], lists.copy(compiled.variables)
  local onto = first.guard and solution_for(model, compiled, first.guard, j)
  local stages = not is_constant(model, compiled, first.jump[j]) and { onto } or {}
  for _, impulse in ipairs(jumping) do
    if impulse.jump[j] ~= first.jump[j] or #stages > 0 and impulse.guard ~= first.guard then
      return nil
    end
  end
  nodes[j] = first.jump[j]
  local fixed = is_constant(model, compiled, first.jump[j], stages)
  return fixed and lists.extend(stages, { { nodes = nodes, times = 1 } }) or nil
end

--- From just after one impulse to just after the next.
---@param model Model
---@param compiled Compiled
---@return ReturnPlan
function sections.of_impulses(model, compiled)
  local plan, jumping, left = { counted = 0, stages = {}, dropped = {} }, {}, #model._names
  for i, impulse in ipairs(setting.lasting_impulses(compiled)) do
    jumping[#jumping + 1] = impulse.jump and impulse
    plan.counted = plan.counted | (impulse.jump and 1 << (i - 1) or 0)
  end
  for j = 1, #model._names do
    local stages = left > 1 and landing(model, compiled, jumping, j)
    if stages then
      plan.dropped[j], left = true, left - 1
      lists.extend(plan.stages, stages)
    end
  end
  plan.system = setting.variant(model, compiled, {})
  return plan
end

--- Over one period of the forcing, or one step of a map.
---@param model Model
---@param compiled Compiled
---@param period? integer a node
---@return ReturnPlan
function sections.of_time(model, compiled, period)
  local impulses = lists.extend(setting.lasting_impulses(compiled), { period and { period = period } })
  local system = setting.variant(model, compiled, { impulses = impulses })
  return { system = system, counted = 1 << (#impulses - 1), stages = {}, dropped = {} }
end

--- From one crossing of a surface to the next.
---@param model Model
---@param compiled Compiled
---@param surface integer a node
---@param direction integer
---@param near? number[] inputs at a point where the map will be used
---@return ReturnPlan
function sections.of_surface(model, compiled, surface, direction, near)
  local onto, fixed = placement(model, compiled, surface, near)
  local stages, impulses, landings = { onto }, setting.lasting_impulses(compiled), 0
  for _, impulse in ipairs(impulses) do
    local jump = impulse.jump and { nodes = impulse.jump, times = 1 }
    if jump and impulse.direction * direction >= 0 and vanishes(model, compiled, impulse.guard, { onto }) then
      -- The section is the impulse's own surface, where an orbit that starts would not jump.
      stages[#stages + 1], direction = jump, direction ~= 0 and direction or impulse.direction
    elseif jump and vanishes(model, compiled, surface, { (placement(model, compiled, impulse.guard)), jump }) then
      landings = landings + 1
    end
  end
  if landings > 0 and landings == #impulses then
    return sections.of_impulses(model, compiled)
  end
  table.insert(impulses, 1, { guard = surface, direction = direction })
  local system = setting.variant(model, compiled, { impulses = impulses })
  return { system = system, counted = 1, stages = stages, dropped = { [fixed or 0] = true } }
end

return sections

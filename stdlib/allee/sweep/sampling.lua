--- Says where the orbits of a batch are sampled. A section, a stroboscope or the maxima of a smooth
--- flow become one more impulse, which leaves the state as it is.
local compile = require "allee.model.compile"
local derive = require "allee.model.derive"
local flow = require "allee_kernel.flow"
local kernel = require "allee_kernel.batch"
local lists = require "allee.util.lists"

local sampling = {}

--- "steps" of a map; the model's own "impulses"; the multiples of a period; a section; the maxima of a
--- variable; or its maxima and minima, where `true` stands for a mixture of all variables if that can be had.
---@alias Sample "steps"|"impulses"|{ every: any }|{ section: function, direction: string? }|{ maxima: integer }|{ turns: integer|true }

--- The rate of a sum of all variables, with weights that no conservation law shares.
---@param model Model
---@param compiled Compiled
---@return integer node
local function mixed_rate(model, compiled)
  local graph, sum = compiled.graph, compiled.graph:constant(0)
  for i, rate in ipairs(compiled.field) do
    local range = model._definition.ranges[i] or { 0, 1 }
    local weight = (1 + 0.6180339887 * i % 1) / (range[2] - range[1])
    sum = graph:apply("ADD", sum, graph:apply("MUL", graph:constant(weight), rate))
  end
  return sum
end

---@param model Model
---@param compiled Compiled
---@param variable integer|true
---@param direction integer
---@return userdata system
local function with_turning_points(model, compiled, variable, direction)
  local key = ("turning points of %s, %d"):format(variable, direction)
  if not compiled.cache[key] then
    local guard = compiled.field[variable] or mixed_rate(model, compiled)
    local marker = { guard = guard, direction = direction, jump = compiled.variables }
    compiled.cache[key] = flow.system(compiled.graph, {
      dimension = #model._names,
      param_count = #model._param_names,
      positive = model.positive,
      field = compiled.field,
      impulses = lists.extend(lists.copy(compiled.impulses), { marker }),
    })
  end
  return compiled.cache[key]
end

--- The model with a section or a stroboscope. The latest is kept, and with it its generated code.
---@param model Model
---@param compiled Compiled
---@param sample table
---@return Model
local function with_marker(model, compiled, sample)
  local key, direction = sample.section or sample.every, sample.section and (sample.direction or "rising")
  local kept = compiled.cache.marked
  if not (kept and kept.parent == model and kept.key == key and kept.direction == direction) then
    local count = #model._definition.space.layout
    local marker = { when = sample.section, direction = direction, every = sample.every }
    ---@param ... any
    ---@return any ...
    function marker.jump(...)
      return table.unpack({ ... }, 1, count)
    end
    local impulses = lists.extend(lists.copy(model._definition.spec.impulses), { marker })
    kept = { parent = model, key = key, direction = direction, model = derive(model, { impulses = impulses }) }
    compiled.cache.marked = kept
  end
  return kept.model
end

--- The system to run, and the fields of the kernel's plan that say what to sample.
---@param model Model
---@param compiled Compiled
---@param sample? Sample
---@param job? table what `compiled` was compiled with
---@return userdata system
---@return { sampling: string?, sampled: integer? }
function sampling.prepare(model, compiled, sample, job)
  if type(sample) ~= "table" then
    return compiled.system, { sampling = sample }
  end
  local marked, variable = { sampling = "impulses", sampled = #compiled.impulses + 1 }, sample.maxima or sample.turns
  if not variable then
    return compile(with_marker(model, compiled, sample), job).system, marked
  elseif kernel.is_smooth(compiled.system) then
    return with_turning_points(model, compiled, variable, sample.maxima and -1 or 0), marked
  end
  return compiled.system, { sampling = sample.maxima and "peaks" or "turns", sampled = variable == true and 1 or variable }
end

return sampling

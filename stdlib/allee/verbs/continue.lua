local Model = require "allee.model.class"
local branch = require "allee.continuation.results.branch"
local errors = require "allee.util.errors"
local follow_path = require "allee.continuation.path"
local jobs = require "allee.continuation.job"
local object = require "allee.model.object"
local options = require "allee.util.options"
local states = require "allee.model.states"
local through = require "allee.continuation.through"

local OPTIONS = { box = { options.table } }

--- The path through a cycle, or through a point of a branch of cycles.
---@param job ContinuationJob
---@param cycle table
---@return Path?
local function through_cycle(job, cycle)
  if not cycle.run then
    local found, reason = job.model:cycle(cycle.state, { transient = 0, order = cycle.order })
    cycle = found or errors.raise("continue cannot start from this cycle: %s", reason)
  end
  return follow_path(job, require("allee.cycles.branches").through(job, cycle), {})
end

--- Follows one branch both ways, from an equilibrium, a cycle, a special point, or a state near an equilibrium.
--- `.points` lists its points, each with `value`, `state` and `stable`; equilibria have `eigenvalues`, and cycles
--- `period`, `multipliers`, `min` and `max`. `.special` lists its special points, as `bifurcations` describes
--- them. `.ends` says where and why it stops in each direction, by `value`, `reason` and `message`.
---   box   sets the scale of each variable; by default the model's box does, or else the start
--- Method: pseudo-arclength continuation with exact derivatives, which goes round folds and through branch points.
--- Example:
---     local m = allee.load "yin2021"
---     print(m:continue({ x = 1, y = 0.5 }, "k", { 0, 1 }))
---@param from table
---@param param string
---@param range number[] { lo, hi }, holding the parameter's value in the model
---@param opts? table
---@return table branch
function Model:continue(from, param, range, opts)
  object.check(self, "continue")
  opts = options.read(opts, "continue", OPTIONS)
  local point = type(from) == "table" and type(rawget(from, "state") or from.multipliers) == "table" and from or { state = from }
  local model = point.kind and point.params and self:with(point.params) or self
  local state = states.read(model, point.state, "the start of continue")
  local job = jobs.new(model, "continue", param, range)
  local value, ranges = jobs.own_value(job), states.ranges(model, opts.box)
  jobs.measure(job, ranges, { state, point.min, point.max })
  local path
  if point.period then
    job.lower, job.upper = require "allee.equilibria.box"(model, opts.box)
    path = through_cycle(job, point)
  else
    path = through(job, point, job.inputs(state, value))
  end
  if not path then
    errors.raise("continue found no %s near %s", point.period and "cycle" or "equilibrium", tostring(states.new(model, state)))
  end
  local found = branch.of_path(job, path, { model = model, settings = opts })
  jobs.warn(job)
  return found
end

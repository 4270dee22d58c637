--- A shooting problem as a family of the continuation engine. One family has one itinerary and one mesh; the branch
--- resumes with another when either must change.
local cycle = require "allee.cycles.result"
local endings = require "allee.cycles.endings"
local grazing = require "allee.cycles.grazing"
local linalg = require "allee.util.linalg"
local lists = require "allee.util.lists"
local polish = require "allee.cycles.polish"
local returns = require "allee.cycles.returns"
local setting = require "allee.cycles.setting"
local special = require "allee.cycles.special"
local switching = require "allee.continuation.switching"

local family = {}

--- What the families along one branch share.
---@class Lineage
---@field job ContinuationJob
---@field setting Setting
---@field laps integer map steps, impulses, periods of the forcing or turns: what a flip doubles
---@field least_spread number
---@field work number
---@field birth? number the parameter at the flip that it starts from
---@field least_period? number so far
---@field folds? number[] the periods at the latest folds, while those rise
---@field no_loop? number the period at which a loop was last sought in vain

---@class CycleFamily: Family
---@field lineage Lineage
---@field shooting userdata
---@field charts integer[]

local SPREAD, SIGN, MARGIN = 1, 2, 3 -- the limits of core/cycle/branch.h
local MAX_STEP = 0.06
local NUDGE = 1e-4
local LEAST_SPREAD = 5e-4
local CROWDED = 2.4 -- steps in a leg, over those planned
local DEEP = 0.02 -- a variable whose least is below this share of its greatest is followed by its logarithm
local COVERED = 1e-3 -- how nearly a cycle must repeat to have come home to the one that it doubles
local FAR = 1e3 -- scales
local JOB_WORK, BRANCH_WORK = 2e5, 4e5 -- in steps of three variations, at the points kept: some seconds

---@type table<ContinuationJob, number>
local spent = setmetatable({}, { __mode = "k" })

--- Whether a job may still look for cycles beyond those born at its equilibria. If not, it says so.
---@param job ContinuationJob
---@return boolean
function family.can_afford(job)
  if (spent[job] or 0) > JOB_WORK then
    job.note "there are too many cycles to follow them all: narrow the range, or lower 'doublings'"
    return false
  end
  return true
end

--- The setting of a branch at a value of its parameter.
---@param lineage Lineage
---@param value number
---@return Setting
local function setting_at(lineage, value)
  return setting.moved(lineage.setting, lineage.job.at(value))
end

---@param raw RawPoint
---@return Survey
local function survey_of(raw)
  raw.survey = raw.survey or setting.read_survey(raw.record, #raw.job.scales)
  return raw.survey
end

--- The family's shooting problem, evaluated at a point.
---@param raw RawPoint
---@return userdata
local function shooting_at(raw)
  raw.family.shooting:survey(raw.u)
  return raw.family.shooting
end

--- The chart that suits each variable. One that is in use is kept a little longer.
---@param lineage Lineage
---@param survey Survey
---@param present? integer[]
---@return integer[]
local function charts_for(lineage, survey, present)
  return lists.map(lineage.setting.charts, function(chart, j)
    local deep = present and present[j] == setting.LOGARITHM and 10 * DEEP or DEEP
    local least, greatest = survey.min[j], survey.max[j]
    local suits = least > 0 and least < deep * greatest and greatest > DEEP ^ 2 / deep * lineage.job.scales[j]
    return chart == setting.INVARIANT and suits and lineage.job.model.kind ~= "map" and setting.LOGARITHM or chart
  end)
end

--- Whether each variable must not become negative, as 1 or 0.
---@param lineage Lineage
---@return integer[]
local function populations(lineage)
  local job = lineage.job
  return lists.map(lineage.setting.charts, function(chart, j)
    return (job.model.positive or job.lower and job.lower[j] == 0 and chart == setting.INVARIANT) and 1 or 0
  end)
end

--- Numbers that tell cycles apart, whatever their mesh and wherever they start.
---@param raw RawPoint
---@return number[]
local function key(raw)
  local survey, scales = survey_of(raw), raw.job.scales
  local numbers = { math.log(survey.period), 0 }
  for j, scale in ipairs(scales) do
    lists.extend(numbers, { survey.min[j] / scale, survey.max[j] / scale })
  end
  for _, point in ipairs(raw.job.model.kind == "map" and survey.points or {}) do
    local sum = 0
    for j, scale in ipairs(scales) do
      sum = sum + point[j] / scale / j
    end
    numbers[2] = numbers[2] + sum ^ 2 / #survey.points
  end
  return numbers
end

--- Whether a point goes twice round a shorter cycle.
---@param raw RawPoint
---@return boolean
local function is_doubled(raw)
  local survey, shooting = survey_of(raw), shooting_at(raw)
  local possible = polish.possible_laps(setting_at(raw.family.lineage, raw.u[#raw.u]), shooting, survey)
  return lists.find(possible, 2) and polish.repeats(shooting, survey, 2, COVERED) or false
end

---@param raw RawPoint
---@return table?
local function special_at(raw)
  local survey, job = survey_of(raw), raw.job
  local kind, critical = special.kind(raw, survey, job.model.kind == "map")
  if lists.find(raw.tests, #survey.multipliers + MARGIN) or raw.turn and survey.margin < 1e-4 then
    kind = lists.find(raw.tests, #survey.multipliers + MARGIN) and "grazing" or nil
  end
  if kind and kind ~= "flip" and is_doubled(raw) then
    return nil
  end
  local self = kind and setting_at(raw.family.lineage, raw.u[#raw.u])
  return kind and lists.copy(special.describe(self, survey, job.scales, kind, critical), raw.family.fields)
end

--- The start of the doubled cycle at a flip.
---@param lineage Lineage of the doubled cycle
---@param self Setting
---@param state number[] away from events, or at time 0
---@param period number of the single cycle
---@return Start[]
function family.doubled(lineage, self, state, period)
  local shooting = returns.retrace(self, state, 2 * period, lineage.job.scales)
  local direction = shooting and shooting:null_direction()
  lineage.birth = self.model._param_values[self.free]
  if not direction then
    lineage.job.note("the doubled cycle at %s = %g could not be started", lineage.job.param, lineage.birth)
    return {}
  end
  return { { family = family.new(lineage, shooting), u = shooting:unknowns(), direction = direction, singular = true, one_way = true } }
end

--- The other branch through a branch point. Where one of the two lies on an axis, it is kept exactly there, and the
--- other is followed on the positive side only.
---@param raw RawPoint
---@param point table
---@return Start[]
local function crossing(raw, point)
  local start, n = switching.across(raw.family, raw)[1], #raw.job.scales
  local nodes = n * #select(2, raw.family.shooting:unknowns())
  for j, positive in ipairs(start and populations(raw.family.lineage) or {}) do
    local on_axis, least = point.max[j] == 0 and point.min[j] == 0, 1e-6 * raw.job.scales[j]
    local leaves = math.abs(raw.tangent[j]) < least and math.abs(start.direction[j]) > least
    for k = j, on_axis and nodes or 0, n do
      start.u[k], start.direction[k] = 0.0, leaves and start.direction[k] or 0.0
    end
    if positive == 1 and on_axis and leaves then
      start.one_way, start.direction = true, linalg.scale(start.direction[j] > 0 and 1 or -1, start.direction)
    end
  end
  return { start }
end

---@param point table a special one
---@param raw RawPoint
---@return Start[]
local function children(point, raw)
  local lineage = raw.family.lineage
  if point.kind == "fold" or not family.can_afford(raw.job) then
    return {}
  elseif point.kind == "transcritical" or point.kind == "pitchfork" then
    return crossing(raw, point)
  elseif point.kind ~= "flip" or 2 * lineage.laps >= 1 << raw.job.doublings then
    return {}
  end
  local self, first = setting_at(lineage, point.value), shooting_at(raw):arc(1)
  local state = self.period and survey_of(raw).state or raw.family.shooting:at((first.from + first.to) / 2)
  return family.doubled(family.lineage(raw.job, lineage.setting, 2 * lineage.laps), self, state, point.period)
end

--- The start of a branch at an evaluated shooting problem, on a mesh and in charts that suit it.
---@param lineage Lineage
---@param value number
---@param shooting userdata
---@param survey Survey
---@param present? integer[] the charts so far
---@return Start
function family.start(lineage, value, shooting, survey, present)
  local from, charts = shooting:arc(1).from, charts_for(lineage, survey, present)
  local span = { from = from, to = from + survey.period }
  local fresh = setting.cut(setting_at(lineage, value), shooting, span, lineage.job.scales, charts)
  lineage.least_spread = math.min(lineage.least_spread, fresh:spread() / 2)
  return { family = family.new(lineage, fresh, charts), u = fresh:unknowns() }
end

--- Goes on from a point on a new mesh, towards the image there of a point a little ahead.
---@param raw RawPoint
---@param survey Survey
---@return Ending?
local function remeshed(raw, survey)
  local own, shooting = raw.family, shooting_at(raw)
  local start = family.start(own.lineage, raw.u[#raw.u], shooting, survey, own.charts)
  local ahead = shooting:survey(linalg.add(raw.u, NUDGE, raw.tangent)) and start.family.shooting:transfer(shooting)
  start.direction, start.first_step = ahead and linalg.add(ahead, -1, start.u), MAX_STEP / 2
  return ahead and { resume = start }
end

--- The end of a doubled cycle at the flip of the single one.
---@param raw RawPoint
---@param survey Survey
---@return Ending
local function undoubled(raw, survey)
  local job, value, shooting = raw.job, raw.u[#raw.u], shooting_at(raw)
  local ending, self = { reason = "flip", message = "comes back to the cycle that it doubles" }, setting_at(raw.family.lineage, value)
  for _, known in ipairs(job.special) do
    local same_size = known.period and math.abs(2 * known.period / survey.period - 1) < COVERED
    ending.at = ending.at or same_size and returns.distance(known.max, survey.max, job.scales) < 10 * COVERED and endings.known(job, "flip", value, { known.state }) or nil
  end
  ending.at = ending.at or endings.known(job, "flip", value, { survey.state })
  local from = shooting:arc(1).from
  local single = not ending.at and polish.run(self, setting.cut(self, shooting, { from = from, to = from + survey.period / 2 }, job.scales), job.scales)
  if single then
    ending.key = key { survey = single.survey, job = job }
    ending.special = lists.copy(special.describe(self, single.survey, job.scales, "flip"), { value = value })
    ending.special.of = job.model.kind == "map" and single.survey.period == 1 and "equilibrium" or nil
  end
  return ending
end

---@param raw RawPoint
---@return Ending?
local function watch(raw)
  local own, job, survey = raw.family, raw.job, survey_of(raw)
  own.seen = (own.seen or 0) + 1
  local work = select(2, own.shooting:count()) * (#job.scales / 2) ^ 0.5 + #raw.u * #raw.u / 100
  spent[job], own.lineage.work = (spent[job] or 0) + work, own.lineage.work + work
  local newborn = math.abs(raw.u[#raw.u] - (own.lineage.birth or math.huge)) < 1e-6 * (job.hi - job.lo) and own.seen < 10
  if (raw.branch or raw.turn) and not newborn and is_doubled(raw) then
    return undoubled(raw, survey)
  elseif own.lineage.work > BRANCH_WORK then
    return { reason = "length", message = "was cut off, being very long" }
  elseif returns.distance(survey.min, survey.max, job.scales) > FAR or returns.distance(survey.state, job.centres, job.scales) > FAR then
    return { reason = "unbounded", message = "grows without bound" }
  end
  local ending = not own.lineage.setting.period and endings.slowed(job, raw, survey, own.lineage)
  if ending or raw.event or own.seen < 3 or job.model.kind == "map" then
    return ending or nil
  end
  local misfit = table.concat(charts_for(own.lineage, survey, own.charts)) ~= table.concat(own.charts)
  return (misfit or survey.crowding > CROWDED) and remeshed(raw, survey) or nil
end

--- The end of a leg at a surface, and the cycle that goes on from there, if there is one.
---@param raw RawPoint
---@return Ending
local function grazed(raw)
  local lineage, value = raw.family.lineage, raw.u[#raw.u]
  local found, beyond = grazing.successor(raw.job, function(at)
    return setting_at(lineage, at)
  end, shooting_at(raw), survey_of(raw), raw)
  if not found then
    return { reason = "grazing", message = "grazes a surface, and no cycle goes on from there" }
  end
  local start = family.start(lineage, beyond, found.shooting, found.survey)
  start.direction, start.first_step = linalg.zeros(#start.u), 1e-4
  start.direction[#start.u] = beyond - value
  return { resume = start }
end

---@param raw RawPoint
---@param status string
---@param limit integer
---@return Ending?
local function ending_at(raw, status, limit)
  local job, survey, value = raw.job, survey_of(raw), raw.u[#raw.u]
  if status == "stalled" and grazing.is_on_border(job, survey, value) then
    local point = special.describe(setting_at(raw.family.lineage, value), survey, job.scales, "grazing")
    return lists.copy(grazed(raw), { special = lists.copy(point, { value = value }), key = key(raw) })
  elseif status ~= "limit" then
    return nil
  elseif limit == SIGN then
    return { reason = "negative", message = "would make a population negative" }
  end
  return limit == SPREAD and endings.shrunk(job, raw, survey) or grazed(raw)
end

--- A new branch.
---@param job ContinuationJob
---@param own Setting
---@param laps integer
---@return Lineage
function family.lineage(job, own, laps)
  return { job = job, setting = own, laps = laps, work = 0, least_spread = LEAST_SPREAD }
end

--- The family of a shooting problem.
---@param lineage Lineage
---@param shooting userdata
---@param charts? integer[]
---@return CycleFamily
function family.new(lineage, shooting, charts)
  local own = lineage.setting
  local order = shooting:order() > 0 and shooting:order() or lineage.laps
  return {
    of = "cycle",
    fields = { order = order },
    problem = shooting:problem(lineage.least_spread, populations(lineage)),
    max_step = MAX_STEP,
    lineage = lineage,
    shooting = shooting,
    charts = charts or own.charts,
    key = key,
    special = special_at,
    children = children,
    watch = watch,
    ending = ending_at,
    point = function(raw)
      return lists.copy(cycle.fields(own, survey_of(raw)), { value = raw.u[#raw.u], order = order })
    end,
  }
end

return family

--- Turns a guess into a cycle that can be vouched for: closed, a true orbit, and gone round once.
local lists = require "allee.util.lists"
local returns = require "allee.cycles.returns"
local setting = require "allee.cycles.setting"

local polish = {}

polish.UNDERFLOW = 1e-260

---@class Found
---@field shooting userdata
---@field survey Survey
---@field newton table the report on the first polishing; see lua/kernel/cycle.c
---@field scales number[]

local LEAST_MARGIN = -1e-9
local COLLAPSED = 1e-5 -- of the guess's size
local RESOLVED = 1e3 -- how far a cycle's size, times its isolation, must exceed the tolerance
local TINY = 1e-8
local SAME_STATE = 1e5 -- times the tolerance

--- The largest range of a variable, relative to its values.
---@param survey Survey
---@return number
function polish.amplitude(survey)
  local largest = 0
  for j, least in ipairs(survey.min) do
    local size = math.max(-least, survey.max[j])
    largest = math.max(largest, size > 0 and (survey.max[j] - least) / size or 0)
  end
  return largest
end

--- Whether an orbit repeats itself after a share of its period.
---@param shooting userdata
---@param survey Survey
---@param parts integer
---@param tolerance number
---@return boolean
function polish.repeats(shooting, survey, parts, tolerance)
  local first, shift = shooting:arc(1), survey.period / parts
  local scales = lists.map(survey.min, function(least, j)
    return math.max(-least, survey.max[j], 1e-300)
  end)
  for _, share in ipairs { 0.3, 0.7 } do
    local time = first.from + share * math.min(first.to - first.from, shift)
    if returns.distance(shooting:at(time), shooting:at(time + shift), scales) > tolerance then
      return false
    end
  end
  return true
end

--- The numbers of times that a solution could go round a shorter cycle, in falling order.
---@param self Setting
---@param shooting userdata
---@param survey Survey
---@return integer[]
function polish.possible_laps(self, shooting, survey)
  local counted = self.period and setting.laps(self, survey.period) or shooting:arc(1).surface and shooting:count()
  local laps = {}
  for parts = counted or (math.max(table.unpack(survey.turns)) + 1) // 2, 2, -1 do
    laps[#laps + 1] = (not counted or counted % parts == 0) and math.tointeger(parts) or nil
  end
  return laps
end

--- Sets to 0 the values that rounding has left just below it. False if one is truly negative.
---@param survey Survey
---@return boolean
local function clip_to_zero(survey)
  for j, least in ipairs(survey.min) do
    if least < -1e-10 * survey.max[j] then
      return false
    end
    for _, state in ipairs(lists.extend({ survey.state, survey.min }, survey.points)) do
      state[j] = math.max(state[j], 0.0)
    end
  end
  return true
end

--- Whether a population falls so low that its size, and so the time of its recovery, is lost.
---@param self Setting
---@param survey Survey
---@return boolean
local function underflows(self, survey)
  for j, chart in ipairs(self.charts) do
    if chart == setting.INVARIANT and survey.min[j] > 0 and survey.min[j] < polish.UNDERFLOW then
      return true
    end
  end
  return false
end

--- Newton's method, and the checks on what it finds.
---@param self Setting
---@param shooting userdata
---@param wary boolean
---@return Survey?
---@return table newton
local function solve(self, shooting, wary)
  local newton = shooting:polish(wary)
  local numbers = newton.converged and shooting:survey()
  local survey = numbers and setting.read_survey(numbers, #self.charts)
  if not survey or survey.margin < LEAST_MARGIN or self.model.positive and not clip_to_zero(survey) then
    return nil, newton
  elseif underflows(self, survey) then
    return nil, newton
  elseif not self.period and not shooting:arc(1).surface then
    local isolation = newton.neutral and 1e-4 or newton.clearance
    if newton.shrinkage < COLLAPSED or polish.amplitude(survey) * isolation < RESOLVED * self.opts.tol then
      return nil, newton
    end
  end
  return survey, newton
end

--- Polishes a guess.
---@param self Setting
---@param shooting userdata?
---@param scales number[]
---@param wary? boolean give up unless the guess is close
---@return Found?
---@return table? newton
function polish.run(self, shooting, scales, wary)
  if not shooting then
    return nil
  end
  local survey, newton = solve(self, shooting, wary or false)
  for _, parts in ipairs(survey and polish.possible_laps(self, shooting, survey) or {}) do
    if polish.repeats(shooting, survey, parts, math.min(SAME_STATE * self.opts.tol, 1e-3)) then
      local shorter = setting.recut(self, shooting, survey.period / parts, scales)
      local once = solve(self, shorter, false)
      if once then
        shooting, survey = shorter, once
        break
      end
    end
  end
  return survey and { shooting = shooting, survey = survey, newton = newton, scales = scales }, newton
end

--- Finds the multipliers again on a finer mesh, if one is so small that a whole leg would have lost its digits.
---@param self Setting
---@param found Found
function polish.sharpen(self, found)
  local survey = found.survey
  local tiny = lists.filter(survey.multipliers, function(value)
    return math.abs(value.re) + math.abs(value.im) < TINY and value.re ~= 0
  end)
  local fine = tiny[1] and setting.recut(self, found.shooting, survey.period, found.scales, { fine = true })
  local numbers = fine and fine:survey((fine:unknowns()))
  survey.multipliers = numbers and setting.read_survey(numbers, #self.charts).multipliers or survey.multipliers
end

return polish

--- Looks for the cycle that takes over where another grazes a surface, and gains or loses an event.
local lists = require "allee.util.lists"
local polish = require "allee.cycles.polish"
local returns = require "allee.cycles.returns"

local OFFSETS = { 1e-6, 1e-4 } -- shares of the range
local ALIKE = 0.03 -- of the period and the scales

--- The events of a cycle, in a form that does not depend on where it starts.
---@param shooting userdata
---@return string
local function itinerary(shooting)
  local events = {}
  for a = 1, shooting:count() do
    local arc = shooting:arc(a)
    events[a] = ("%d %d %s"):format(arc.surface or -1, arc.fired, table.concat(arc.kinds, " "))
  end
  table.sort(events, lists.byte_order)
  return table.concat(events, ",")
end

--- The state in the middle of the longest arc, which is far from any event.
---@param shooting userdata
---@return number[]
local function open_state(shooting)
  local longest = shooting:arc(1)
  for a = 2, shooting:count() do
    local arc = shooting:arc(a)
    longest = arc.to - arc.from > longest.to - longest.from and arc or longest
  end
  return shooting:at((longest.from + longest.to) / 2)
end

---@param a Survey
---@param b Survey
---@param scales number[]
---@return boolean
local function are_alike(a, b, scales)
  local apart = math.max(returns.distance(a.min, b.min, scales), returns.distance(a.max, b.max, scales))
  return math.max(apart, math.abs(a.period / b.period - 1)) < ALIKE and b.margin > 0
end

--- The new events show on an orbit just past the grazing, but the cycle that has them may lie on either side.
---@param job ContinuationJob
---@param setting_at fun(value: number): Setting
---@param shooting userdata evaluated at the grazing
---@param survey Survey
---@param value number
---@return Found?
---@return number? its value of the parameter
return function(job, setting_at, shooting, survey, value)
  local old, state = itinerary(shooting), setting_at(value).period and survey.state or open_state(shooting)
  for _, share in ipairs(OFFSETS) do
    for _, sides in ipairs { { 1, 1 }, { -1, -1 }, { 1, -1 }, { -1, 1 } } do
      local seen, sought = value + sides[1] * share * (job.hi - job.lo), value + sides[2] * share * (job.hi - job.lo)
      local guess = sought > job.lo and sought < job.hi and returns.retrace(setting_at(seen), state, survey.period, job.scales)
      local u = guess and guess:unknowns()
      if u and guess:survey(u) and itinerary(guess) ~= old then
        u[#u] = sought
        guess:guess(u)
        local found = polish.run(setting_at(sought), guess, job.scales)
        if found and are_alike(survey, found.survey, job.scales) then
          return found, sought
        end
      end
    end
  end
end

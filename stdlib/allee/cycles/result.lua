--- A cycle, as its user sees it.
local format = require "allee.util.format"
local lists = require "allee.util.lists"
local options = require "allee.util.options"
local parameters = require "allee.model.parameters"
local result = require "allee.result"
local run = require "allee.result.run"
local run_figure = require "allee.result.run_figure"
local states = require "allee.model.states"

local cycle = {}

local ROWS, FEWEST_PARTS = 200, 4 -- of a run's table; and per step
local NEUTRAL = 1e-9 -- a multiplier this near the unit circle does not attract
local MOST_PRINTED = 8

local KIND_WORDS = {
  smooth = "limit cycle",
  crossing = "crossing cycle",
  sliding = "sliding cycle",
  impulsive = "impulsive cycle",
  forced = "forced cycle",
  map = "cycle",
}

--- Whether all multipliers are inside the unit circle.
---@param multipliers { re: number, im: number }[] largest first
---@return boolean
function cycle.is_stable(multipliers)
  local largest = multipliers[1]
  return not largest or largest.re ^ 2 + largest.im ^ 2 < 1 - 2 * NEUTRAL
end

--- The impulses or map steps in a period; else the periods of the forcing; else 1.
---@param setting Setting
---@param survey Survey
---@return integer
function cycle.order(setting, survey)
  return #survey.points > 0 and #survey.points or setting.period and math.floor(survey.period / setting.period + 0.5) or 1
end

--- What a cycle and a point of a branch have in common.
---@param setting Setting
---@param survey Survey
---@return table
function cycle.fields(setting, survey)
  local model = setting.model
  return {
    period = model.kind == "map" and math.tointeger(survey.period) or survey.period,
    order = cycle.order(setting, survey),
    multipliers = lists.map(survey.multipliers, function(value)
      return format.complex(value.re, value.im)
    end),
    stable = cycle.is_stable(survey.multipliers),
    state = states.new(model, lists.copy(survey.state)),
    min = states.new(model, lists.copy(survey.min)),
    max = states.new(model, lists.copy(survey.max)),
    states = survey.points[1] and lists.map(survey.points, function(point)
      return states.new(model, lists.copy(point))
    end),
  }
end

---@param setting Setting
---@param found Found
---@return string
local function kind_of(setting, found)
  local arcs, sliding = found.shooting:count(), false
  for a = 1, arcs do
    sliding = sliding or found.shooting:arc(a).sliding
  end
  return setting.model.kind == "map" and "map"
    or #found.survey.points > 0 and "impulsive"
    or sliding and "sliding"
    or setting.period and "forced"
    or found.shooting:arc(1).surface and "crossing"
    or "smooth"
end

--- The time along the shooting problem at which the run starts: for a forced cycle, a multiple of its period.
---@param setting Setting
---@param found Found
---@return number
local function origin_of(setting, found)
  local from, period = found.shooting:arc(1).from, found.survey.period
  local laps = from / period
  return setting.period and math.abs(laps - math.floor(laps + 0.5)) >= 1e-12 and math.ceil(laps) * period or from
end

--- The rows { time, state } of a flow's cycle, from time 0 to its period. An impulse has two.
---@param found Found
---@param origin number
---@param count integer about how many
---@return table[]
local function flow_rows(found, origin, count)
  local shooting, survey = found.shooting, found.survey
  local arcs, steps = shooting:count()
  local rows, earlier, last = { { 0.0, survey.state } }, {}, shooting:arc(arcs)
  for a = 1, arcs do
    local arc, times, points = shooting:arc(a), shooting:points(a, math.max(count // steps, FEWEST_PARTS))
    if arc.fired ~= 0 then
      times[#times + 1], points[#points + 1] = arc.to, shooting:at(arc.to)
    end
    for k = 2, #times do
      local time = times[k] - origin
      table.insert(time > 0 and rows or earlier, { time > 0 and time or time + survey.period, points[k] })
    end
  end
  lists.extend(rows, earlier)
  for k = #rows, #earlier == 0 and last.fired ~= 0 and #rows - 1 or #rows, -1 do
    rows[k][1] = #earlier == 0 and survey.period or rows[k][1]
  end
  rows[#rows + (rows[#rows][1] < survey.period and 1 or 0)] = { survey.period, survey.state }
  return rows
end

---@param model Model
---@param found Found
---@param origin number
---@return table[]
local function events_of(model, found, origin)
  local shooting, period, events, earlier = found.shooting, found.survey.period, {}, {}
  local first = 1 -- the arc on which the run starts
  for a = 1, shooting:count() do
    local arc, _, points = shooting:arc(a), shooting:points(a, 1)
    local before, after = states.new(model, points[#points] or shooting:at(arc.to)), states.new(model, shooting:at(arc.to))
    local time, list = arc.to > origin and math.min(arc.to - origin, period) or arc.to - origin + period, arc.to > origin and events or earlier
    local number = 0
    first = arc.from <= origin and a or first
    for index, rule in ipairs(model._definition.impulses) do
      number = number + (rule.times and 0 or 1)
      if not rule.times and arc.fired >> (number - 1) & 1 == 1 then
        list[#list + 1] = { kind = "impulse", impulse = index, t = time, before = before, after = after }
      end
    end
    for _, kind in ipairs(arc.kinds) do
      list[#list + 1] = { kind = kind, t = time, before = after, after = after }
    end
  end
  lists.extend(events, earlier)
  -- A run that starts on a surface says so at once.
  if shooting:arc(first).sliding then
    local state = states.new(model, lists.copy(found.survey.state))
    events[#events] = events[1] and (events[#events].kind ~= "slide" or events[#events].t < period) and events[#events] or nil
    table.insert(events, 1, { kind = "slide", t = 0.0, before = state, after = state })
  end
  return events
end

--- One period as a run. It is read off the legs, since a simulation would leave an unstable cycle.
---@param setting Setting
---@param found Found
---@return Result
local function run_of(setting, found)
  local model, survey, origin = setting.model, found.survey, origin_of(setting, found)
  local is_map, from = model.kind == "map", found.shooting:arc(1).from
  ---@param count? integer
  ---@return number[] times
  ---@return number[][] columns
  local function columns(count)
    local rows = not is_map and flow_rows(found, origin, count or ROWS)
      or lists.map(lists.extend(lists.copy(survey.points), { survey.state }), function(point, k)
        return { k - 1, point }
      end)
    local times, values = {}, lists.map(model._names, function()
      return {}
    end)
    for k, row in ipairs(rows) do
      times[k] = row[1]
      for j, column in ipairs(values) do
        column[k] = row[2][j]
      end
    end
    return times, values
  end
  local events = is_map and {} or events_of(model, found, origin)
  local engine = setting.compiled.steps_traced and "traced" or "callback"
  return run.new {
    model = model,
    settings = { tol = not is_map and setting.opts.tol or nil },
    final = states.new(model, lists.copy(survey.state)),
    time = is_map and #survey.points or survey.period,
    stats = { engine = engine, method = "shooting", steps = select(2, found.shooting:count()), events = #events },
    status = "done",
    table = columns,
    curve = columns,
    events = function()
      return events
    end,
    sample = function(time)
      local phase = (options.number(time, "the time") + origin - from) % survey.period
      return states.new(model, found.shooting:at(from + phase))
    end,
  }
end

---@param self table
---@return string
local function text(self)
  local largest = self.multipliers[1]
  local neutral = largest and math.abs(largest.re ^ 2 + largest.im ^ 2 - 1) < 1e3 * NEUTRAL and not self.stable
  local noun = self.kind == "smooth" and neutral and "closed orbit" or KIND_WORDS[self.kind]
  local order = (self.states or self.order > 1) and (" of order %d"):format(self.order) or ""
  local rows = { { "period", format.number(self.period, 10) } }
  local multipliers = table.move(self.multipliers, 1, MOST_PRINTED, 1, {})
  rows[2] = largest and { "multipliers", format.value(multipliers, 8) .. (#self.multipliers > #multipliers and ", ..." or "") }
  for k = 1, math.min(#(self.states or {}), MOST_PRINTED) do
    rows[#rows + 1] = { k > 1 and "" or self.kind == "map" and "states" or "after impulse", format.value(self.states[k], 8) }
  end
  rows[#rows + 1] = #(self.states or {}) > MOST_PRINTED and { "", "..." } or nil
  for j = 1, self.kind ~= "map" and math.min(#self._names, MOST_PRINTED) or 0 do
    rows[#rows + 1] = { self._names[j], ("from %s to %s"):format(format.number(self.min[j], 8), format.number(self.max[j], 8)) }
  end
  local stability = self.stable and "stable" or neutral and "neutral" or "unstable"
  return ("%s %s%s\n%s"):format(stability, noun, order, format.table(rows, { indent = "  " }))
end

--- The phase plane unless the options ask for a time series; dashed or open if unstable.
---@param self table
---@param opts table
---@return Figure
local function figure(self, opts)
  if opts.phase == nil and #self._names > 1 and not (opts.x or opts.y or opts.vars or opts.stack or opts._context.axes) then
    opts.phase = true
  end
  local drawn = run_figure.figure(self.run, opts)
  for _, panel in ipairs(drawn.panels or { drawn }) do
    local last = panel.layers[#panel.layers]
    panel.layers = lists.filter(panel.layers, function(layer)
      return self.kind == "map" or layer.kind ~= "markers" -- a cycle has no start to mark
    end)
    if self.kind == "map" and not drawn.panels and last.fill == "open" then
      table.remove(panel.layers)
    end
    for _, layer in ipairs(not self.stable and panel.layers or {}) do
      layer.style = layer.kind == "line" and (layer.style or "dashed") or nil
      layer.fill = layer.kind == "markers" and "open" or nil
    end
  end
  return drawn
end

local new_cycle = result.class("cycle", {
  text = text,
  figure = figure,
  plot_options = run_figure.OPTIONS,
  table = function(self)
    return result.table(self.run)
  end,
  lazy = {
    run = function(self)
      return run_of(self._setting, self._found)
    end,
  },
})

--- The result for a cycle that has been found.
---@param setting Setting
---@param found Found
---@param settings table
---@return Result
function cycle.new(setting, found, settings)
  local fields = cycle.fields(setting, found.survey)
  fields.kind, fields.stable = kind_of(setting, found), fields.stable and not found.newton.neutral
  fields.params = parameters.nest(setting.model._definition.params, setting.model._param_values)
  fields._setting, fields._found, fields._names, fields._period = setting, found, setting.model._names, settings.period
  return new_cycle(fields, { model = setting.model, settings = settings })
end

--- Whether two cycles of one model are the same orbit, going by their periods and ranges.
---@param a table
---@param b table
---@return boolean
function cycle.same(a, b)
  local same = math.abs(a.period - b.period) <= 1e-6 * a.period
  for j, least in ipairs(a.min) do
    local size = math.max(-least, a.max[j], -b.min[j], b.max[j])
    same = same and math.abs(least - b.min[j]) + math.abs(a.max[j] - b.max[j]) <= 1e-6 * size
  end
  return same
end

return cycle

--- Cuts a parameter's range into regimes, in each of which the model has the same attractors.
local errors = require "allee.util.errors"
local format = require "allee.util.format"
local lists = require "allee.util.lists"
local words = require "allee.report.words"

local regimes = {}

local APART = 1e-7 -- of the range; thresholds nearer than this are one
local SHORT_OF = 1e-4 -- a branch that ends this near a threshold is taken to end there
local MOST_PROBES, PROBE = 6, { cells = 12 * 12, steps = 4000, total = 2e5 }
local ZERO = 1e-9 -- of the box; less than this is nothing

-- The ends of a branch that need no comment.
local EXPLAINED = { range = true, closed = true, homoclinic = true, heteroclinic = true }

---@class Regime
---@field from number
---@field to number
---@field attractors Fate[] on the diagram's branches; they last throughout
---@field words string
---@field probe? { value: number, more: Fate[], escaped: boolean } what orbits show at one value, besides those

--- Tells whether a special point lies within some share of the range from a value.
---@param diagram table
---@param value number
---@param share number
---@return boolean
local function near_special(diagram, value, share)
  for _, point in ipairs(diagram.special) do
    if math.abs(point.value - value) < share * (diagram.range[2] - diagram.range[1]) then
      return true
    end
  end
  return false
end

--- Where stable branches end inside the range without a special point.
---@param diagram table
---@return { value: number, message: string }[]
function regimes.loose_ends(diagram)
  local found = {}
  for _, branch in ipairs(diagram.branches) do
    for i, point in ipairs { branch.points[1], branch.points[#branch.points] } do
      local ending = branch.ends[i]
      local loose = not EXPLAINED[ending.reason] and not near_special(diagram, point.value, APART)
      if loose and point.stable and point.role ~= "virtual" then
        found[#found + 1] = { value = point.value, message = ending.message or ending.reason }
      end
    end
  end
  return found
end

--- The values at which attractors may change: special points, and the ends of stable branches.
---@param diagram table
---@return number[] from one end of the range to the other
local function thresholds(diagram)
  local lo, hi = diagram.range[1], diagram.range[2]
  local values, kept = {}, { lo }
  for _, point in ipairs(diagram.special) do
    values[#values + 1] = point.value
  end
  for _, ending in ipairs(regimes.loose_ends(diagram)) do
    values[#values + 1] = not near_special(diagram, ending.value, SHORT_OF) and ending.value or nil
  end
  table.sort(values)
  for _, value in ipairs(values) do
    kept[#kept + 1] = math.min(value - kept[#kept], hi - value) > APART * (hi - lo) and value or nil
  end
  return lists.extend(kept, { hi })
end

--- What a point of a branch is, as an attractor.
---@param study Study
---@param branch table
---@param point table
---@return Fate
local function fate_of(study, branch, point)
  local kind = branch.role == "pseudo" and "pseudo-equilibrium" or branch.of
  local fate = { kind = kind, order = point.order, extinct = {} }
  for i, range in ipairs(study:ranges()) do
    local size = math.max(math.abs((point.min or point.state)[i]), math.abs((point.max or point.state)[i]))
    fate.extinct[#fate.extinct + 1] = size <= ZERO * (range[2] - range[1]) and study.model._names[i] or nil
  end
  return fate
end

--- The stable points of all branches at a value that is no threshold.
---@param study Study
---@param diagram table
---@param value number
---@return Fate[]
local function attractors_at(study, diagram, value)
  local found = {}
  for _, branch in ipairs(diagram.branches) do
    for i = 2, #branch.points do
      local a, b = branch.points[i - 1], branch.points[i]
      local point = (a.special or not b.special and math.abs(b.value - value) < math.abs(a.value - value)) and b or a
      if (a.value <= value) ~= (b.value <= value) and point.stable and point.role ~= "virtual" then
        found[#found + 1] = fate_of(study, branch, point)
      end
    end
  end
  return found
end

--- Follows a few orbits in the middle of a regime, for what no branch shows: chaos, tori, escape or a missed cycle.
---@param study Study
---@param name string
---@param regime Regime
local function probe(study, name, regime)
  local value, known = (regime.from + regime.to) / 2, {}
  local _, ok, basins = errors.collect_warnings(function()
    return errors.try(study.basins, study, study.model:with { [name] = value }, PROBE)
  end)
  for _, fate in ipairs(regime.attractors) do
    known[words.fate(study, fate)] = true
  end
  local more = lists.filter(ok and basins.attractors or {}, function(attractor)
    return not known[words.fate(study, attractor)]
  end)
  regime.probe = ok and { value = value, more = more, escaped = basins.escaped > 0 } or nil
end

---@param study Study
---@param name string
---@param regime Regime
---@return string
local function sentence(study, name, regime)
  local fates, seen = words.fates(study, regime.attractors), regime.probe or { more = {} }
  local text = #regime.attractors == 0 and "No branch that was followed is stable here."
    or #regime.attractors == 1 and fates[1] .. "."
    or ("%s, depending on the start."):format(table.concat(fates, ", or "))
  local more = lists.extend(words.fates(study, seen.more), { seen.escaped and "escape" or nil })
  if #more > 0 then
    local value = format.number(seen.value, 4)
    local verb = #regime.attractors > 0 and "also show" or "show"
    text = ("%s At %s = %s, orbits %s %s."):format(text, name, value, verb, words.list(more))
  end
  return (text:gsub("^%l", string.upper))
end

--- The regimes of a diagram, in order.
---@param study Study
---@param diagram table
---@return Regime[]
function regimes.of(study, diagram)
  local found, values, previous = {}, thresholds(diagram), nil
  for i = 2, #values do
    local attractors = attractors_at(study, diagram, (values[i - 1] + values[i]) / 2)
    local description = table.concat(words.fates(study, attractors), ";")
    found[#found + 1] = description ~= previous and { from = values[i - 1], attractors = attractors } or nil
    found[#found].to, previous = values[i], description
  end
  local widest = lists.copy(found)
  table.sort(widest, function(a, b)
    return a.to - a.from > b.to - b.from or a.to - a.from == b.to - b.from and a.from < b.from
  end)
  for rank, regime in ipairs(widest) do
    if rank <= MOST_PROBES and study.found.basins and study.traced then
      probe(study, diagram.param, regime)
    end
    regime.words = sentence(study, diagram.param, regime)
  end
  return found
end

return regimes

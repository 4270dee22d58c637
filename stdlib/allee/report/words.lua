--- Plain words for what a model does in the long run.
local format = require "allee.util.format"
local lists = require "allee.util.lists"

local words = {}

local MOST_NAMED = 6
local COUNTS = { [0] = "no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine" }

--- Items as "a, b and c"; the first few if there are many.
---@param items string[]
---@return string
function words.list(items)
  local shown = math.min(#items - 1, MOST_NAMED)
  local last = shown < #items - 1 and ("%d more"):format(#items - shown) or items[#items]
  return shown > 0 and table.concat(items, ", ", 1, shown) .. " and " .. last or last
end

--- A count and its noun, as "no cycles" or "two cycles".
---@param count integer
---@param singular string
---@param plural? string
---@return string
function words.count(count, singular, plural)
  return (format.count(count, singular, plural):gsub("^%d+", COUNTS[count] or "%0"))
end

--- What an attractor is, apart from where.
---@class Fate
---@field kind "equilibrium"|"pseudo-equilibrium"|"cycle"|"torus"|"chaotic"
---@field extinct string[] the variables that are zero on it
---@field order? integer

-- What each is called: one, several, and the word that joins it to "coexistence".
local NOUNS = {
  equilibrium = { "a steady state", "steady states", "at" },
  ["pseudo-equilibrium"] = { "a steady state on the switch", "steady states on the switch", "at" },
  cycle = { "a cycle", "cycles", "on" },
  torus = { "a quasi-periodic oscillation", "quasi-periodic oscillations", "in" },
  chaotic = { "chaos", "chaotic attractors", "in" },
}

--- One or more attractors of the same description.
---@param study Study
---@param fate Fate
---@param count? integer
---@return string
function words.fate(study, fate, count)
  local names, nouns = study.model._names, NOUNS[fate.kind]
  local extinct = lists.filter(fate.extinct, function(name)
    return study.living[name]
  end)
  if #extinct == #names then
    return #names > 1 and "total extinction" or "extinction"
  end
  local text = (count or 1) > 1 and "one of " .. words.count(count, nouns[2], nouns[2]) or nouns[1]
  if fate.kind == "cycle" and fate.order and (fate.order > 1 or study.model.kind == "impulsive") then
    text = text .. (study.model.kind == "map" and " of period " or " of order ") .. fate.order
  end
  if #extinct > 0 then
    return text .. " without " .. words.list(extinct)
  end
  return study.populations and #names > 1 and ("coexistence %s %s"):format(nouns[3], text) or text
end

--- The descriptions of some attractors, with like ones counted, extinction first.
---@param study Study
---@param fates Fate[]
---@return string[]
function words.fates(study, fates)
  local groups, by_text = {}, {}
  for _, fate in ipairs(fates) do
    local text = words.fate(study, fate)
    groups[#groups + 1] = not by_text[text] and { fate = fate, text = text, count = 0 } or nil
    by_text[text] = by_text[text] or groups[#groups]
    by_text[text].count = by_text[text].count + 1
  end
  table.sort(groups, function(a, b)
    local more = #a.fate.extinct - #b.fate.extinct
    return more > 0 or more == 0 and lists.byte_order(a.text, b.text)
  end)
  return lists.map(groups, function(group)
    return words.fate(study, group.fate, group.count)
  end)
end

--- Eigenvalues or multipliers, with each conjugate pair written once.
---@param values { re: number, im: number }[]
---@return string
function words.spectrum(values)
  local parts = {}
  for _, z in ipairs(values) do
    local real, imaginary = format.number(z.re), ("± %si"):format(format.number(z.im))
    parts[#parts + 1] = z.im == 0 and real or z.im > 0 and (z.re ~= 0 and real .. " " or "") .. imaginary or nil
  end
  return table.concat(parts, ", ", 1, math.min(#parts, MOST_NAMED)) .. (#parts > MOST_NAMED and ", ..." or "")
end

return words

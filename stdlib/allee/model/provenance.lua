--- What a saved result or a report records about its model.
local lists = require "allee.util.lists"
local parameters = require "allee.model.parameters"

local FNV_OFFSET, FNV_PRIME = 0xcbf29ce484222325, 0x100000001b3

--- FNV-1a on 64 bits: it tells sources apart, and is no defence against forgery.
---@param text string
---@return string
local function hash(text)
  local value = FNV_OFFSET
  for position = 1, #text do
    value = (value ~ text:byte(position)) * FNV_PRIME
  end
  return ("fnv1a64:%016x"):format(value)
end

--- The texts that define a model, those of the models it was made from first.
---@param definition Definition
---@return string[]
local function sources(definition)
  local texts = definition.parent and sources(definition.parent) or {}
  for _, text in ipairs(definition.sources) do
    texts[#texts + 1] = not lists.find(texts, text) and text or nil
  end
  return texts
end

---@param model Model
---@return table record `version`, `name`, `kind`, `vars`, `source`, `hash` and `params`
return function(model)
  local definition = model._definition
  local texts = sources(definition)
  local source = texts[1] and table.concat(texts, "\n")
  return {
    version = require("allee_kernel.graph").version,
    name = model.name,
    kind = model.kind,
    vars = lists.copy(definition.vars),
    source = source,
    hash = source and hash(source),
    params = parameters.nest(definition.params, model._param_values),
  }
end

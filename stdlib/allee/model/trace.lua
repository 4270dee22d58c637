--- Turns one of a model's functions into nodes of a graph, by calling it on symbols.
--- Each comparison is taken both ways, and the paths are merged with SELECT nodes.
local call = require "allee.model.call"
local errors = require "allee.util.errors"
local kernel = require "allee_kernel.trace"
local lists = require "allee.util.lists"

local trace = {}

trace.MOST_PATHS = 1024

--- The graph that a function is being traced into, while that function runs.
---@type userdata?
trace.graph = nil

---@class Traced
---@field nodes? integer[]
---@field called? table<function, true> the Lua functions that ran
---@field problem? string why there are no nodes, with the user's line
---@field branchy? boolean the problem is the number of paths

--- An error from a trace, led by the innermost line of the user's code.
---@param part Part
---@param problem any
---@param thread thread
---@return string
local function locate(part, problem, thread)
  local text = tostring(problem):gsub("^[^\n]-:%d+: ", "")
  for level = 0, math.maxinteger do
    local frame = debug.getinfo(thread, level, "Sl")
    if not frame then
      return call.place(part) .. text
    elseif frame.currentline > 0 and not errors.is_internal(frame.source) then
      return ("%s:%d: %s"):format(frame.short_src, frame.currentline, text)
    end
  end
end

--- Traces a function.
---@param graph userdata
---@param definition Definition
---@param part Part
---@param pinned table<integer, number> inputs to pass as these plain numbers
---@return Traced
function trace.part(graph, definition, part, pinned)
  local count = #definition.space.names + #definition.params.names + 1
  local traced, outcomes, paths = { called = {} }, {}, 0

  ---@return integer[]
  local function once()
    local inputs = {}
    for i = 1, count do
      inputs[i] = pinned[i] or kernel.symbol(graph:input(i))
    end
    return lists.map(call.part(definition, part, inputs), kernel.node)
  end

  --- Merges all the paths that begin with the first `fixed` outcomes.
  ---@param fixed integer
  ---@return integer[]?
  local function explore(fixed)
    paths = paths + 1
    if paths > trace.MOST_PATHS then
      local reason = "its comparisons make over %d paths (allee.choose, math.min, max and abs make none)"
      traced.problem, traced.branchy = call.place(part) .. reason:format(trace.MOST_PATHS), true
      return nil
    end
    local nodes, conditions, thread = kernel.run(graph, once, table.move(outcomes, 1, fixed, 1, {}), traced.called)
    if not nodes then
      traced.problem = locate(part, conditions, thread)
      return nil
    end
    for depth = #conditions, fixed + 1, -1 do
      for i = fixed + 1, depth do
        outcomes[i] = i == depth
      end
      local other = explore(depth)
      if not other then
        return nil
      end
      for i, node in ipairs(nodes) do
        nodes[i] = graph:apply("SELECT", conditions[depth], other[i], node)
      end
    end
    return nodes
  end

  local outer = trace.graph
  local _ <close> = setmetatable({}, {
    __close = function()
      trace.graph = outer
    end,
  })
  trace.graph = graph
  traced.nodes = explore(0)
  return traced
end

return trace

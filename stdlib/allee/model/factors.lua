--- Finds factors in the nodes of a graph, from the way they were written.
--- A population's rate x g(x, y) has the factor x, and g is then exact where x = 0.
local factors = {}

--- How to divide each operation by a variable, given its operands and `divide` for those.
---@type table<string, fun(graph: userdata, divide: function, a: integer, b: integer, c: integer): integer?>
local QUOTIENTS = {}

for _, sum in ipairs { "ADD", "SUB" } do
  QUOTIENTS[sum] = function(graph, divide, a, b)
    return divide(a) and divide(b) and graph:apply(sum, divide(a), divide(b))
  end
end

function QUOTIENTS.MUL(graph, divide, a, b)
  return divide(a) and graph:apply("MUL", divide(a), b) or divide(b) and graph:apply("MUL", a, divide(b))
end

function QUOTIENTS.DIV(graph, divide, a, b)
  return divide(a) and graph:apply("DIV", divide(a), b)
end

function QUOTIENTS.NEG(graph, divide, a)
  return divide(a) and graph:apply("NEG", divide(a))
end

function QUOTIENTS.SELECT(graph, divide, a, b, c)
  return divide(b) and divide(c) and graph:apply("SELECT", a, divide(b), divide(c))
end

--- A node divided by a variable, if the variable is a factor of its every term.
---@param graph userdata
---@param root integer
---@param variable integer
---@return integer?
function factors.quotient(graph, root, variable)
  local zero = graph:constant(0)
  local known = { [zero] = zero, [variable] = graph:constant(1) }
  ---@param node integer
  ---@return integer|false
  local function divide(node)
    if known[node] == nil then
      local op, a, b, c = graph:expr(node)
      known[node] = QUOTIENTS[op] and QUOTIENTS[op](graph, divide, a, b, c) or false
    end
    return known[node]
  end
  return divide(root) or nil
end

--- A rate divided by its variable. Where that is no plain factor, the value at 0 is the slope there.
---@param graph userdata
---@param rate integer
---@param variable integer
---@return integer
function factors.per_capita(graph, rate, variable)
  local exact = factors.quotient(graph, rate, variable)
  if exact then
    return exact
  end
  local ratio, slope = graph:apply("DIV", rate, variable), graph:jacobian({ rate }, { variable })[1]
  return graph:apply("SELECT", variable, ratio, graph:apply("SELECT", graph:apply("NEG", variable), ratio, slope))
end

--- Nodes that between them are zero wherever `root` is: the factors of its numerator, each once.
---@param graph userdata
---@param root integer
---@param variables integer[] those to take out of sums
---@return integer[]
function factors.of(graph, root, variables)
  local found, seen = {}, {}
  ---@param node integer
  local function split(node)
    local op, a, b = graph:expr(node)
    if seen[node] or op == "CONST" or op == "EXP" then
      return
    end
    seen[node] = true
    if op == "MUL" or op == "DIV" or op == "NEG" or op == "SQRT" then
      split(a)
      return op == "MUL" and split(b)
    end
    for _, variable in ipairs(op == "INPUT" and {} or variables) do
      local rest = factors.quotient(graph, node, variable)
      if rest then
        split(variable)
        return split(rest)
      end
    end
    found[#found + 1] = node
  end
  split(root)
  return found
end

return factors

--- Finds the numbers that a Lua function may test for equality.
--- A trace cannot see `x == 0`, but the function's bytecode shows it. The layout read here is
--- that of `string.dump` in Lua 5.4.
local equality = {}

local HEADER_BYTES = 32
local OP_EQ, OP_EQK, OP_EQI = 57, 60, 61
local IMMEDIATE_BIAS = 127
local NUMBER_FORMATS = { [3] = "j", [19] = "n" }
local STRING_TAGS = { [4] = true, [20] = true }

---@param bytes string
---@param position integer
---@return integer value
---@return integer next_position
local function read_size(bytes, position)
  local value = 0
  repeat
    local byte = bytes:byte(position)
    value, position = value << 7 | byte & 0x7f, position + 1
  until byte >= 0x80
  return value, position
end

--- A function's instructions, and those of its constants that are numbers (indexed from 0).
---@param fn function
---@return integer[] code
---@return table<integer, number> numbers
local function disassemble(fn)
  local bytes, position, count = string.dump(fn, true), HEADER_BYTES + 1
  for _ = 1, 3 do -- the source's name, which is stripped, and its first and last lines
    position = select(2, read_size(bytes, position))
  end
  count, position = read_size(bytes, position + 3)
  local code, numbers = {}, {}
  for i = 1, count do
    code[i], position = string.unpack("I4", bytes, position)
  end
  count, position = read_size(bytes, position)
  for i = 0, count - 1 do
    local tag = bytes:byte(position)
    position = position + 1
    if NUMBER_FORMATS[tag] then
      numbers[i], position = string.unpack(NUMBER_FORMATS[tag], bytes, position)
    elseif STRING_TAGS[tag] then
      local size, after = read_size(bytes, position)
      position = after + size - 1
    end
  end
  return code, numbers
end

--- The numbers that a function compares something with by == or ~=. If it compares two variables,
--- these are 0, its constants and the numbers that it has captured.
---@param fn function written in Lua
---@return number[]
function equality.operands(fn)
  local code, numbers = disassemble(fn)
  local operands, open = {}, false
  for _, instruction in ipairs(code) do
    local op, b = instruction & 0x7f, instruction >> 16 & 0xff
    open = open or op == OP_EQ
    operands[#operands + 1] = op == OP_EQI and b - IMMEDIATE_BIAS or op == OP_EQK and numbers[b] or nil
  end
  if open then
    operands[#operands + 1] = 0
    for _, number in pairs(numbers) do
      operands[#operands + 1] = number
    end
    for i = 1, debug.getinfo(fn, "u").nups do
      local _, value = debug.getupvalue(fn, i)
      operands[#operands + 1] = type(value) == "number" and value == value and value or nil
    end
  end
  return operands
end

return equality

--- Roots and maxima of a Lua function of one number.
local scalar = {}

local MOST_STEPS = 200
local GOLDEN = (math.sqrt(5) - 1) / 2

--- Narrows down a change of sign, by false position (the Illinois rule) with bisection as a safeguard.
--- At a pole or a jump it ends there too, with a value that is not small.
---@param f fun(x: number): number
---@param a number
---@param at_a number
---@param b number
---@param at_b number of the other sign, or zero
---@param tolerance number in x
---@return number x
---@return number value f(x), which is NaN if `f` was undefined on the way
function scalar.root(f, a, at_a, b, at_b, tolerance)
  if at_a == 0 then
    return a, at_a
  end
  for step = 1, MOST_STEPS do
    local x = b - at_b * (b - a) / (at_b - at_a)
    if step % 4 == 0 or not (x > math.min(a, b) and x < math.max(a, b)) then
      x = (a + b) / 2
    end
    if at_b == 0 or at_b ~= at_b or math.abs(b - a) <= tolerance or x == a or x == b then
      break
    end
    local at_x = f(x)
    if (at_x < 0) == (at_b < 0) then
      at_a = at_a / 2
    else
      a, at_a = b, at_b
    end
    b, at_b = x, at_x
  end
  return b, at_b
end

--- The highest point of a function with one hump between `a` and `b`, by golden sections.
---@param f fun(x: number): number
---@param a number
---@param b number
---@param tolerance number in x
---@return number x
---@return number value
function scalar.maximum(f, a, b, tolerance)
  local left, right = b - GOLDEN * (b - a), a + GOLDEN * (b - a)
  local at_left, at_right = f(left), f(right)
  for _ = 1, MOST_STEPS do
    if b - a <= tolerance then
      break
    elseif at_left < at_right then
      a, left, at_left = left, right, at_right
      right = a + GOLDEN * (b - a)
      at_right = f(right)
    else
      b, right, at_right = right, left, at_left
      left = b - GOLDEN * (b - a)
      at_left = f(left)
    end
  end
  return left, at_left
end

return scalar

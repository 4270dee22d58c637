--- Errors and warnings that name the user's line, the cause and the way out.
local errors = {}

local LIBRARY = debug.getinfo(1, "S").source:match "^(.*)util[/\\]errors%.lua$"

--- Tells whether a chunk belongs to this library rather than to the user.
---@param source string a chunk name, as `debug.getinfo` gives it
---@return boolean
function errors.is_internal(source)
  return source:sub(1, #LIBRARY) == LIBRARY
end

--- The innermost line of the user's code on the stack, as "file:line: ", or "" if there is none.
---@return string
function errors.where()
  for level = 2, 200 do
    local frame = debug.getinfo(level, "Sl")
    if not frame then
      break
    end
    if frame.currentline > 0 and not errors.is_internal(frame.source) then
      return ("%s:%d: "):format(frame.short_src, frame.currentline)
    end
  end
  return ""
end

--- As `string.format`, but numbers have a decimal point in any locale.
---@param format string
---@param ... any
---@return string
function errors.format(format, ...)
  local values, used = { ... }, 0
  return (format:gsub("%%[-+ #0-9.]*.", function(field)
    if field == "%%" then
      return "%"
    end
    used = used + 1
    local text = field:format(values[used])
    return math.type(values[used]) and (text:gsub(",", ".")) or text
  end))
end

--- Raises an error at the user's line.
---@param format string
---@param ... any
function errors.raise(format, ...)
  error(errors.where() .. errors.format(format, ...), 0)
end

--- Tells whether an error value stands for Ctrl-C. Code that catches errors must pass these on.
---@param problem any
---@return boolean
function errors.is_interrupt(problem)
  return type(problem) == "string" and problem:find "interrupted!?$" ~= nil
end

--- Passes on the results of `pcall`, unless it caught Ctrl-C.
---@param ok boolean
---@param ... any
---@return boolean, any ...
local function unless_interrupted(ok, ...)
  if not ok and errors.is_interrupt((...)) then
    error((...), 0)
  end
  return ok, ...
end

--- Like `pcall`, but Ctrl-C goes through.
---@param action function
---@param ... any
---@return boolean, any ...
function errors.try(action, ...)
  return unless_interrupted(pcall(action, ...))
end

---@type fun(message: string)
local listener = function(message)
  io.stdout:flush()
  io.stderr:write("warning: ", message, "\n")
end

--- Tells the user of a result that is partial or in doubt.
---@param format string
---@param ... any
function errors.warn(format, ...)
  listener(errors.format(format, ...))
end

--- Runs `action` and returns its warnings instead of printing them, then its results.
---@param action fun(): any ...
---@return string[] warnings
---@return any ...
function errors.collect_warnings(action)
  local previous, warnings = listener, {}
  listener = function(message)
    warnings[#warnings + 1] = message
  end
  local _ <close> = setmetatable({}, {
    __close = function()
      listener = previous
    end,
  })
  return warnings, action()
end

--- Edits needed to turn one word into another; swapping neighbours counts as one.
---@param a string
---@param b string
---@return integer
local function edit_distance(a, b)
  local rows = {}
  for i = 0, #a do
    local row = { [0] = i }
    rows[i] = row
    for j = 1, #b do
      if i == 0 then
        row[j] = j
      else
        local change = a:byte(i) == b:byte(j) and 0 or 1
        row[j] = math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + change)
        if i > 1 and j > 1 and a:byte(i) == b:byte(j - 1) and a:byte(i - 1) == b:byte(j) then
          row[j] = math.min(row[j], rows[i - 2][j - 2] + 1)
        end
      end
    end
  end
  return rows[#a][#b]
end

local MOST_NAMES_LISTED = 12

--- A hint to append to a message: " (did you mean 'k'?)", or the choices when none is near.
---@param name any
---@param choices string[]
---@return string
function errors.suggest(name, choices)
  local word = tostring(name):sub(1, 64):lower()
  local best, least = nil, math.max(1, #word // 3) + 1
  for _, choice in ipairs(choices) do
    local lower = choice:lower()
    local distance = edit_distance(word, lower)
    if math.min(#word, #lower) >= 3 and (word:find(lower, 1, true) == 1 or lower:find(word, 1, true) == 1) then
      distance = math.min(distance, 1)
    end
    if distance < least and distance < math.max(#word, #lower) then
      best, least = choice, distance
    end
  end
  if best then
    return (" (did you mean '%s'?)"):format(best)
  elseif #choices == 0 then
    return ""
  end
  local listed = table.concat(choices, ", ", 1, math.min(#choices, MOST_NAMES_LISTED))
  return (" (there are: %s%s)"):format(listed, #choices > MOST_NAMES_LISTED and ", ..." or "")
end

--- Words for a value that was not what a function needed.
---@param value any
---@return string
function errors.describe(value)
  if type(value) == "string" then
    return ("the string %q"):format(value:sub(1, 40))
  elseif value ~= value then
    return "NaN"
  elseif value == nil or type(value) == "number" or type(value) == "boolean" then
    return errors.format("%s", value)
  end
  return "a " .. type(value)
end

return errors

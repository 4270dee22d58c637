--- Cases and checks for the Lua tests. A test file runs from the root of the checkout, through
--- `make test ONLY=FILE` or as `build/allee FILE`.
local errors = require "allee.util.errors"
local system = require "tests.support.system"

local test = {
  program = system.program,
  sanitized = (os.getenv "SANITIZE" or "") ~= "",
  quote = system.quote,
  shell = system.shell,
  allee = system.allee,
  has = system.has,
  scratch = system.scratch,
  read = system.read,
  write = system.write,
}

local failures = 0
local Skip = {}

-- Collected when the program ends, which gives the file its exit status.
test._finish = setmetatable({}, {
  __gc = function()
    system.remove_scratch()
    if failures > 0 then
      os.exit(1)
    end
  end,
})

local function with_traceback(problem)
  if getmetatable(problem) == Skip then
    return problem
  end
  return (debug.traceback(tostring(problem), 2):gsub("\n%s*%[C%]: in function 'xpcall'\n%s*%S*support/test.*", ""))
end

--- Runs one case now, and prints its outcome.
function test.case(name, body)
  local ok, problem = xpcall(body, with_traceback)
  if ok then
    print("PASS: " .. name)
  elseif getmetatable(problem) == Skip then
    print(("SKIP: %s (%s)"):format(name, problem.reason))
  else
    failures = failures + 1
    print(("FAIL: %s\n  %s"):format(name, problem:gsub("\n", "\n  ")))
  end
  io.stdout:flush()
end

--- Ends the current case as skipped.
function test.skip(reason)
  error(setmetatable({ reason = reason }, Skip))
end

local function show(value)
  if math.type(value) == "float" then
    return ("%.17g"):format(value)
  end
  return type(value) == "string" and ("%q"):format(value) or tostring(value)
end

local function fail(why, format, ...)
  error((why and why .. ": " or "") .. format:format(...), 3)
end

-- Says where `got` first differs from `want`. Tables must have the same length and agree at every
-- key of `want`; if `exact`, `got` may have no other key.
local function difference(got, want, agree, exact, path)
  if type(want) ~= "table" or type(got) ~= "table" and type(got) ~= "userdata" then
    return not agree(got, want) and ("%sgot %s, wanted %s"):format(path, show(got), show(want))
  elseif rawequal(got, want) then
    return nil
  elseif #got ~= #want and (exact or #want > 0 or next(want) == nil) then
    return ("%sgot %d items, wanted %d"):format(path, #got, #want)
  end
  for key, value in pairs(want) do
    local found = difference(got[key], value, agree, exact, ("%s[%s] "):format(path, show(key)))
    if found then
      return found
    end
  end
  for key in pairs(exact and type(got) == "table" and got or {}) do
    if want[key] == nil then
      return ("%sgot the extra key %s"):format(path, show(key))
    end
  end
end

local function comparison(floor)
  return function(got, want, tolerance, why)
    assert(type(tolerance) == "number" and want ~= nil, "a wanted value and a tolerance are needed")
    local found = difference(got, want, function(a, b)
      return a == b
        or type(a) == "number" and b - b == 0 and math.abs(a - b) <= tolerance * math.max(floor, math.abs(b))
    end, false, "")
    if found then
      fail(why, "%s (tolerance %g)", found, tolerance)
    end
  end
end

--- near(got, want, tolerance, why?): |got - want| <= tolerance * max(1, |want|), on numbers or nested tables.
test.near = comparison(1)

--- relative(got, want, tolerance, why?): |got - want| <= tolerance * |want|.
test.relative = comparison(0)

--- Equal values, or tables with equal contents.
function test.equal(got, want, why)
  local found = difference(got, want, function(a, b)
    return a == b
  end, true, "")
  if found then
    fail(why, "%s", found)
  end
end

--- A true value, which is returned.
function test.ok(value, why)
  if not value then
    fail(why, "got %s", show(value))
  end
  return value
end

--- `part` is plain text, not a pattern.
function test.contains(text, part, why)
  if type(text) ~= "string" or not text:find(part, 1, true) then
    fail(why, "%s is not in %s", show(part), show(text))
  end
end

--- The opposite of `contains`.
function test.lacks(text, part, why)
  if text:find(part, 1, true) then
    fail(why, "%s is in %s", show(part), show(text))
  end
end

--- `action` raises an error that holds the plain text `part`. Returns the message.
function test.fails(action, part)
  local ok, problem = pcall(action)
  if ok then
    fail(nil, "no error, wanted %s", show(part))
  elseif not tostring(problem):find(part, 1, true) then
    fail(nil, "the error %s lacks %s", show(tostring(problem)), show(part))
  end
  return problem
end

--- The list of warnings that `action` gives, then its results.
test.warnings = errors.collect_warnings

return test

--- Scratch files and subprocesses for the tests, which reach these through `tests.support.test`.
local system = {}

--- One word for the shell.
function system.quote(word)
  return "'" .. tostring(word):gsub("'", [['\'']]) .. "'"
end

local function first_line(command)
  local pipe <close> = assert(io.popen(command))
  return pipe:read "l"
end

--- The absolute path of the allee program that runs this test.
system.program = require("allee_program").executable

local scratch_root, scratch_count = nil, 0

--- A new empty folder, removed when the test file ends.
function system.scratch()
  scratch_root = scratch_root or assert(first_line "mktemp -d")
  scratch_count = scratch_count + 1
  local folder = ("%s/%d"):format(scratch_root, scratch_count)
  assert(os.execute("mkdir " .. system.quote(folder)))
  return folder
end

function system.remove_scratch()
  if scratch_root then
    os.execute("rm -rf " .. system.quote(scratch_root))
  end
end

function system.read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read "a"
end

--- Returns the path.
function system.write(path, bytes)
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(bytes))
  return path
end

--- Tells whether a program is on the PATH.
function system.has(name)
  return first_line("command -v " .. system.quote(name)) ~= nil
end

local streams

--- Runs a shell command, or a list of words, and returns { status, stdout, stderr }.
--- Options: `input` (text), `cwd`, `env` (a value of false unsets), `timeout` (60 seconds).
function system.shell(command, opts)
  opts = opts or {}
  streams = streams or system.scratch()
  local words = { "cd", system.quote(opts.cwd or "."), "&&" }
  for name, value in pairs(opts.env or {}) do
    words[#words + 1] = value and ("export %s=%s &&"):format(name, system.quote(value)) or ("unset %s &&"):format(name)
  end
  words[#words + 1] = ("exec %s -k 2 %g"):format("/usr/bin/timeout", opts.timeout or 60)
  for _, word in ipairs(type(command) == "string" and { "/bin/sh", "-c", command } or command) do
    words[#words + 1] = system.quote(word)
  end
  system.write(streams .. "/in", opts.input or "")
  local folder = system.quote(streams)
  local line = ("exec <%s/in >%s/out 2>%s/err; %s"):format(folder, folder, folder, table.concat(words, " "))
  local _, how, code = os.execute(line)
  return {
    status = how == "signal" and 128 + code or code,
    stdout = system.read(streams .. "/out"),
    stderr = system.read(streams .. "/err"),
  }
end

--- Runs the allee program with a list of arguments; otherwise as `shell`.
function system.allee(arguments, opts)
  return system.shell({ system.program, table.unpack(arguments) }, opts)
end

return system

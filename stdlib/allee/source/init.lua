--- Reads scripts and models.
local errors = require "allee.util.errors"

local source = {}

--- The text of a file.
---@param path string
---@return string
function source.read(path)
  local file <close>, problem = io.open(path, "rb")
  return file and file:read "a" or errors.raise("cannot read %s", problem or path)
end

--- Compiles a Lua file.
---@param path string
---@param env? table its globals
---@return function chunk
---@return string text
function source.load(path, env)
  local text = source.read(path)
  local chunk, problem = load(text, "@" .. path, "t", env or _G)
  return chunk or error(problem, 0), text
end

return source

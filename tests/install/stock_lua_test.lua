local test = require "tests.support.test"

local function in_stock_lua(code)
  if test.sanitized or not test.has "lua5.4" then
    test.skip(test.sanitized and "lua5.4 is not built with the sanitizers" or "lua5.4 is missing")
  end
  local env = {
    LUA_PATH_5_4 = "stdlib/?.lua;stdlib/?/init.lua",
    LUA_CPATH_5_4 = test.program:match "^(.*)/" .. "/?.so",
    OMP_NUM_THREADS = 2,
    LC_ALL = "C.UTF-8",
  }
  local done = test.shell({ "lua5.4", "-" }, { input = code, env = env })
  test.equal(done.status, 0, done.stderr)
  return done.stdout
end

local WORK = [[
local allee = require "allee"
local model = allee.load "yin2021"
local final = model:simulate({ 1.1, 0.5 }, 20, { engine = "native" }).final
]]

test.case("a stock Lua gives the program's numbers", function()
  local code = WORK .. [[print(("%a %a"):format(final.x, final.y))]]
  test.equal(in_stock_lua(code), test.allee { "-e", code }.stdout)
end)

test.case("the host keeps its globals, locale, signal handlers and floating-point mode", function()
  local output = in_stock_lua([[
    local function host()
      local facts = { os.setlocale(), tostring(getmetatable(_G)), tostring(debug.gethook()) }
      for _, owner in ipairs { _G, math, string, table, io, os, getmetatable "" } do
        for key, value in pairs(owner) do
          facts[#facts + 1] = key .. tostring(value)
        end
      end
      -- Signals above 31 are the C library's own, which it takes when the first thread starts.
      for line in io.lines "/proc/self/status" do
        local mask = line:match "^Sig[BIC]%a+:%s*(%x+)"
        facts[#facts + 1] = mask and line:sub(1, 6) .. (tonumber(mask, 16) & 0x7FFFFFFF)
      end
      local tiny, one = tonumber "1e-308", tonumber "1.0"
      facts[#facts + 1] = ("%a %a %a"):format(tiny / 1e5 * 3, one / 3, -one / 10)
      table.sort(facts)
      return table.concat(facts, "\n")
    end
    local before = host()
  ]] .. WORK .. [[
    model:sweep({ { "k", 0.5, 1, 64 } }, { start = final, time = 5 })
    assert(host() == before)
    print "unchanged"
  ]])
  test.equal(output, "unchanged\n")
end)

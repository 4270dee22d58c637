local mpi = require "tests.mpi.support"
local test = require "tests.support.test"

local SCRIPT = [[
  local yin, wang, ma = allee.load "yin2021", allee.load "wang2025", allee.load "ma2018"
  for k, result in ipairs {
    yin:sweep({ { "x", 0.1, 3, 7 }, { "k", 0, 1, 5 } }, { time = 20 }),
    wang:sweep({ { "m", 0.3, 3, 1 } }, { measure = "lyapunov" }),
    wang:sweep({ { "m", 0.3, 1.6, 9 }, { "a", 2, 4.5, 3 } }, { measure = "outcome" }),
    ma:orbit_diagram({ "beta", 0.1, 1.2, 11 }, { transient = 50, keep = 8, lyapunov = 20 }),
    wang:orbit_diagram({ "m", 0.3, 1.8, 301 }, { keep = 1000, lyapunov = false })[300].samples[1000],
    yin:with({ k = 0.4 }):basins { cells = 9 },
  } do
    print(result)
    if k ~= 5 then
      result:save(k .. ".json")
    end
  end
]]

test.case("results are the same bytes for any number of ranks and threads", function()
  local alone = mpi.run(nil, SCRIPT)
  test.equal(alone.status, 0, alone.stderr)
  for _, job in ipairs { mpi.run(2, SCRIPT, 2), mpi.run(3, SCRIPT) } do
    test.equal({ job.status, job.stdout }, { 0, alone.stdout }, job.stderr)
    for _, k in ipairs { 1, 2, 3, 4, 6 } do
      test.equal(test.read(("%s/%d.json"):format(job.folder, k)), test.read(("%s/%d.json"):format(alone.folder, k)))
    end
  end
end)

--- Cell i has r = i, and the map fails where `fails` says.
local function failing(fails, sweep)
  return ([[
    local seen = {}
    local m = allee.map { vars = { "x" }, params = { r = 0.5 }, step = function(x, p)
      seen[p.r] = true
      if %s then error("bad " .. "cell") end
      return x / 2
    end }
    local function sweep() return m:sweep({ { "r", 1, 4, 4 } }, { start = { 1 }, time = 3, engine = "callback" }) end
    %s
  ]]):format(fails, sweep)
end

test.case("each rank computes only its share", function()
  local job = mpi.run(2, failing("false", "print(sweep():get(4)[1], seen[1], seen[2], seen[3], seen[4])"))
  test.equal(job.stdout, "0.125\ttrue\tnil\ttrue\tnil\n", job.stderr)
end)

test.case("an error in one rank's cell ends the job with its message", function()
  local job = mpi.run(2, failing("p.r == 2", 'sweep() print "after"'))
  test.equal({ job.status, job.stdout }, { 1, "" })
  test.equal(mpi.count(job.stderr, "allee: on rank 1: script.lua:4: bad cell"), 1, job.stderr)
end)

test.case("an error that every rank meets can be caught", function()
  local job = mpi.run(2, failing("p.r > 2", "print((pcall(sweep)))"))
  test.equal({ job.status, job.stdout }, { 0, "false\n" }, job.stderr)
end)

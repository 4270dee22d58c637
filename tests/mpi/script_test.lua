local mpi = require "tests.mpi.support"
local test = require "tests.support.test"

test.case("a script prints, warns and writes once, and reads what it wrote", function()
  local job = mpi.run(2, [[
    print("ranks", require("allee_program").ranks)
    local run = allee.ode { vars = { "x" }, rhs = function(x) return 1 + x * x end }:simulate({ 0 }, 2)
    assert(os.execute "mkdir out")
    run:save "out/run.json"
    assert(allee.read("out/run.json").status == "blowup")
    local log = assert(io.open("log", "a"))
    log:write "line\n"
    log:close()
    os.execute "echo shell >>log"
    assert(os.rename("log", "out/log"))
    assert(io.open("out/log"):read "a" == "line\nshell\n")
    assert(os.remove "out/run.json" and not os.remove "out/run.json")
    assert(not io.open("nowhere/log", "w"))
  ]])
  test.equal({ job.status, job.stdout }, { 0, "ranks\t2\n" }, job.stderr)
  test.equal(mpi.count(job.stderr, "blows up"), 1)
  test.equal(test.read(job.folder .. "/out/log"), "line\nshell\n")
end)

test.case("an error on all ranks is told once", function()
  local job = mpi.run(2, 'print "before"\nerror("no " .. "luck")')
  test.equal({ job.status, job.stdout }, { 1, "before\n" })
  test.equal(mpi.count(job.stderr, "script.lua:2: no luck"), 1)
end)

test.case("an error on one rank ends the job with its message", function()
  for _, rest in ipairs { "", "while true do end" } do
    local job = mpi.run(2, 'if require("allee_program").rank == 1 then error("no " .. "luck") end\n' .. rest)
    test.equal(job.status, 1)
    test.equal(mpi.count(job.stderr, "allee: on rank 1: script.lua:1: no luck"), 1)
  end
end)

test.case("ranks that go different ways end the job", function()
  local job = mpi.run(2, 'if require("allee_program").rank == 1 then os.remove "x" end')
  test.equal(job.status, 1)
  test.equal(mpi.count(job.stderr, "different ways"), 1)
end)

test.case("without a launcher the program is a single rank", function()
  test.equal(mpi.run(nil, 'print(require("allee_program").ranks)').stdout, "1\n")
end)

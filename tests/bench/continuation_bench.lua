-- Continuation beside AUTO-07p on yin2021, and the whole diagram of each bundled model.
local allee = require "allee"
local bench = require "tests.bench.support"

local AUTO_OBJECTS = "/usr/lib/auto-07p/lib"
local HOPF, FIRST_K, LAST_K, LAST_PERIOD = 0.5, 0.4999, 0.3, 5.40555286331
local REPEATS = 50

-- AUTO takes about as many steps as we do, and has exact derivatives. Its mesh is chosen below.
local CONSTANTS = [[
NDIM=2, ILP=1, ISW=1, ISP=2, JAC=1, NCOL=4, IAD=3, IADS=1, NPR=1000, MXBF=0, IID=0, ITMX=20, ITNW=8, NWTN=3,
EPSL=1e-9, EPSU=1e-9, EPSS=1e-10, DSMIN=1e-7, NMX=1000
]]
local EQUILIBRIA = "IPS=1, IRS=0, ICP=[1], DS=0.005, DSMAX=0.028, UZSTOP={1: 1.0}\n"
local CYCLES = "IPS=2, IRS=2, ICP=[1, 11], NTST=%d, DS=0.01, DSMAX=%g, UZSTOP={1: 0.3}\n"

local function build_auto()
  local folder = bench.scratch()
  local source = "tests/bench/peers/auto_yin.f90"
  local words = { "gfortran", "-O3", "-march=native", "-fopenmp", "-o", folder .. "/auto", source }
  for name in bench.run({ "ls", AUTO_OBJECTS }):gmatch "%S+%.o" do
    words[#words + 1] = AUTO_OBJECTS .. "/" .. name
  end
  return folder, bench.process(words).cpu
end

-- The least CPU time of AUTO's process, and the numbers of its output by the type of point.
local function run_auto(folder, constants, rounds)
  bench.write(folder .. "/fort.2", CONSTANTS .. constants)
  local best, points = math.huge, {}
  for _ = 1, rounds do
    local done = bench.process { "env", "-C", folder, "OMP_NUM_THREADS=1", "./auto" }
    best = math.min(best, done.cpu)
  end
  for line in bench.read(folder .. "/fort.7"):gmatch "[^\n]+" do
    local numbers = bench.numbers(line)
    if #numbers > 5 and numbers[1] ~= 0 then
      points.count, points.last, points[numbers[3] % 10] = (points.count or 0) + 1, numbers, numbers
    end
  end
  return best, points
end

-- The least times of both, taken in turns so that they meet the same load on the machine.
local function in_turns(action, folder, constants)
  local ours, theirs = math.huge, math.huge
  for _ = 1, 20 do
    ours, theirs = math.min(ours, (bench.time(action, 3))), math.min(theirs, (run_auto(folder, constants, 3)))
  end
  return ours, theirs
end

local function compare(label, ours, theirs, start_up)
  bench.target(label .. ": AUTO's run over ours", theirs / ours, ">=", 3, "x")
  bench.row(label .. ": the same less AUTO's start-up", "%9.3g x", (theirs - start_up) / ours)
end

local function beside_auto()
  local folder, building = build_auto()
  local m = allee.load("yin2021"):with { k = 0 }
  local function equilibria()
    local branch = m:continue({ 1, 1 }, "k", { 0, 1 })
    return branch, branch.points
  end
  local first = bench.time(equilibria, 1)
  local ours, branch = bench.time(equilibria, REPEATS)
  bench.row("compiling: AUTO", "%9.1f ms", 1e3 * building)
  bench.row("compiling: allee (first call less a later one)", "%9.1f ms", 1e3 * (first - ours))
  local start_up = run_auto(folder, EQUILIBRIA .. "NMX=1\n", 20)
  local _, points = run_auto(folder, EQUILIBRIA, 1)
  local theirs
  ours, theirs = in_turns(equilibria, folder, EQUILIBRIA)
  assert(#branch.special == 1 and branch.special[1].kind == "hopf" and points[3] and not points[1] and not points[2])
  local line = "%9.2f ms, %d points, error of the %s %.0e"
  bench.row("equilibria: AUTO", line, 1e3 * theirs, points.count, "Hopf point", math.abs(points[3][5] - HOPF))
  local miss = math.abs(branch.special[1].value - HOPF)
  bench.row("equilibria: allee", line, 1e3 * ours, #branch.points, "Hopf point", miss)
  compare("equilibria", ours, theirs, start_up)

  bench.write(folder .. "/fort.3", bench.read(folder .. "/fort.8"))
  -- Both go one way, from a very small cycle.
  local small = m:with { k = FIRST_K }
  local cycle = assert(small:cycle({ 1, 0.5147 }, { transient = 0 }))
  local function cycles()
    local found = small:continue(cycle, "k", { LAST_K, FIRST_K })
    return found, found.points
  end
  first = bench.time(cycles, 1)
  ours, branch = bench.time(cycles, 10)
  local last = branch.points[1].value == LAST_K and branch.points[1] or branch.points[#branch.points]
  bench.row("compiling for cycles: allee", "%9.1f ms", 1e3 * (first - ours))
  -- The coarsest mesh that gives the last period as well as we do, or as well as AUTO's 11 digits can show.
  local before = branch.points[last == branch.points[1] and 2 or #branch.points - 1]
  local slope, constants = (before.period - last.period) / (before.value - LAST_K), nil
  for _, mesh in ipairs { 10, 15, 20, 25, 30, 35, 40, 50, 60, 80, 100 } do
    constants = CYCLES:format(mesh, 1.45 / #branch.points)
    points = select(2, run_auto(folder, constants, 1))
    miss = math.abs(points.last[#points.last] - LAST_PERIOD - slope * (points.last[5] - LAST_K))
    if miss <= math.max(math.abs(last.period - LAST_PERIOD), 2e-10) then
      bench.row("cycles: AUTO's mesh", "%9d intervals", mesh)
      break
    end
    assert(mesh < 100, "no mesh reaches our accuracy")
  end
  ours, theirs = in_turns(cycles, folder, constants)
  assert(last.value == LAST_K and #branch.special == 0 and not points[5] and not points[7])
  bench.row("cycles: AUTO", line, 1e3 * theirs, points.count, "period", miss)
  bench.row("cycles: allee", line, 1e3 * ours, #branch.points, "period", math.abs(last.period - LAST_PERIOD))
  compare("cycles", ours, theirs, start_up)
end

bench.heading "Branches of yin2021 in k"
if bench.has "gfortran" and bench.has "auto-07p" then
  beside_auto()
else
  bench.row("AUTO", "not installed (make setup-bench)")
end

bench.heading "Whole diagrams, from a fresh model"
for _, job in ipairs {
  { "huang2019", "a1", { 0.1, 2.5 } },
  { "yin2021", "k", { 0, 1 } },
  { "yin2021", "A", { 0.3, 2.5 } },
  { "qin2020", "q", { 0.1, 5 } },
  { "qin2020", "xET", { 0.05, 1 } },
  { "wang2025", "m", { 0.3, 1.8 } },
  { "wang2025_hybrid", "m", { 0.3, 6 } },
  { "wang2025_feedback", "a", { 1.5, 2.5 } },
  { "ma2018", "beta", { 0, 1.08 } },
} do
  local seconds, diagram = bench.time(function()
    return allee.load(job[1]):bifurcations(job[2], job[3])
  end, 1)
  bench.target(("%s in %s (%d branches)"):format(job[1], job[2], #diagram.branches), seconds, "<=", 2, "s")
end

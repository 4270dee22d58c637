local allee = require "allee"
local lists = require "allee.util.lists"
local test = require "tests.support.test"

-- Harvesting removes the two positive states at H = r (K - A)^2 / (4 A K) = 0.8.
local HARVESTED = [[
return allee.ode {
  name = "<script>alert(1)</script> & `date`",
  vars = { "n<i>" },
  params = { r = 1, A = 0.2, K = 1, H = 0.5 },
  positive = true,
  box = { { 0, 1.2 } },
  rhs = function(n, p) return p.r * n * (n / p.A - 1) * (1 - n / p.K) - p.H * n end,
}]]

local folder = test.scratch()
local path = test.write(folder .. "/harvested.lua", HARVESTED)

local function field_of(list, key)
  return lists.map(list, function(item)
    return item[key]
  end)
end

test.case("the command prints the findings, and writes the same page twice", function()
  local arguments = { "report", path, "--set", "H=0", "--vary=H=0:1", "--out" }
  local done = test.allee(lists.extend(lists.copy(arguments), { folder .. "/one" }))
  test.equal(done.status, 0, done.stderr)
  test.contains(done.stdout, "0 < H < 0.8  Extinction, or a steady state, depending on the start.")
  local page = test.read(folder .. "/one/harvested.html")
  for _, part in ipairs { "<mfrac>", "strong Allee", "density of 0.2.", "fnv1a64:", "H = 0, K = 1", "&lt;script" } do
    test.contains(page, part)
  end
  for _, part in ipairs { "<script", "<i>", "Sliding", "could not be made" } do
    test.lacks(page, part)
  end
  test.contains(test.read(folder .. "/one/harvested/equations.tex"), "\\begin{align*}")
  test.contains(test.read(folder .. "/one/harvested/equilibria.csv"), "unstable node")
  test.allee(lists.extend(arguments, { folder .. "/two" }), { env = { OMP_NUM_THREADS = 3 } })
  test.ok(test.read(folder .. "/two/harvested.html") == page)
end)

test.case("a misused command says how, and writes nothing", function()
  for part, arguments in pairs {
    ["needs a model"] = {},
    ["did you mean '--vary'"] = { path, "--vari", "H=0:1" },
    ["as in --vary k=0:1"] = { path, "--vary", "H=1" },
    ["as in --set k=1"] = { path, "--set", "H=one" },
    ["--out needs a value"] = { path, "--out" },
    ["did you mean 'H'"] = { path, "--vary", "h=0:1" },
    ["from low to high"] = { path, "--vary", "H=1:0" },
    ["no variable"] = { path, "--box", "m=0:1" },
  } do
    local done = test.allee(lists.extend({ "report" }, arguments), { cwd = folder })
    test.ok(done.status ~= 0 and not io.open(folder .. "/reports"), part)
    test.contains(done.stderr, part)
  end
end)

-- The predator invades at K = 1, and the Hopf point is at K = 2 N + 1 / (a h) = 4.
test.case("the regimes of the Rosenzweig-MacArthur model, from an XPPAUT file", function()
  local text = "n'=n*(1-n/k-p/(1+n/2))\np'=p*(.6*n/(1+n/2)-.4)\npar k=1.8\ninit n=1,p=1"
  local report = allee.load(test.write(folder .. "/rm.ode", text)):report { vary = { k = { 0.5, 5 } } }
  test.near(field_of(report.regimes.k, "to"), { 1, 4, 5 }, 1e-8)
  local wanted = { "A steady state without p.", "Coexistence at a steady state.", "Coexistence on a cycle." }
  test.equal({ field_of(report.regimes.k, "words"), report.failures }, { wanted, {} })
  local back = allee.read(report:save(folder .. "/rm.json"))
  test.equal({ tostring(back), back.provenance.source }, { tostring(report), text })
end)

test.case("each kind of model has its own parts", function()
  local held = allee.filippov {
    vars = { "x" },
    box = { 0, 1.2 },
    switch = function(x)
      return x - 0.6
    end,
    below = function(x)
      return x * (1 - x)
    end,
    above = function(x)
      return x * (0.2 - x)
    end,
  }
  test.contains(tostring(held:report()), "attracting point  at 0.6")
  local fired = allee.load(test.write(folder .. "/fire.ode", "v'=2-v\nglobal 1 v-1 {v=0}")):report()
  test.near(field_of(fired.cycles, "period"), { math.log(2) }, 1e-9)
  local logistic = allee.load(test.write(folder .. "/map.ode", "x(t+1)=r*x*(1-x)\npar r=2.5\ninit x=.3"))
  local mapped = logistic:report { vary = { "r", 2, 3.5 }, box = { x = { 0, 1 } } }
  test.near(field_of(mapped.regimes.r, "to"), { 3, 1 + math.sqrt(6), 3.5 }, 1e-8)
  test.contains(mapped.regimes.r[2].words, "A cycle of period 2.")
  local forced = allee.load(test.write(folder .. "/forced.ode", "x'=sin(t)-x")):report()
  test.equal({ forced.equilibria == nil, forced.failures, fired.failures, mapped.failures }, { true, {}, {}, {} })
  test.near(forced.cycles[1].max[1], math.sqrt(0.5), 1e-8)
end)

test.case("a part that fails says why, and the rest still comes", function()
  local picky = allee.ode {
    vars = { "x" },
    params = { a = 1 },
    box = { 0, 2 },
    rhs = function(x, p)
      assert(p.a < 1.5, "a is too large")
      return p.a - x
    end,
  }
  local _, report = test.warnings(function()
    return picky:report { vary = { a = { 0, 2 } }, out = folder .. "/picky" }
  end)
  test.contains(report.failures[#report.failures].reason, "a is too large")
  test.near(report.equilibria[1].state.x, 1, 1e-9)
  test.contains(test.read(folder .. "/picky/report.html"), "The bifurcation diagram in a could not be made")
end)

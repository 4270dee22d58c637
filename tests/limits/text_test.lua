-- Users' names stay text in whatever is written.
local allee = require "allee"
local test = require "tests.support.test"

local X, Y, K = '=猎"`<b>$_^%d', "β'{,}\\&", "=κ `<b>%s"

test.case("odd names go through print, CSV, JSON, LaTeX and the terminal", function()
  local model = allee.ode {
    name = '=名 "α" <b>\nsecond line',
    vars = { X, Y },
    params = { [K] = 1 },
    box = { [X] = { -2, 2 }, [Y] = { -2, 2 } },
    rhs = function(x, y, p)
      return p[K] - x * x, -y
    end,
  }
  local folder, axis = test.scratch(), { K, 0.5, 1, 2 }
  for name, result in pairs {
    run = model:simulate({ 0, 1 }, 1),
    equilibria = model:equilibria(),
    branch = model:continue({ 1, 0 }, K, { 0.5, 2 }),
    sweep = model:sweep({ axis }, { start = { 0, 1 }, time = 1 }),
    basins = model:basins({ X, 0, 1, 2 }, { Y, 0, 1, 2 }),
  } do
    result:save(folder .. "/a.csv")
    result:save(folder .. "/a.json")
    test.contains(test.read(folder .. "/a.csv"), '"\'=猎""`<b>$_^%d"', name)
    test.contains(tostring(result), name == "branch" and K or X, name)
    test.equal(tostring(allee.read(folder .. "/a.json")), tostring(result), name)
  end
  test.contains(tostring(model:latex()), "\\text{β'\\{,\\}\\textbackslash{}\\&}")
  test.contains(test.allee { "-e", ("allee.read(%q):plot()"):format(folder .. "/a.json") }.stdout, X)
end)

test.case("a character that no font has is a square in a PNG, with one warning, and stays in an SVG", function()
  if not (test.has "gnuplot" and test.has "fc-list") then
    test.skip "no gnuplot or fontconfig"
  end
  local folder, unassigned = test.scratch(), utf8.char(0x3FFF0)
  local warnings = test.warnings(function()
    for file, character in pairs { ["a.png"] = unassigned, ["b.png"] = "□", ["a.svg"] = unassigned } do
      allee.plot({ 1, 2 }, folder .. "/" .. file, { title = "α" .. character .. character, dpi = 50 })
    end
  end)
  test.equal(#warnings, 1)
  test.contains(warnings[1], "no installed font has")
  test.ok(test.read(folder .. "/a.png") == test.read(folder .. "/b.png"))
  test.contains(test.read(folder .. "/a.svg"), unassigned)
end)

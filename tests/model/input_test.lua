-- Bad input gets an error that names its cause and the user's line.
local allee = require "allee"
local test = require "tests.support.test"

local PRELUDE = [[
local allee = ...
local function rhs(x, y, p) return p.rate * x, -y end
local function ode(more)
  local spec = { vars = { "x", "y" }, params = { rate = 1 }, rhs = rhs }
  for key, value in pairs(more or {}) do spec[key] = value end
  return allee.ode(spec)
end
local m = ode()
]]

for _, row in ipairs {
  { "ode({ rhs = function(x) return x end }):simulate({ 1, 1 }, 1)", "returns 1 value, but must return 2" },
  { "ode({ rhs = function(x, y) return { x, y } end }):simulate({ 1, 1 }, 1)", "leave out the braces" },
  { "ode({ rhs = function(x) return x, 'a' end }):simulate({ 1, 1 }, 1)", "not a number, for y" },
  { "ode({ rhs = function(x, y, p) return x, p.rat * y end }):simulate({ 1, 1 }, 1)", "did you mean 'rate'" },
  { "ode({ rhs = function(x) return x, nothing * x end }):simulate({ 1, 1 }, 1)", "nothing" },
  { "ode({ rhs = function() error 'my own' end }):simulate({ 1, 1 }, 1)", "my own" },
  { "ode({ rhs = function(x, y) assert(x < 2, 'late') return 1, y end }):simulate({ 1, 1 }, 5)", "late" },
  { "ode { vars = { 'x', 'final' } }", "final" },
  { "ode { vars = { 'x', 'x' } }", "twice" },
  { "ode { vars = {} }", "vars" },
  { "ode { vars = { 'x', 'rate' } }", "both a variable and a parameter" },
  { "ode { params = { rate = 0 / 0 } }", "rate" },
  { "ode { params = { rate = '1' } }", "rate" },
  { "ode { postive = true }", "did you mean 'positive'" },
  { "ode { box = { x = { 1, 0 } } }", "box" },
  { "ode { impulses = { { when = rhs } } }", "either a function 'jump' or stop" },
  { "ode { impulses = { { every = 0, jump = rhs } } }", "every" },
  { "ode { impulses = { when = rhs, jump = rhs } }", "list of impulses" },
  { "m:simulate({ 1, 1 }, 1, { stop = function(x) return x > 2 end })", "crosses zero" },
  { "allee.map { vars = { 'x' }, rhs = rhs }", "belongs to allee.ode" },
  { "m:with { rat = 2 }", "did you mean 'rate'" },
  { "m:with { rate = 1 / 0 }", "rate" },
  { "m.params.rate = 2", "models do not change" },
  { "m:simulte({ 1, 1 }, 1)", "did you mean 'simulate'" },
  { "m.simulate({ 1, 1 }, 1)", "with a colon" },
  { "m:simulate({ 1 }, 1)", "2" },
  { "m:simulate({ x = 1, z = 1 }, 1)", "'z'" },
  { "m:simulate({ 1, 0 / 0 }, 1)", "y" },
  { "m:simulate({ 1, 1 }, '1')", "time" },
  { "m:simulate({ 1, 1 }, 1, { toll = 1e-9 })", "did you mean 'tol'" },
  { "m:simulate({ 1, 1 }, 1, { tol = 0 })", "tol" },
  { "m:simulate({ 1, 1 }, 1, { method = 'rk8p' })", "did you mean 'rk8pd'" },
  { "m:simulate({ 1, 1 }, 1, { every = 1e-12 })", "sample less often" },
  { "m:simulate({ 1, 1 }, 1)(2)", "covers t = 0 to 1" },
  { "ode({ positive = true }):simulate({ -1, 1 }, 1)", "positive" },
  { "allee.load 'yin2012'", "did you mean 'yin2021'" },
} do
  test.case(row[1], function()
    local chunk = assert(load(PRELUDE .. row[1], "=user"))
    local _, message = test.warnings(function()
      return test.fails(function()
        chunk(allee)
      end, row[2])
    end)
    test.ok(message:find "^user:%d+: ", message)
  end)
end

test.case("a model neither changes nor follows the tables it was given", function()
  local params, start = { r = 2 }, { x = 1 }
  local model = allee.map {
    vars = { "x" },
    params = params,
    step = function(x, p)
      return p.r * x
    end,
  }
  params.r = 5
  test.equal({ model:with({ r = 3 }):rate(start).x, model:rate(start)[1], start }, { 3, 2, { x = 1 } })
end)

test.case("list variables and parameters go in and come out as lists", function()
  local model = allee.ode {
    vars = { "n[2]", "z" },
    params = { r = { 2, 3 } },
    rhs = function(n, z, p)
      return { p.r[1] * n[2], p.r[2] * n[1] * z }, -z
    end,
  }
  test.equal(model:rate({ n = { 5, 7 }, z = 2 }).n, { 14, 30 })
  test.near(model:jacobian { 5, 7, 2 }, { { 0, 2, 0 }, { 6, 0, 15 }, { 0, 0, -1 } }, 0)
end)

local format = require "allee.util.format"
local test = require "tests.support.test"

test.case("numbers are short and plain", function()
  local cases = { [0.1] = "0.1", [1 / 3] = "0.333333", [1e-20] = "1e-20", [2.5e7 + 0.5] = "2.5e7", [1.5e-5] = "1.5e-5" }
  for value, text in pairs(cases) do
    test.equal(format.number(value), text)
  end
  test.equal(format.number(123456789), "123456789")
  test.equal(format.number(math.pi, 3), "3.14")
  test.equal({ format.number(-0.0), format.number(0 / 0), format.number(-1 / 0) }, { "0", "nan", "-inf" })
  test.equal(format.fixed(-0.001, 2), "0.00")
end)

test.case("exact numbers read back, whatever their bits", function()
  math.randomseed(1)
  for _ = 1, 5000 do
    local value = string.unpack("d", string.pack("i8", math.random(0)))
    test.ok(value - value ~= 0 or tonumber(format.exact(value)) + 0.0 == value)
  end
  for _ = 1, 20000 do
    local value = (math.random() - 0.5) * 10 ^ math.random(-5, 16)
    local short = ("%.12g"):format(value)
    test.equal(tonumber(format.exact(value)), value)
    test.equal(tonumber(format.exact(tonumber(short) + 0.0)), tonumber(short))
    test.ok(#format.exact(tonumber(short) + 0.0) <= #short or math.abs(value) >= 1e11, short)
  end
  test.equal(format.exact(0.1), "0.1")
  test.equal(format.exact(0.1 + 0.2), "0.30000000000000004")
end)

test.case("complex numbers and lists print as people write them", function()
  test.equal(tostring(format.complex(-0.5, -2)), "-0.5 - 2i")
  test.equal(format.value { format.complex(1), { re = 0, im = 3 }, { 1, 2 } }, "1, 3i, (1, 2)")
  test.equal(format.params { k = 0.5, a = 1 }, "a = 1, k = 0.5")
  test.equal({ format.count(1, "step"), format.count(3, "focus", "foci") }, { "1 step", "3 foci" })
end)

test.case("a table that holds itself still prints", function()
  local loop = {}
  loop[1] = loop
  test.contains(format.value(loop), "...")
end)

test.case("tables align by the width that characters take", function()
  local text = format.table({ { "种群", 1.5 }, { "α", 10 }, { nil, 200 } }, { header = { "name", "n" }, indent = " " })
  test.equal(text, " name    n\n 种群  1.5\n α      10\n       200")
end)

test.case("a long table shows its ends", function()
  test.equal(format.table({ { 1 }, { 2 }, { 3 }, { 4 }, { 5 } }, { limit = 2 }), "1\n... 3 more\n5")
end)

test.case("bytes that are not UTF-8 are read as Latin-1", function()
  test.equal(format.utf8 "caf\233 α", "café α")
end)

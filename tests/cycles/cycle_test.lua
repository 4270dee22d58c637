local allee = require "allee"
local test = require "tests.support.test"

local function ode(vars, rhs, more)
  more = more or {}
  more.vars, more.rhs = vars, rhs
  return allee.ode(more)
end

-- A cycle of radius 1 and period 2 pi, with the multiplier exp(-4 pi rate).
local function circle(rate)
  return function(x, y)
    local growth = rate * (1 - x * x - y * y)
    return growth * x - y, x + growth * y
  end
end

local function bounce(level, share)
  return {
    when = function(x)
      return x - level
    end,
    direction = "falling",
    jump = function(x, v)
      return x, -share * v
    end,
  }
end

local logistic = allee.map {
  vars = { "x" },
  params = { r = 4 },
  step = function(x, p)
    return p.r * x * (1 - x)
  end,
}

test.case("the multiplier of a jump needs the saltation matrix", function()
  local model = ode({ "x", "y" }, function(x, y)
    return 2 - x, 1 - y
  end, {
    impulses = {
      {
        when = function(x)
          return x - 1
        end,
        direction = "rising",
        jump = function(_, y)
          return 0, 1.5 * y
        end,
      },
    },
  })
  for _, cycle in ipairs { model:cycle { 0, 3 }, model:cycle { 0.5, 9 }, (model:cycle({ 0, 2 }, { transient = 0 })) } do
    test.near(
      { cycle.period, cycle.multipliers, cycle.state }, { math.log(2), { { re = 0.75, im = 0 } }, { 0, 3 } }, 1e-11
    )
  end
  test.near(model:lyapunov({ 0, 3 }, 2000), { 0, math.log(0.75) / math.log(2) }, 1e-3)
end)

test.case("multipliers keep their relative accuracy, however small or large", function()
  for _, rate in ipairs { 0.001, 1, 8 } do
    local stable = assert(ode({ "x", "y" }, circle(rate)):cycle { 0.5, 0 })
    test.relative({ stable.period, stable.multipliers[1].re }, { 2 * math.pi, math.exp(-4 * math.pi * rate) }, 1e-7)
    local unstable = assert(ode({ "x", "y" }, circle(-rate)):cycle({ 1.05, 0 }, { transient = 0 }))
    test.relative({ unstable.max.x, unstable.multipliers[1].re }, { 1, math.exp(4 * math.pi * rate) }, 1e-7)
    test.near(unstable.run(5).x ^ 2 + unstable.run(5).y ^ 2, 1, 1e-10, "the run stays on it")
  end
end)

test.case("Lorenz's shortest orbit (Viswanath 2003), whose multipliers obey Liouville's formula", function()
  local lorenz = ode({ "x", "y", "z" }, function(x, y, z)
    return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z
  end)
  local cycle = assert(lorenz:cycle({ -13.76, -19.58, 27 }, { transient = 0 }))
  test.near(cycle.period, 1.5586522107162, 1e-10)
  test.relative(cycle.multipliers[1].re * cycle.multipliers[2].re, math.exp(-41 / 3 * cycle.period), 1e-7)
  test.equal(cycle.stable, false)
end)

test.case("scale does not matter", function()
  local function predation(size, share, pace)
    return ode({ "N", "P" }, function(N, P)
      local x, y = N / size, P / share
      return pace * N * (1 - x / 4 - y / (1 + x)), pace * P * (x / (1 + x) - 0.4)
    end):cycle { size, share }
  end
  local plain, scaled = predation(1, 1, 1), predation(1e6, 1e-6, 1e-6)
  test.relative(
    { scaled.period / 1e6, scaled.multipliers[1].re, scaled.min.P * 1e6 },
    { plain.period, plain.multipliers[1].re, plain.min.P },
    1e-8
  )
end)

test.case("a slowly damped spiral is no cycle, and a centre's orbit is neutral", function()
  local spiral = ode({ "x", "y" }, function(x, y)
    return -1e-7 * x - y, x - 1e-7 * y
  end)
  test.contains(select(2, spiral:cycle({ 1, 0 }, { engine = "interpreted" })), "spirals slowly inward")
  test.equal(spiral:cycle({ 1, 0 }, { transient = 0 }), nil)
  local closed = ode({ "x", "y" }, function(x, y)
    return x * (1 - y), y * (x - 1)
  end, { positive = true }):cycle { 50, 1 }
  test.relative({ closed.period, closed.min.x, closed.multipliers[1].re }, { 55.1077983, 9.64374923982e-21, 1 }, 1e-8)
  test.equal(closed.stable, false)
  test.contains(tostring(closed), "neutral closed orbit")
end)

test.case("a crossing cycle of a relay", function()
  local function field(push)
    return function(x, v)
      return v, push - x - 0.2 * v
    end
  end
  local relay = allee.filippov {
    vars = { "x", "v" },
    switch = function(_, v)
      return v
    end,
    below = field(-1),
    above = field(1),
  }
  local cycle, half = assert(relay:cycle { 1, 1 }), math.pi / math.sqrt(0.99)
  local decay = math.exp(-0.1 * half)
  test.near(
    { cycle.period, cycle.multipliers[1].re, cycle.max.x }, { 2 * half, decay ^ 2, (1 + decay) / (1 - decay) }, 1e-10
  )
  test.equal({ cycle.kind, #cycle.run.events }, { "crossing", 2 })
  test.near(relay:poincare():jacobian({ -3 })[1][1], decay ^ 2, 1e-10)
end)

test.case("sliding gives a multiplier of 0, also on a cycle that never leaves the surface", function()
  local stick = allee.filippov {
    vars = { "x", "v" },
    switch = function(_, v)
      return v - 0.2
    end,
    below = function(x, v)
      return v, -x + 1 / (1.6 - 3 * v)
    end,
    above = function(x, v)
      return v, -x - 1 / (0.4 + 3 * v)
    end,
  }
  local cycle, events = assert(stick:cycle { 0, 0 }), stick:simulate({ 0, 0.2 }, 30, { tol = 1e-12 }).events
  test.equal(
    { cycle.kind, cycle.multipliers[1].re, events[2].kind, events[4].kind }, { "sliding", 0, "leave", "leave" }
  )
  test.near(cycle.period, events[4].t - events[2].t, 1e-9)
  local function field(push)
    return function(x, y)
      local dx, dy = circle(1)(x, y)
      return dx, dy, push
    end
  end
  local flat = allee.filippov {
    vars = { "x", "y", "z" },
    switch = function(x, _, z)
      return z - 0.3 * x
    end,
    below = field(1),
    above = field(-1),
  }
  cycle = assert(flat:cycle { 0.5, 0, 1 })
  test.relative(
    { cycle.max.z, cycle.multipliers[1].re, cycle.multipliers[2].re }, { 0.3, math.exp(-4 * math.pi), 0 }, 1e-8
  )
  test.near(flat:lyapunov({ 1, 0, 0.3 }, 20 * math.pi), { 0, -2, -math.huge }, 1e-2)
end)

test.case("the period of a forcing is read from the equations", function()
  for period, drive in pairs {
    [math.pi] = function(t)
      return math.cos(2 * t)
    end,
    [1] = function(t)
      return math.sin(math.pi * t) ^ 2
    end,
    [12] = function(t)
      return math.sin(math.pi * t / 2) + math.cos(math.pi * t / 3)
    end,
    [2.5] = function(t)
      return t % 2.5 < 0.1 and 1 or 0
    end,
  } do
    local model = ode({ "x" }, function(x, _, t)
      return drive(t) - x
    end)
    local cycle = assert(model:cycle { 0 })
    test.near({ cycle.period, cycle.multipliers[1].re }, { period, math.exp(-period) }, 1e-10)
    test.near({ model:simulate(cycle.state, period).final, cycle.run(0) }, { cycle.state, cycle.state }, 1e-9)
  end
  local quasi = ode({ "x" }, function(x, _, t)
    return math.sin(t) + math.sin(math.sqrt(2) * t) - x
  end)
  test.contains(select(2, quasi:cycle { 0 }), "no period that could be found")
  test.fails(function()
    quasi:cycle({ 0 }, { period = 1 })
  end, "does not repeat itself after the period 1")
end)

test.case("pulses of two periods, after some at listed times", function()
  local function pulse(timing, factor, gain)
    timing.jump = function(x)
      return factor * x + gain
    end
    return timing
  end
  local pulses = { pulse({ at = { 1, 7.5 } }, 1, 5), pulse({ every = 2 }, 1, 1), pulse({ every = 3 }, 0.5, 0) }
  local cycle = ode({ "x" }, function(x)
    return -x
  end, { impulses = pulses }):cycle { 0 }
  local multiplier = math.exp(-6) / 4
  local start = (1 + math.exp(-2) + math.exp(-4) / 2) / 2 / (1 - multiplier)
  test.near({ cycle.period, cycle.order, cycle.multipliers[1].re, cycle.state.x }, { 6, 4, multiplier, start }, 1e-11)
  test.equal(cycle.run.events[1].impulse, 2)
end)

test.case("a forced impact oscillator, whose run starts at time 0", function()
  local model = ode({ "x", "v" }, function(x, v, _, t)
    return v, math.cos(2 * t) - x
  end, { impulses = { bounce(0, 0.8) } })
  local cycle = assert(model:cycle { 1, 0 })
  local product = cycle.multipliers[1].re * cycle.multipliers[2].re - cycle.multipliers[1].im * cycle.multipliers[2].im
  test.near({ cycle.period, product, cycle.run.events[1].t }, { math.pi, 0.64, 0.75 * math.pi }, 1e-9)
  test.near(
    { cycle.run.t[1], cycle.run.t[#cycle.run.t], cycle.run(1) },
    { 0, math.pi, model:simulate(cycle.state, 1).final },
    1e-9
  )
end)

test.case("a species that dips to 1e-40 and then invades is not taken for extinct", function()
  local model = ode({ "x", "y", "z", "w" }, function(x, y, z, w)
    local dx, dy = circle(1)(x, y)
    return dx, dy, z * (0.2 - w - z), -w
  end)
  test.near(model:cycle({ 1, 0, 1, 95 }).max.z, 0.2, 1e-9)
end)

test.case("a population that is reset to 0 has a cycle and a branch", function()
  local model = ode({ "x", "y" }, function(x, y, p)
    return p.r + 0.3 * y - 0.1 * x, x - y
  end, {
    params = { r = 1 },
    positive = true,
    impulses = {
      {
        every = 1,
        jump = function(_, y)
          return 0, y
        end,
      },
    },
  })
  local cycle = assert(model:cycle { 1, 1 })
  test.near(cycle.state.x, 0, 1e-14)
  for _, point in ipairs(model:continue(cycle, "r", { 0.5, 2 }).points) do
    test.near(point.state.y, point.value * cycle.state.y, 1e-8)
  end
  test.equal(model:continue(cycle, "r", { 0.5, 2 }).ends[2].reason, "range")
end)

test.case("cycles of maps have their least period, on both sides of a flip", function()
  for r, order in pairs { [2.999] = 1, [3.001] = 2, [3.5] = 4, [3.83] = 3 } do
    test.equal(logistic:with({ r = r }):cycle({ 0.3 }).order, order)
  end
  test.near(logistic:with({ r = 3.2 }):cycle({ 0.3 }).multipliers[1].re, 4 + 2 * 3.2 - 3.2 ^ 2, 1e-12)
  test.equal(logistic:with({ r = 3.2 }):cycle({ 0.5 }, { order = 4, transient = 0 }).order, 2)
  local five = assert(logistic:cycle({ 0.3 }, { order = 5, transient = 0 }))
  test.near({ five.period, math.abs(five.multipliers[1].re), five.run.x[6] }, { 5, 32, five.state.x }, 1e-9)
  test.contains(select(2, logistic:with({ r = 3.5 }):cycle({ 0.3 }, { order = 2 })), "tends to a cycle of order 4")
  test.contains(select(2, logistic:cycle { 0.3 }), "may be chaotic")
end)

test.case("an orbit that ends, escapes or rests gives its reason", function()
  local function reason(model, start)
    local cycle, why = model:cycle(start)
    test.equal(cycle, nil)
    return why
  end
  local function fall(_, v)
    return v, -2
  end
  test.contains(reason(ode({ "x", "v" }, fall, { impulses = { bounce(0, 0.75) } }), { 1, 0 }), "Zeno")
  test.contains(reason(ode({ "x", "v" }, fall), { 1, 0 }), "never comes back")
  test.contains(
    reason(ode({ "x", "v" }, fall, { impulses = { { at = 1, stop = true } } }), { 1, 0 }), "stops the orbit at t = 1"
  )
  test.contains(reason(ode({ "x", "y" }, circle(-1)), { 2, 0 }), "blows up")
  test.contains(reason(ode({ "x", "y" }, circle(1)), { 0, 0 }), "equilibrium (x = 0, y = 0)")
end)

test.case("list variables, and the callback engine", function()
  local ring = ode({ "u[2]", "z[5]" }, function(u, z)
    local rates = {}
    for i = 1, 5 do
      rates[i] = u[1] - i * z[i] / 10
    end
    return { circle(1)(u[1], u[2]) }, rates
  end)
  local cycle = assert(ring:cycle { u = { 1, 1 }, z = { 0, 0, 0, 0, 0 } })
  for i = 1, 5 do
    test.relative(cycle.multipliers[i].re, math.exp(-0.2 * math.pi * i), 1e-9)
  end
  cycle = assert(ode({ "x", "y" }, circle(0.1)):cycle({ 1.01, 0 }, { engine = "callback", transient = 0 }))
  test.near({ cycle.period, cycle.multipliers[1].re }, { 2 * math.pi, math.exp(-0.4 * math.pi) }, 1e-7)
end)

test.case("a cycle prints, saves and comes back", function()
  local cycle, file = allee.load("ma2018"):with({ beta = 0.81 }):cycle(), test.scratch() .. "/cycle.json"
  test.contains(tostring(cycle), "stable impulsive cycle of order 2")
  cycle:save(file)
  local back = allee.read(file)
  test.equal({ back.period, tostring(back), back.run.y }, { cycle.period, tostring(cycle), cycle.run.y })
end)

test.case("bad options", function()
  for part, opts in pairs {
    ["did you mean 'order'"] = { ordr = 2 },
    ["can be at most 4096"] = { order = 1e6 },
    ["not negative"] = { transient = -1 },
    ["whole number of steps"] = { period = 1.5 },
    ["does not depend on time"] = { period = 2 },
    ["no parameter 'T'"] = { period = "T" },
  } do
    test.fails(function()
      logistic:cycle({ 0.3 }, opts)
    end, part)
  end
end)

test.case("a stiff relaxation cycle is found from its slow phase", function()
  local oregonator = ode({ "x", "y", "z" }, function(x, y, z)
    return 77.27 * (y - x * y + x - 8.375e-6 * x * x), (z - y - x * y) / 77.27, 0.161 * (x - z)
  end)
  local period = assert(oregonator:cycle({ 1, 1, 1 }, { tol = 1e-8 })).period
  test.near(period, 302.858044, 1e-4) -- between crossings of x = 1000, by SciPy's LSODA
end)

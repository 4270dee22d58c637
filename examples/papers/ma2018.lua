-- Ma (2018), claim by claim. `allee papers ma2018` also writes the page and its figures.
local allee = require "allee"
local log = math.log

local model = allee.load "ma2018"
local paper = allee.claims {
  title = "Ma (2018): predator and prey with an Allee effect and state-dependent impulses",
  citation = "Ma Kaili, Dynamic analysis of predator-prey system with Allee effect and state control. "
    .. "Advances in Applied Mathematics, Hans Publishers, 2018. In Chinese.",
  note = "The text used was a transcription without the figures, so a misprint of one symbol may belong to the "
    .. "transcription, and the windows of the figures are ours. Reference values were computed independently with "
    .. "SciPy and mpmath. Unless they are sampled, m = 2, e = 0.844, d = 0.7 and α = 0.1.",
  models = { model },
}

local START = { 0.6, 0.01 }
local precise = { tol = 1e-12, engine = "native" }

local function system(h, tau, beta)
  return model:with { h = h, tau = tau, beta = beta }
end

local function g(x, p) -- the prey's nullcline
  return (1 - x) * (p.m * x - 1)
end

local function x0(p) -- where an impulse lands
  return (1 - p.alpha) * p.h
end

-- The flow between impulses, with the integral of its divergence as a third variable.
local flow = allee.ode {
  vars = { "x", "y", "integral" },
  params = { m = 2, e = 0.844, d = 0.7, h = 0.82 },
  rhs = function(x, y, _, p)
    local divergence = g(x, p) - y + x * (p.m + 1 - 2 * p.m * x) + p.e * x - p.d
    return x * (g(x, p) - y), y * (p.e * x - p.d), divergence
  end,
}

local function at_threshold(x, _, _, p)
  return x - p.h
end

-- Where the orbit from (x0, u) reaches x = h. Its y is the paper's f(u).
local function flight(p, u)
  return flow:with({ h = p.h }):simulate({ x0(p), u, 0 }, 200, { tol = 1e-12, stop = at_threshold }).final
end

paper:section("Equilibria of the flow")

local E = model:equilibria()
local J = model:jacobian(E[3].state)
local trace, determinant = J[1][1] + J[2][2], J[1][1] * J[2][2] - J[1][2] * J[2][1]
paper:check("E*", "the positive equilibrium and the trace there", {
  printed = { state = { 0.8293839, 0.11239639 }, trace = -0.26335886 },
  computed = { state = E[3].state, trace = trace },
  reference = { state = { 0.829383886256, 0.112396397206 }, trace = -0.263358864356 },
})

paper:check("Type of E*", "E* is a stable node", {
  printed = { type = "stable node" },
  computed = {
    type = E[3].type,
    eigenvalues = E[3].eigenvalues,
    det = determinant,
    ["trace² - 4 det"] = trace ^ 2 - 4 * determinant,
  },
  reference = {
    type = "stable focus",
    eigenvalues = "-0.131679432178 ± 0.247665106919i",
    det = 0.0786774780441,
    ["trace² - 4 det"] = -0.245352020741,
  },
  expected = "false",
  note = "It is stable, as the paper shows from the trace, but it is a focus.",
})

paper:check("Axis equilibria", "(0, 0) is a stable node; (1/m, 0) and (1, 0) are saddles", {
  printed = {
    ["(0, 0)"] = { type = "stable node" },
    ["(1/m, 0)"] = { type = "saddle" },
    ["(1, 0)"] = { type = "saddle" },
  },
  computed = { ["(0, 0)"] = E[1], ["(1/m, 0)"] = E[2], ["(1, 0)"] = E[4] },
  reference = {
    ["(0, 0)"] = { eigenvalues = { -0.7, -1 } },
    ["(1/m, 0)"] = { eigenvalues = { 0.5, -0.278 } },
    ["(1, 0)"] = { eigenvalues = { 0.144, -1 } },
  },
})

paper:section("The predator-free cycle", "Here τ = 0, and h = 0.825 unless it is sampled.")

-- The paper's closed forms.
local function T(p)
  local m, h = p.m, p.h
  return log((1 - x0(p)) * (m * h - 1) ^ m * (1 - p.alpha) ^ (m - 1) / ((1 - h) * (m * x0(p) - 1) ^ m)) / (m - 1)
end

local function M2(p)
  local m, h = p.m, p.h
  local first = ((1 - h) / (1 - x0(p))) ^ ((p.d - p.e) / (m - 1))
  return first * ((m * h - 1) / (m * x0(p) - 1)) ^ ((p.e - p.d * m) / (m - 1))
end

local function mu(p)
  return (1 + p.beta) * (1 - p.alpha) ^ -p.d * M2(p)
end

local function semi_trivial(m)
  return m:cycle({ x0(m.params), 0 }, { transient = 0 })
end

local free = system(0.825, 0, 0)
local cycle = semi_trivial(free)
paper:check("Thm 3.1", "the formula for the period T", {
  printed = T(free.params),
  computed = cycle.period,
  reference = 0.866520174427,
})

paper:check("Thm 3.2", "the formulas (14) and (15) for the multiplier, at β = 0", {
  printed = { M2 = M2(free.params), multiplier = mu(free.params) },
  computed = { M2 = cycle.multipliers[1].re * 0.9 ^ 0.7, multiplier = cycle.multipliers[1] },
  reference = { M2 = 0.898353001076, multiplier = 0.967113100681 },
})

paper:theorem("Thm 3.1, 3.2", "the period and the multiplier have these closed forms whenever 1/m < x0 < h < 1", {
  sample = {
    m = { 1.5, 5 },
    e = { 0.3, 2 },
    d = { 0.2, 1.5 },
    alpha = { 0.02, 0.5 },
    h = { 0.3, 0.98 },
    beta = { 0, 1 },
  },
  given = function(p)
    return x0(p) > 1 / p.m
  end,
  printed = function(p)
    return { period = T(p), multipliers = { mu(p) } }
  end,
  computed = function(p)
    return semi_trivial(free:with(p))
  end,
})

local exchange = free:continue(cycle, "beta", { -0.1, 0.2 }).special[1]
paper:check("Remark 3.3", "the cycle loses its stability at β* = 0.034005226", {
  printed = 0.034005226,
  computed = exchange.value,
  reference = 0.0340052257548,
})

-- The return map is (1 + β) f(u), and the coefficient of a fixed point is half of its second derivative.
local origin = free:with({ beta = exchange.value }):poincare():equilibria({ box = { y = { 0, 0.05 } } })[1]
paper:check("Thm 3.4", "the bifurcation at β* is transcritical, with f''(0) < 0", {
  printed = { kind = "transcritical", ["f''(0)"] = "< 0" },
  computed = { kind = exchange.kind, ["f''(0)"] = 2 * origin.coefficient / (1 + exchange.value) },
  reference = { ["f''(0)"] = -0.516110389649 },
})

for _, row in ipairs {
  { "Fig. 1(a)", 0.02, true, 0.986455362694 },
  { "Fig. 1(b)", 0.05, false, 1.01546875571 },
  { "Fig. 2", 0.13, false, 1.09283780377 },
} do
  local label, beta, stable, multiplier = table.unpack(row)
  paper:check(label, ("at β = %g the predator-free cycle is %s"):format(beta, stable and "stable" or "unstable"), {
    printed = { stable = stable },
    computed = semi_trivial(free:with { beta = beta }),
    reference = { multipliers = { multiplier } },
  })
end

paper:section(
  "Periodic orbits",
  "Each is the orbit that (0.6, 0.01) tends to, drawn in red below. Values of y are in the order visited, from the "
    .. "least. Forty more starts, on x = x0, are followed to see whether they reach an orbit of the same order."
)

local ORBITS = {
  { "Fig. 1(a)", 0.825, 0, 0.02, order = 1, period = 0.866520174427, multiplier = 0.986455362694,
    before = { 0 }, after = { 0 } },
  { "Fig. 1(b)", 0.825, 0, 0.05, order = 1, period = 1.26826954501, multiplier = 0.977850350421,
    before = { 0.0378387079886 }, after = { 0.0397306433880 } },
  { "Fig. 2", 0.825, 0, 0.13, order = 1, period = 3.13080952335, multiplier = 0.721720374435,
    before = { 0.0842447627958 }, after = { 0.0951965819593 } },
  { "Fig. 3", 0.82, 0.001, 0.11, order = 1, period = 2.68049315269, multiplier = 0.771149491622,
    before = { 0.0794681570492 }, after = { 0.0892096543246 } },
  { "Fig. 4", 0.82, 0.001, 0.81, order = 2, period = 15.6752544768, multiplier = 0.611327296389,
    before = { 0.0732473670590, 0.0924726955575 }, after = { 0.133577734377, 0.168375578959 } },
  { "Fig. 5", 0.82, 0.001, 0.945, order = 4, period = 29.6217767670, multiplier = 0.8121712255,
    before = { 0.0576045552249, 0.0917308990663, 0.0612061769199, 0.0931183158190 },
    after = { 0.113040859912, 0.179416598684, 0.120046014109, 0.182115124268 } },
  { "Fig. 6(a, b)", 0.84, 0.001, 0.105, order = 1, period = 4.30425976749, multiplier = 0.657867347727,
    before = { 0.0917132112821 }, after = { 0.102343098467 } },
  { "Fig. 6(c, d)", 0.84, 0.001, 0.8, order = 2, period = 17.8918047597, multiplier = -0.06742019901,
    before = { 0.0684894511993, 0.0988682247112 }, after = { 0.124281012159, 0.178962804480 } },
  { "Sec. 3.2.2", 0.84, 0.001, 0.88, order = 4, period = 34.3325821997, multiplier = 0.04444977005,
    before = { 0.0582269968532, 0.0958514035068, 0.0658271409107, 0.0988736362651 },
    after = { 0.110466754084, 0.181200638593, 0.124755024912, 0.186882436178 }, claimed = "≤ 2" },
  { "Sec. 3.2.2", 0.84, 0.001, 1.019, order = 3, period = 22.2044485784, multiplier = 0.04421337968,
    before = { 0.0314104547066, 0.0614191667624, 0.0988739686615 },
    after = { 0.0644177080527, 0.125005297693, 0.200626542728 }, claimed = "≤ 2" },
}

-- y before and after each impulse of a cycle, from the least.
local function jumps(orbit)
  local events, least, before, after = orbit.run.events, 1, {}, {}
  for i, event in ipairs(events) do
    least = event.before.y < events[least].before.y and i or least
  end
  for i = 1, #events do
    local event = events[(least + i - 2) % #events + 1]
    before[i], after[i] = event.before.y, event.after.y
  end
  return before, after
end

local function starts_with_order(m, orbit)
  local transient = orbit.period * (250 - 15 / log(math.abs(orbit.multipliers[1].re))) -- chaos, then convergence
  local opts = { start = { x = x0(m.params) }, transient = transient, time = 6 * orbit.period, measure = "period" }
  local orders, count = m:sweep({ { "y", 0.005, 0.2, 40 } }, opts), 0
  for i = 1, 40 do
    count = count + (orders:get(i) == orbit.order and 1 or 0)
  end
  return count
end

-- Eqs. (30) and (31), multiplied over the flights of an orbit.
local function multiplier_by_formula(p, landings)
  local product = 1
  for _, u in ipairs(landings) do
    local arrival = flight(p, u)
    local stretch = (1 + p.beta) * (1 - p.alpha) * (g(x0(p), p) - u) / (g(p.h, p) - arrival.y)
    product = product * stretch * math.exp(arrival.integral)
  end
  return product
end

local systems, cycles, by_formula, multipliers = {}, {}, {}, {}
for i, row in ipairs(ORBITS) do
  local label, h, tau, beta = table.unpack(row)
  local m = system(h, tau, beta)
  local orbit = m:cycle(START)
  local before, after = jumps(orbit)
  local words = row.claimed and "the stable orbit has order 1 or 2" or "there is a stable orbit of order " .. row.order
  paper:check(label, ("at h = %g, τ = %g and β = %g %s"):format(h, tau, beta, words), {
    printed = { order = row.claimed or row.order, stable = true },
    computed = {
      order = orbit.order,
      stable = orbit.stable,
      period = orbit.period,
      multiplier = orbit.multipliers[1],
      ["y at arrival"] = before,
      ["y at landing"] = after,
      ["starts that agree"] = starts_with_order(m, orbit),
    },
    reference = {
      order = row.order,
      period = row.period,
      multiplier = row.multiplier,
      ["y at arrival"] = row.before,
      ["y at landing"] = row.after,
      ["starts that agree"] = 40,
    },
    expected = row.claimed and "false",
  })
  systems[label], cycles[label] = m, orbit
  by_formula[i], multipliers[i] = multiplier_by_formula(m.params, after), orbit.multipliers[1]
end

paper:check("Thm 3.6", "Eqs. (30) and (31) give the multiplier of each of these orbits", {
  printed = by_formula,
  computed = multipliers,
  note = "They give it with its sign, although (30) is written for its modulus.",
})

for _, row in ipairs {
  { "Fig. 2", 35, 3.09804873256, 49.2004982150, { 0.766858122312, 0.0824820891358 } },
  { "Fig. 4", 10, 3.04143471654, 45.7575472478, { 0.684128784104, 0.105094736383 } },
} do
  local run = systems[row[1]]:simulate(START, 50, precise)
  local events = run.events
  paper:check(row[1], ("the orbit from (0.6, 0.01) to t = 50, on the %s engine"):format(run.stats.engine), {
    computed = { impulses = #events, first = events[1].t, last = events[#events].t, state = run.final },
    reference = { impulses = row[2], first = row[3], last = row[4], state = row[5] },
  })
end

local function phase_plane(label, caption, m, runs)
  local function upright(x, style, name)
    return { x = { x, x }, y = { 0, 0.21 }, color = "grey", style = style, label = name }
  end
  local lines = { upright(x0(m.params), "dashed", "x = x0"), upright(m.params.h, "solid", "x = h"), table.unpack(runs) }
  local colors = #runs == 2 and { "sky", "red" } or { "red" }
  paper:figure(label, caption, lines, { phase = true, xrange = { 0.55, 0.86 }, yrange = { 0, 0.21 }, colors = colors })
end

local function approach(label, name, time, caption)
  phase_plane(label, caption, systems[name], { systems[name]:simulate(START, time, precise), cycles[name].run })
end

local function closed_orbit(label, name)
  local caption = ("The orbit of order %d at β = %g."):format(cycles[name].order, systems[name].params.beta)
  phase_plane(label, caption, systems[name], { cycles[name].run })
end

local function time_series(label, name, time)
  local run = systems[name]:simulate(cycles[name].state, time, precise)
  paper:figure(label, "The prey along that orbit.", run, { vars = "x" })
end

approach("Fig. 1(a)", "Fig. 1(a)", 1200, "At β = 0.02 the predator dies out, over more than a thousand impulses.")
approach("Fig. 1(b)", "Fig. 1(b)", 1500, "At β = 0.05 it rises slowly to an orbit of order 1.")
for _, name in ipairs { "Fig. 2", "Fig. 3", "Fig. 4" } do
  closed_orbit(name .. "(a)", name)
  approach(name .. "(b)", name, 200, "The approach to it from (0.6, 0.01).")
end
closed_orbit("Fig. 5(a)", "Fig. 5")
time_series("Fig. 5(b)", "Fig. 5", 120)
closed_orbit("Fig. 6(a)", "Fig. 6(a, b)")
time_series("Fig. 6(b)", "Fig. 6(a, b)", 40)
closed_orbit("Fig. 6(c)", "Fig. 6(c, d)")
time_series("Fig. 6(d)", "Fig. 6(c, d)", 90)

paper:section(
  "Existence, and the cascade in β",
  "Here τ = 0.001 unless it is sampled. The flight from yA = g(x0) arrives highest, at u0 = f(yA), and β0 is the "
    .. "largest β with (1 + β) u0 + τ ≤ yA."
)

local function peak(h)
  local p = model:with({ h = h }).params
  local yA = g(x0(p), p)
  local u0 = flight(p, yA).y
  return { yA = yA, u0 = u0, ["β0"] = (yA - p.tau) / u0 - 1 }
end

local function lands_below_nullcline(p)
  local top = peak(p.h)
  return (1 + p.beta) * top.u0 + p.tau <= top.yA
end

local function attractor(p)
  return model:with(p):cycle(START) or { order = "none" }
end

paper:check("Thm 3.5", "the bound on β at h = 0.82", {
  computed = peak(0.82),
  reference = { yA = 0.124712, u0 = 0.0933808040948, ["β0"] = 0.324811894685 },
})

paper:theorem("Thm 3.5", "for h < x*, an orbit of order 1 exists if (1 + β) u0 + τ ≤ yA", {
  sample = { h = { 0.8, 0.829 }, tau = { 0.0005, 0.01 }, beta = { 0, 0.5 } },
  samples = 12,
  given = lands_below_nullcline,
  printed = { order = 1 },
  computed = attractor,
})

paper:theorem("Thm 3.5, proof", "beyond that bound the populations die out, and there is no periodic orbit", {
  sample = { h = { 0.8, 0.829 }, tau = { 0.0005, 0.01 }, beta = { 0.3, 0.9 } },
  samples = 10,
  given = function(p)
    return not lands_below_nullcline(p)
  end,
  printed = { order = "none" },
  computed = attractor,
  expected = "false",
  note = "An orbit that lands above the nullcline moves left, turns and returns, as in the paper's Figs. 4 and 5.",
})

for _, row in ipairs { { 0.82, 0.202527978443, 1.15813068217 }, { 0.84, 0.206830084224, 1.08174016600 } } do
  local m = model:with { h = row[1] }
  local edge = m:manifolds(E[2]):crossings("x", x0(m.params))[1].state
  paper:check("Extinction", ("at h = %g it takes a landing above the stable manifold of (1/m, 0)"):format(row[1]), {
    computed = { ["y at x = x0"] = edge.y, ["least β"] = (edge.y - 0.001) / peak(row[1]).u0 - 1 },
    reference = { ["y at x = x0"] = row[2], ["least β"] = row[3] },
  })
end

local function flips(h)
  local found = model:with({ h = h }):bifurcations("beta", { 0.1, 1 }).special:all "flip"
  return { found[1].value, found[2].value, found[3].value }, found
end

local values, found = flips(0.82)
paper:check("Remark 3.7", "at h = 0.82, order 2 appears at some β above β0", {
  printed = { ["first flip"] = "> 0.324811894685" },
  computed = { ["first flip"] = values[1], flips = values, multiplier = found[1].multipliers[1] },
  reference = { flips = { 0.767745515204, 0.941611115530, 0.976747150835 }, multiplier = -1 },
  note = "The flips lead to orders 2, 4 and 8. The remark uses a word for a fold, but the multiplier is -1.",
})

values, found = flips(0.84)
paper:check("Sec. 3.2.2", "at h = 0.84, where x0 < x* < h, only orders 1 and 2 occur", {
  printed = { ["order at the third flip"] = "≤ 2" },
  computed = { ["order at the third flip"] = found[3].order, flips = values },
  reference = { flips = { 0.704100463117, 0.864195899268, 0.897282845945 } },
  expected = "false",
  note = "The proof of Thm 3.8 takes the return map to be decreasing, but it has a maximum.",
})

paper:theorem("Thm 3.8", "for x0 < x* < h and (1 + β) u0 + τ ≤ yA, the order is 1 or 2", {
  sample = { h = { 0.83, 0.85 }, tau = { 0.0005, 0.01 }, beta = { 0, 0.4 } },
  samples = 12,
  given = lands_below_nullcline,
  printed = { order = "≤ 2" },
  computed = attractor,
  note = "Under this hypothesis the return map increases on an absorbing interval, so order 2 never occurs.",
})

local top = peak(0.84)
paper:check("Fig. 6(c, d)", "β = 0.8 meets the hypothesis of Thm 3.8", {
  printed = { ["β0"] = "≥ 0.8" },
  computed = top,
  reference = { yA = 0.124928, u0 = 0.0988740514237, ["β0"] = 0.253392555635 },
  expected = "false",
  note = "The orbit of order 2 exists, but lies outside the theorem.",
})

local function at_nullcline(x, y, _, p)
  return y - g(x, p)
end
local turn = flow:simulate({ 0.84, g(0.84, flow.params), 0 }, -50, { tol = 1e-12, stop = at_nullcline }).final
paper:check("Thm 3.8, proof", "the orbit tangent to x = h, followed backward, reaches x0 = 0.756", {
  printed = { ["x where it turns"] = "≤ 0.756" },
  computed = { ["x where it turns"] = turn.x },
  reference = { ["x where it turns"] = 0.788071547582 },
  expected = "false",
})

for _, h in ipairs { 0.82, 0.84 } do
  local opts = { start = START, keep = 32, lyapunov = false }
  local cascade = model:with({ h = h }):orbit_diagram({ "beta", 0, 1.08, 361 }, opts)
  paper:figure(("Cascade, h = %g"):format(h), "Not in the paper: y after each impulse.", cascade, { var = "y" })
end

paper:erratum("(12)", "(1 - δ)^d should read (1 - α)^d.")
paper:erratum("(22)", "1 - (1 - β) h should read 1 - (1 - α) h.")
paper:erratum("(30), (35)", "They give |μ| a value that is negative for a landing above yA; (36) has the right form.")
paper:erratum("Lemma 2.3", "The two stabilities are exchanged; Thm 3.4 uses the right direction.")
paper:erratum("Scaling", "It omits h = H/k1 and the factor a1/r1 on τ, and defines an s that the model does not have.")
paper:erratum("Sec. 4", "It lists b = 0.2, which the model does not have.")
paper:erratum("Thm 3.8", "The tangency is at y = g(h), not below it.")

print(paper)
return paper

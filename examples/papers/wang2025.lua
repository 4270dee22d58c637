-- Wang, Gu and Zhang (2025), claim by claim. `allee papers wang2025` also writes the page and its figures.
local allee = require "allee"
local sqrt = math.sqrt

local map, hybrid, feedback = allee.load "wang2025", allee.load "wang2025_hybrid", allee.load "wang2025_feedback"
local paper = allee.claims {
  title = "Wang, Gu and Zhang (2025): a discrete predator-prey map and its control",
  citation = "T. Wang, J. Gu and L. Zhang, Bifurcations and Controls of a Discrete-time Predator-prey System with "
    .. "Allee Effect on Prey. Science Technology and Engineering 25(7), 2025, 2664-2672. In Chinese.",
  note = "The text used was a scan without the figures, so a misprint of one symbol may belong to the scan, and the "
    .. "windows of the figures are ours. Reference values were computed independently with SymPy, SciPy and mpmath. "
    .. "Multipliers are listed from the largest in modulus.",
  models = { map, hybrid, feedback },
}

-- The paper's notation and closed forms.
local function k(p)
  return 1 + (p.b - 1) * p.a
end

local function E1(p)
  return { (p.a - 1) / p.a, 0 }
end

local function E2(p)
  return { p.b, -k(p) * (p.m + p.b) / p.b }
end

local function m_k(p)
  return -p.b * ((3 * p.b - 1) * p.a - 3) / ((p.b + 1) * p.a - 5)
end

local function in_D1(p)
  return 1 / 3 < p.b and p.b < 4 / 9 and 5 / (1 - p.b) < p.a and p.a < 3 / (3 * p.b - 1)
end

local function in_D2(p)
  return 1 / 3 < p.b and p.b < 2 / 3 and 5 / (1 + p.b) < p.a and p.a < math.min(5 / (1 - p.b), 3 / (3 * p.b - 1))
end

-- The first special point of a kind on the branch through E1 or E2, as one parameter moves.
local function special(kind, m, through, name, range)
  return m:continue(through(m.params), name, range).special:find(kind)
end

local function flip_in_m(m)
  return special("flip", m, E2, "m", { 0, 1e4 })
end

-- The fixed point that is nearest to a state.
local function fixed_point(m, state)
  local box = { x = { state[1] - 1e-3, state[1] + 1e-3 }, y = { state[2] - 1e-3, state[2] + 1e-3 } }
  return m:equilibria({ box = box })[1]
end

local function diagram_figure(label, caption, m, axis, start, var)
  local keep = (var == "y" or m == hybrid) and 2 or 48 -- only the cascades need many samples
  local diagram = m:orbit_diagram(axis, { start = start, transient = 5000, keep = keep, lyapunov = false })
  paper:figure(label, caption, diagram, { var = var })
end

paper:section("Transcritical bifurcations", "Here m = 2 unless it is sampled.")

local ex51 = map:with { a = 2.1, b = 0.5, m = 2 }
local crossings = ex51:bifurcations("a", { 0.5, 2.5 }).special:all "transcritical"
paper:check("Thm 2", "at b = 0.5, E0 has a transcritical bifurcation at a = 1", {
  printed = { value = 1 },
  computed = crossings[1],
  reference = { state = { 0, 0 }, eigenvalues = { 1, 0 } },
})

local coexistence = fixed_point(ex51, E2(ex51.params))
paper:check("Thm 1, Ex. 5.1", "at b = 0.5, E1 hands its stability to E2 at a = 2", {
  printed = { point = { value = 2 }, ["E2 at a = 2.1"] = { stable = true } },
  computed = { point = crossings[2], ["E2 at a = 2.1"] = coexistence },
  reference = {
    point = { state = { 0.5, 0 }, eigenvalues = { 1, 0 } },
    ["E2 at a = 2.1"] = { state = { 0.5, 0.25 }, eigenvalues = { 0.9520160963188, -0.04201609631882 } },
  },
})

paper:theorem("Thm 1, 2", "the transcritical points of E0 and E1 are at a = 1 and a = 1/(1 - b)", {
  sample = { b = { 0.1, 0.9 }, m = { 0.1, 5 } },
  samples = 10,
  printed = function(p)
    return { 1, 1 / (1 - p.b) }
  end,
  computed = function(p)
    local found = map:with(p):continue(E1(map.params), "a", { 0.5, 11 }).special:all "transcritical"
    return { found[1].value, found[2].value }
  end,
})

-- E1 just below a = 1/(1 - b), and E2 just above.
local function exchange(p, step)
  local below, above = map:with(p):with { a = 1 / (1 - p.b) - step }, map:with(p):with { a = 1 / (1 - p.b) + step }
  return { E1 = fixed_point(below, E1(below.params)), E2 = fixed_point(above, E2(above.params)) }
end

local BOTH_STABLE = { E1 = { stable = true }, E2 = { stable = true } }
for _, row in ipairs { { "b < 2/3", { 0.1, 0.65 }, "holds" }, { "2/3 < b < 1", { 2 / 3, 0.95 }, "false" } } do
  paper:theorem("Thm 1", ("E1 is stable just below that point and E2 just above, for %s"):format(row[1]), {
    sample = { b = row[2], m = { 0.5, 5 } },
    printed = BOTH_STABLE,
    computed = function(p)
      return exchange(p, 0.02)
    end,
    expected = row[3],
  })
end

local pair = exchange({ b = 0.8, m = 2 }, 0.1)
paper:check("Thm 1", "at b = 0.8, E1 is stable at a = 4.9 and E2 at a = 5.1", {
  printed = BOTH_STABLE,
  computed = {
    E1 = { stable = pair.E1.stable, multiplier = pair.E1.eigenvalues[1] },
    E2 = { stable = pair.E2.stable, multiplier = pair.E2.eigenvalues[1] },
  },
  reference = { E1 = { multiplier = -2.9 }, E2 = { multiplier = -3.089395015313 } },
  expected = "false",
  note = "The other multiplier, (1 - 2 b)/(1 - b), is below -1 when 2/3 < b < 1.",
})

diagram_figure("Fig. 1", "At b = 0.5 the predator invades at a = 2.", ex51, { "a", 1.5, 2.5, 400 }, { 0.5, 0.2 }, "y")

paper:section(
  "The flip of E2",
  "Here a = 4 and b = 0.5 unless a row says otherwise. The coefficient c is that of Kuznetsov, for a unit "
    .. "eigenvector, and cx is the same for an eigenvector with first entry 1. A flip is supercritical if c > 0."
)

local function cx(m, flip)
  local J = m:with(flip.params):jacobian(flip.state)
  return flip.coefficient * (1 + ((J[1][1] + 1) / J[1][2]) ^ 2)
end

-- H as printed in (11), and as the normal form gives it.
local function printed_H(p)
  local a, b = p.a, p.b
  return 17 + (b ^ 3 - 9 * b ^ 2 + 5 * b - 1) * a ^ 3 + (37 * b ^ 2 - 14 * b + 3) * a ^ 2 + (13 - 55 * b) * a
end

local function computed_H(flip)
  local p = flip.params
  return cx(map, flip) * p.b ^ 2 * k(p) ^ 2 * (k(p) + 4)
end

local cascade = map:bifurcations("m", { 0.3, 1.33 }, { doublings = 5 }).special:all "flip"
local flip = cascade[1]
paper:check("Thm 3, Ex. 5.2", "E2 flips at m = 0.5 to a stable 2-cycle", {
  printed = { value = 0.5, supercritical = true },
  computed = flip,
  reference = { state = { 0.5, 2 }, eigenvalues = { -1, 0.5 }, coefficient = "16/15", speed = "-2/3" },
})

paper:theorem("Thm 3", "in D1 and D2, E2 flips at m = m_k, and its other multiplier is 1 + k/2", {
  sample = { a = { 3, 12 }, b = { 1 / 3, 2 / 3 } },
  given = function(p)
    return in_D1(p) or in_D2(p)
  end,
  printed = function(p)
    return { m = m_k(p), other = 1 + k(p) / 2 }
  end,
  computed = function(p)
    local found = flip_in_m(map:with(p))
    return { m = found.value, other = found.eigenvalues[1].re + found.eigenvalues[2].re + 1 }
  end,
})

paper:check("(11)", "H = 3, so that cx = 4", {
  printed = { H = printed_H(flip.params), cx = 4 },
  computed = { H = computed_H(flip), cx = cx(map, flip) },
  reference = { H = 4, cx = "16/3" },
  expected = "false",
  note = "The printed H is what remains when the cubic term of the normal form is left out. Here its sign is right.",
})

local other = flip_in_m(map:with { a = 5.5, b = 0.45 })
paper:check("(11)", "at a = 5.5 and b = 0.45, H is negative, so the flip is subcritical", {
  printed = { H = printed_H(other.params), supercritical = false },
  computed = { H = computed_H(other), supercritical = other.supercritical, m = other.value, c = other.coefficient },
  reference = { H = 1.998421875, m = 0.1626050420168, c = 0.1173704593294 },
  expected = "false",
})

for _, row in ipairs {
  { "(11)", "in D2, H is as printed", share = 0, verdict = "false" },
  { "(11), mended", "it is right once (a - 3)(3 a b - a - 3)² is added", share = 1, verdict = "holds" },
} do
  paper:theorem(row[1], row[2], {
    sample = { a = { 3, 9 }, b = { 1 / 3, 2 / 3 } },
    samples = 10,
    given = in_D2,
    printed = function(p)
      return printed_H(p) + row.share * (p.a - 3) * (3 * p.a * p.b - p.a - 3) ^ 2
    end,
    computed = function(p)
      return computed_H(flip_in_m(map:with(p)))
    end,
    expected = row.verdict,
  })
end

paper:check("Thm 3", "at b = 0.5 the flip degenerates where the printed H vanishes", {
  printed = { value = 4.689762480896 },
  computed = map:curve(flip, "a", { 3.6, 5.5 }, { range = { 0, 3 } }).special:find "generalized-flip",
  reference = { value = 4.7859388972 },
  expected = "false",
  note = "So H ≠ 0, with the printed H, is not the right hypothesis for the theorem.",
})

local in_region = map:with { a = 9, b = 0.4 }
paper:check("Thm 3, D1", "at a = 9 and b = 0.4, E2 flips at m = m_k", {
  printed = { value = m_k(in_region.params) },
  computed = flip_in_m(in_region),
  reference = { value = 0.06315789473684, eigenvalues = { -1.2, -1 }, coefficient = 1.175828071409 },
  note = "In D1 the other multiplier is below -1, so E2 is unstable on both sides.",
})

local outside = map:with { a = 4.5, b = 0.25 }
other = flip_in_m(outside)
paper:check("(10)", "D1 and D2 hold every flip; try a = 4.5 and b = 0.25", {
  printed = { flips = in_D1(outside.params) or in_D2(outside.params) },
  computed = { flips = other ~= nil, point = other },
  reference = { point = { value = 1.65, eigenvalues = { -1, -0.1875 }, coefficient = 0.06531324421283 } },
  expected = "false",
  note = "The region is incomplete: m_k is also positive for b ≤ 1/3 with a > 5/(1 + b), and on the line b = 4/9.",
})

local two = map:with({ m = 0.6 }):cycle { 0.51, 2.2 }
table.sort(two.states, function(first, second)
  return first.x < second.x
end)
paper:check("2-cycle", "at m = 0.6 it is stable", {
  printed = { order = 2, stable = true },
  computed = two,
  reference = {
    states = { { 0.4098861770692, 2.149484770249 }, { 0.6099254231689, 1.762088190291 } },
    multipliers = { 0.8762069023303, -0.3051663835214 },
  },
})

local function beside_E2(m)
  return { 0.51, E2(m.params)[2] }
end

local function exponent(value, steps)
  local m = map:with { m = value }
  return m:lyapunov(beside_E2(m), steps, { transient = 20000 })[1]
end

paper:check("Ex. 5.2", "period 4 follows, and then chaos", {
  printed = { ["order at m = 1"] = 4, ["exponent at m = 1.34"] = "> 0" },
  computed = {
    ["order at m = 1"] = map:with({ m = 1 }):cycle({ 0.51, 3 }).order,
    ["exponent at m = 1.34"] = exponent(1.34, 1e5),
    ["flips to 4, 8, 16, 32"] = { cascade[2].value, cascade[3].value, cascade[4].value, cascade[5].value },
  },
  reference = { ["flips to 4, 8, 16, 32"] = { 0.7719999505459, 1.218581646810, 1.297122021538, 1.324197813967 } },
})

for _, row in ipairs {
  { 0.3, 1, -0.1888213271627 },
  { 0.6, 2, -0.06607651302971 },
  { 1, 4, -0.2643924955373 },
  { 1.7, 10, -0.01915643687916 },
} do
  local m = map:with { m = row[1] }
  local cycle = m:cycle(beside_E2(m))
  local mu = cycle.multipliers[1]
  local exact = math.log(mu.re ^ 2 + mu.im ^ 2) / (2 * cycle.order)
  paper:check("Fig. 3", ("at m = %g the attractor is periodic, and its exponent negative"):format(row[1]), {
    printed = { exponent = "< 0" },
    computed = {
      order = cycle.order,
      exponent = exact,
      ["QR agrees"] = math.abs(exponent(row[1], 1e5) - exact) < 1e-4,
    },
    reference = { order = row[2], exponent = row[3], ["QR agrees"] = true },
  })
end

paper:check("Fig. 3", "the exponent is positive in chaos", {
  printed = { ["m = 1.5"] = "> 0", ["m = 1.6"] = "> 0", ["m = 1.8"] = "> 0" },
  computed = {
    ["m = 1.5"] = exponent(1.5, 1e6),
    ["m = 1.6"] = exponent(1.6, 1e6),
    ["m = 1.8"] = exponent(1.8, 1e6),
    ["m = 3"] = exponent(3, 1e5),
  },
  reference = { ["m = 1.5"] = 0.1536, ["m = 1.6"] = 0.1736, ["m = 1.8"] = 0.1793, ["m = 3"] = math.log(2) },
  tol = 0.01,
  note = "These are averages along one chaotic orbit. At m = 3 it is the logistic map's, on y = 0.",
})

local NEAR_E2 = { 0.51, 2.2 }
diagram_figure("Fig. 2", "The cascade from E2 to chaos.", map, { "m", 0.3, 1.8, 400 }, NEAR_E2, "x")
local exponents = map:sweep({ { "m", 0.3, 1.8, 500 } }, { start = NEAR_E2, time = 20000, measure = "lyapunov" })
paper:figure("Fig. 3", "The largest Lyapunov exponent over the same range.", exponents)

paper:section("Where orbits go", "Here a = 4 and b = 0.5.")

local strong = map:with { m = 3 }
local run = strong:simulate(beside_E2(strong), 5000, { engine = "native" })
paper:check("Abstract", "a strong Allee effect drives the prey to extinction; try m = 3, from beside E2", {
  printed = { ["prey dies out"] = true },
  computed = {
    ["prey dies out"] = math.max(table.unpack(run.x, #run.x - 100)) < 1e-9,
    ["predator dies out"] = run.final.y < 1e-9,
  },
  reference = { ["predator dies out"] = true },
  expected = "false",
  note = "At these parameters it is the predator that is lost, while the prey persists chaotically.",
})

local escape = map:with({ m = 0.5 }):simulate({ 0.9, 1 }, 9, { engine = "native" })
paper:check("Escape", ("at m = 0.5, (0.9, 1) leaves the quadrant (%s engine)"):format(escape.stats.engine), {
  computed = { ["x after 1 step"] = escape(1).x, ["x after 9 steps"] = escape.final.x },
  reference = { ["x after 1 step"] = "< 0", ["x after 9 steps"] = "< -1e113" },
  note = "Every point with y > a (1 - x)(m + x)/x maps to x < 0.",
})

local mild = map:with { m = 0.3 }
paper:check("Two fates", "at m = 0.3 the start matters: E2 is stable, yet some orbits lose the predator", {
  computed = { mild:simulate({ 0.5, 0.5 }, 5000).final.y, mild:simulate({ 0.001, 0.001 }, 5000).final.y },
  reference = { 1.6, 0 },
})

local function predators_lost(value)
  local m, lost = map:with { m = value }, 0
  local ends = m:sweep({ { "x", 0.501, 0.51, 10 } }, { start = beside_E2(m), time = 2e6 })
  for i = 1, 10 do
    lost = lost + (ends:get(i).y < 1e-100 and 1 or 0)
  end
  return lost
end
paper:check("Long transients", "how many of ten orbits from beside E2 lose the predator within 2e6 steps", {
  computed = { ["m = 1.8"] = predators_lost(1.8), ["m = 2"] = predators_lost(2) },
  reference = { ["m = 1.8"] = 0, ["m = 2"] = 10 },
})

run = strong:simulate(beside_E2(strong), 800, { engine = "native" })
paper:figure("Orbit", "Not in the paper: at m = 3 the predator is lost and the prey goes on.", run, { stack = true })

paper:section("The flip of E1", "Here b = 2 and m = 3 unless a row says otherwise.")

local ex53 = map:with { a = 2.8, b = 2, m = 3 }
cascade = ex53:bifurcations("a", { 2.5, 3.56 }).special:all "flip"
paper:check("Thm 4, Ex. 5.3", "E1 flips at a = 3, and a cascade follows", {
  printed = { flip = { value = 3, supercritical = true } },
  computed = { flip = cascade[1], ["flips to 4, 8"] = { cascade[2].value, cascade[3].value } },
  reference = {
    flip = { eigenvalues = { -1, "1/3" }, coefficient = 9 },
    ["flips to 4, 8"] = { 3.449489742783, 3.544090359552 },
  },
})

paper:theorem("Thm 4", "E1 has a supercritical flip at a = 3", {
  sample = { b = { 0.7, 4 }, m = { 0.1, 5 } },
  samples = 10,
  printed = { value = 3, supercritical = true },
  computed = function(p)
    return special("flip", ex53:with(p), E1, "a", { 2, 4 })
  end,
  note = "The samples go down to b = 0.7: the theorem does not need b ≥ 1.",
})

diagram_figure("Fig. 4", "With no predator, the logistic cascade.", ex53, { "a", 2.5, 4, 300 }, { 0.6, 0.1 }, "x")

paper:section("Hybrid control", "Map (20), at a = 4, b = 0.5 and α = 0.8 unless a row says otherwise.")

local function m_t(p)
  local q = k(p) * p.alpha ^ 2 + 2 * (p.a - 1) * p.alpha - 4
  return -p.b * (q + 2 * k(p) * p.alpha) / q
end

flip = flip_in_m(hybrid)
paper:check("Thm 5, Ex. 5.4", "the control delays the flip to m = 4.5", {
  printed = { flip = { value = 4.5, supercritical = true }, ["α1"] = 3 - sqrt(5) },
  computed = { flip = flip, ["α1"] = special("flip", hybrid:with { m = 1e11 }, E2, "alpha", { 0.5, 1 }).value },
  reference = {
    flip = { state = { 0.5, 10 }, eigenvalues = { -1, 0.68 }, coefficient = 0.1882490842491 },
    ["α1"] = 0.7639320225002,
  },
  note = "α1 is the gain at which the flip leaves for m = ∞.",
})

paper:theorem("Thm 5", "in D2, E2 flips at m = m_t if that is positive, and its other multiplier is 1 + k α²/2", {
  sample = { a = { 3, 9 }, b = { 1 / 3, 2 / 3 }, alpha = { 0.3, 1 } },
  samples = 10,
  given = function(p)
    return in_D2(p) and m_t(p) > 0
  end,
  printed = function(p)
    return { value = m_t(p), eigenvalues = { -1, 1 + k(p) * p.alpha ^ 2 / 2 } }
  end,
  computed = function(p)
    return flip_in_m(hybrid:with(p))
  end,
})

local scale = 0.5 ^ 2 * 0.8 ^ 2 * (4 - 0.8 ^ 2) -- H~ / cx, at k = -1
paper:check("(23)", "H~ = 5.748736", {
  printed = { ["H~"] = 5.748736 },
  computed = { ["H~"] = cx(hybrid, flip) * scale, cx = cx(hybrid, flip) },
  reference = { ["H~"] = 6.578176, cx = 12.23619047619 },
  expected = "false",
  note = "As in (11), a term is missing: (a α - α - 2)(k α² + 2 a b α - 4)². Here the sign is right.",
})

local gentle = hybrid:with { alpha = 0.7 }
local distant = gentle:with { m = 1000 }
paper:check("Thm 5", "at α = 0.7, below α1, the flip comes earlier", {
  printed = { ["m at the flip"] = "> 0" },
  computed = {
    ["m at the flip"] = special("flip", gentle:with { m = -2 }, E2, "m", { -5, -1 }).value,
    ["multipliers at m = 1000"] = fixed_point(distant, E2(distant.params)).eigenvalues,
  },
  reference = {
    ["m at the flip"] = -2.913793103448,
    ["multipliers at m = 1000"] = { -0.8322141941369, 0.7325640192244 },
  },
  expected = "false",
  note = "For α < α1 the control removes the flip from m > 0 altogether.",
})

paper:check("Thm 5", "in D1 with α > α1 the flip is at a positive m; try a = 20, b = 0.35 and α = 0.6", {
  printed = "> 0",
  computed = special("flip", hybrid:with { a = 20, b = 0.35, alpha = 0.6 }, E2, "m", { -0.1, 1 }).value,
  reference = -0.0019337,
  tol = 1e-4,
  expected = "false",
})

local prey_only = hybrid:with { a = 3, b = 2, m = 3 }
paper:check("Thm 6", "at b = 2 and m = 3, the flip of E1 moves to a = 1 + 2/α", {
  printed = { value = 1 + 2 / 0.8 },
  computed = special("flip", prey_only, E1, "a", { 2, 5 }),
  reference = { eigenvalues = { -1, 0.4857142857143 }, coefficient = 7.84 },
})

paper:theorem("Thm 6", "E1 has a supercritical flip at a = 1 + 2/α", {
  sample = { b = { 1, 4 }, m = { 0.1, 5 }, alpha = { 0.2, 1 } },
  samples = 10,
  printed = function(p)
    return { value = 1 + 2 / p.alpha, supercritical = true }
  end,
  computed = function(p)
    return special("flip", prey_only:with(p), E1, "a", { 2, 12 })
  end,
})

local critical = prey_only:with { a = 3.5, b = 5 / 7 }
local J = critical:jacobian(E1(critical.params)) -- triangular at E1
paper:check("Thm 6", "the excluded b leave the other multiplier off the unit circle; try b = 2/(α + 2) = 5/7", {
  printed = { -1, "≠ 1" },
  computed = { J[1][1], J[2][2] },
  reference = { -1, 1 },
  expected = "false",
  note = "The values that Thms 4 and 6 exclude are negative, and so exclude nothing.",
})

diagram_figure("Fig. 5", "With α = 0.8 the flip waits until m = 4.5.", hybrid, { "m", 0.3, 6, 500 }, NEAR_E2, "x")
local delay = hybrid:curve(flip, "alpha", { 0.77, 1 }, { range = { 0, 10 } })
paper:figure("Flip curve", "Not in the paper: how far each gain delays the flip.", delay)

paper:section("State feedback", "Map (33), at b = 0.5, m = 2 and β = 0.8 unless they are sampled.")

local function a_k(p)
  local b, m, beta = p.b, p.m, p.beta
  local D = b ^ 2 * beta ^ 2 + 2 * b * ((2 * m + 1) * b - m) * beta + (b + m) ^ 2
  return (sqrt(D) + b * beta - b + m + 2) / (2 * (m + 1) * (1 - b))
end

local delayed = special("transcritical", feedback, E1, "a", { 1.5, 2.5 })
paper:check("Thm 7", "the transcritical point is delayed to a = a_k", {
  printed = { value = a_k(feedback.params) },
  computed = delayed,
  reference = { value = 2.169865890047, state = { 0.5391420250500, 0 }, eigenvalues = { 1, -0.09158183994668 } },
})

paper:theorem("Thm 7", "E1 has a transcritical point at a = a_k", {
  sample = { b = { 0.2, 0.7 }, m = { 0.2, 5 }, beta = { 0, 1 } },
  samples = 10,
  printed = function(p)
    return { value = a_k(p) }
  end,
  computed = function(p)
    return special("transcritical", feedback:with(p), E1, "a", { 1.1, 8 })
  end,
})

paper:check("Ex. 5.5", "the bifurcation at a = 2 is gone", {
  printed = { ["E1 at a = 2"] = { stable = true } },
  computed = {
    ["E1 at a = 2"] = fixed_point(feedback:with { a = 2 }, { 0.5, 0 }),
    ["interior at a = 2.4"] = feedback:with({ a = 2.4 }):cycle { 0.5, 0.5 },
  },
  reference = {
    ["E1 at a = 2"] = { eigenvalues = { 0.9123105625618, 0.08768943743823 } },
    ["interior at a = 2.4"] = { order = 1, stable = true, state = { 0.535183758488, 0.5474068367285 } },
  },
  note = "It has only moved, so the example holds for a < a_k.",
})

paper:check("Ex. 5.5", "the feedback can make y negative: the image of (0.4, 0) at a = 2", {
  computed = feedback:with({ a = 2 }):rate { 0.4, 0 },
  reference = { 0.48, -0.08 },
})

diagram_figure("Fig. 6", "The predator now invades at a = a_k.", feedback, { "a", 1.5, 2.5, 400 }, { 0.5, 0.2 }, "y")

paper:section("Neimark-Sacker bifurcations", "Not in the paper. A negative coefficient means a stable circle.")

paper:check("In m", "at a = 4 and b = 0.5 there is one only at a negative m", {
  computed = special("neimark-sacker", map, E2, "m", { -0.4, 10 }),
  reference = { value = -0.25, theta = math.pi / 3, coefficient = -26 },
})

paper:check("In m", "at a = 4 and b = 0.3", {
  computed = special("neimark-sacker", map:with { b = 0.3 }, E2, "m", { 0, 1 }),
  reference = { value = 0.15, state = { 0.3, 2.7 }, theta = 1.470628905633, coefficient = -0.3252818035427 },
})

paper:check("In a", "at b = 0.25 and m = 0.1", {
  computed = special("neimark-sacker", map:with { a = 2, b = 0.25, m = 0.1 }, E2, "a", { 1.5, 3 }),
  reference = { value = 2.5, state = { 0.25, 1.225 }, theta = 0.9733899101495, coefficient = -0.2906225781452 },
})

paper:theorem("Closed form", "E2 has one where a (1 - 2 b - m) = 1, with cos θ = 1 + k/2, if -4 < k < 0", {
  sample = { a = { 2, 6 }, b = { 0.1, 0.45 } },
  samples = 10,
  given = function(p)
    return p.a * (1 - 2 * p.b) > 1 and -4 < k(p) and k(p) < 0
  end,
  printed = function(p)
    return { value = 1 - 2 * p.b - 1 / p.a, theta = math.acos(1 + k(p) / 2) }
  end,
  computed = function(p)
    return special("neimark-sacker", map:with(p), E2, "m", { 0, 1 })
  end,
})

paper:erratum("(6)", "In g2 the coefficient of x y should be 1/b, not 1/(b - 1).")
paper:erratum("(12)", "Q has a stray factor λ.")
paper:erratum("Sec. 4", "It twice cites (19) where (20) is meant.")
paper:erratum("(6), (16), (29)", "The other intermediate coefficients have not all been checked.")

print(paper)
return paper

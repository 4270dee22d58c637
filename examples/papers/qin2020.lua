-- Qin, Guan, Wang and Tang (2020), claim by claim. `allee papers qin2020` also writes the page and its figures.
local allee = require "allee"
local sqrt = math.sqrt

local S3, scaled = allee.load "qin2020", allee.load "qin2020_scaled"
local S1 = S3:with { r1 = 4, r2 = 3, a1 = 0.5, a2 = 0.9, k1 = 2, k2 = 2, b = 0.1, p = 5, q = 0.1 }
local S2 = S3:with { r2 = 0.125, a2 = 0.125, q = 1 }

local paper = allee.claims {
  title = "Qin et al. (2020): a Filippov Leslie-Gower model with an Allee effect",
  citation = "Qin Wenjie, Guan Haiyan, Wang Peipei and Tang Guangyao, Dynamic behaviors of Filippov ecosystems "
    .. "induced by Allee effects. Applied Mathematics and Mechanics 41(4), 2020, 438-447. In Chinese.",
  note = "The text used was a transcription without the figures, so a misprint of one symbol may belong to the "
    .. "transcription, and the windows and starting points of the figures are ours. Reference values were computed "
    .. "independently with SciPy and mpmath. S1, S2 and S3 are the parameters of Figs. 1, 2 and 3. The field F1 acts "
    .. "below the line x = xET and F2 above it; E1 and E2 are their positive equilibria.",
  models = { S3, S2, S1, scaled },
}

local precise = { tol = 1e-12, engine = "native" }

-- The theorems are tried on all ten parameters, in a box that holds every equilibrium and the segment.
local ANY = {
  r1 = { 0.8, 2 },
  r2 = { 0.05, 1 },
  a1 = { 0.2, 1 },
  a2 = { 0.1, 2 },
  k1 = { 0.1, 1 },
  k2 = { 0.1, 1 },
  b = { 0.5, 1.5 },
  p = { 0.05, 0.5 },
  q = { 0.2, 1 },
  xET = { 0.1, 0.5 },
}
local WIDE = { box = { x = { 0, 5 }, y = { 0, 120 } } }

-- The paper's closed forms on the line.
local function ymax(p)
  return (p.r1 - p.b * p.xET) * (p.xET + p.k1) / p.a1
end

local function ymin(p)
  return ymax(p) - p.p * (p.xET + p.k1) / (p.a1 * (p.xET + p.q))
end

local function yp(p)
  return p.r2 * (p.xET + p.k2) / p.a2
end

local function has_Ep(p)
  return ymin(p) < yp(p) and yp(p) < ymax(p)
end

-- The positive equilibria of the field on one side, or of the sliding flow, or of a smooth system.
local function positive(m, side, opts)
  local found = {}
  for _, point in ipairs(m:equilibria(opts)) do
    local wanted = not side or point.side == side or point.role == side
    found[#found + 1] = wanted and point.state.x > 0 and point.state.y > 0 and point or nil
  end
  return found
end

-- x' and x'' at a state, under F1 and under F2.
local function motion(m, state)
  local speeds, accelerations = {}, {}
  for i, field in ipairs { m:with { xET = 1e6 }, m:with { xET = -1 } } do
    local rate, J = field:rate(state), field:jacobian(state)
    speeds[i], accelerations[i] = rate.x, J[1][1] * rate.x + J[1][2] * rate.y
  end
  return speeds, accelerations
end

local function segment(m, opts)
  local found = m:sliding(opts)[1]
  return { y = { found.from.y, found.to.y }, kind = found.kind }
end

paper:section("The switching line")

paper:check("(9)", "in S3 the sliding segment is ymin ≤ y ≤ ymax", {
  printed = { y = { ymin(S3.params), ymax(S3.params) } },
  computed = segment(S3),
  reference = { y = { 0.373333333333, 0.8 }, kind = "repelling" },
})

local tangents = S3:sliding().tangents
local _, at_ymin = motion(S3, tangents[1].state)
local _, at_ymax = motion(S3, tangents[2].state)
paper:check("(13), (14)", "in S3 the tangent points are the ends of the segment", {
  printed = { F1 = { y = ymin(S3.params) }, F2 = { y = ymax(S3.params) } },
  computed = {
    F1 = { y = tangents[1].state.y, visible = tangents[1].visible, ["x''"] = at_ymin[1] },
    F2 = { y = tangents[2].state.y, visible = tangents[2].visible, ["x''"] = at_ymax[2] },
  },
  reference = {
    F1 = { visible = true, ["x''"] = -0.00435555555556 },
    F2 = { visible = true, ["x''"] = 0.00285714285714 },
  },
})

paper:theorem("(9) to (14)", "the segment and its tangent points are as given, and sliding is logistic in y", {
  sample = ANY,
  given = function(p)
    return ymin(p) > 0
  end,
  printed = function(p)
    local y = (ymin(p) + ymax(p)) / 2
    local visible = { ymin(p) < yp(p), yp(p) < ymax(p) }
    return { ends = { ymin(p), ymax(p) }, visible = visible, rate = p.r2 * y * (1 - y / yp(p)) }
  end,
  computed = function(p)
    local sliding = S3:with(p):sliding(WIDE)
    local low, high = sliding.tangents[1], sliding.tangents[2]
    local rate = sliding:rate { p.xET, (low.state.y + high.state.y) / 2 }
    return { ends = { low.state.y, high.state.y }, visible = { low.visible, high.visible }, rate = rate.y }
  end,
})

paper:theorem("(10)", "if ymin < yp < ymax, then Ep = (xET, yp) has the eigenvalue -r2 along the line", {
  sample = ANY,
  given = has_Ep,
  printed = function(p)
    return { state = { p.xET, yp(p) }, eigenvalues = { -p.r2 } }
  end,
  computed = function(p)
    return positive(S3:with(p), "pseudo", WIDE)[1]
  end,
})

paper:theorem("Ep", "it is called stable in Figs. 2 and 3; try any parameters at which it exists", {
  sample = ANY,
  given = has_Ep,
  printed = { stable = true },
  computed = function(p)
    return positive(S3:with(p), "pseudo", WIDE)[1]
  end,
  expected = "false",
  note = "Ep attracts along the line, but both fields point away from the segment, so it is a saddle. "
    .. "No orbit from off the line slides in forward time, apart from a choice made at a tangent point.",
})

local function lambda(p, spare)
  local x, y = p.xET, yp(p)
  return (p.r1 - p.b * x - p.a1 * spare * y / (x + p.k1)) * (x + p.q) / p.p
end
paper:check("Sec. 3, λ", "the weight of F1 at Ep, in S3", {
  printed = lambda(S3.params, S3.params.xET),
  corrected = lambda(S3.params, 1),
  computed = positive(S3, "pseudo")[1].weight,
  reference = 0.234375,
  expected = "misprint",
  note = "The last term has a spare factor x; it should be a1 y/(x + k1).",
})

paper:section("Fig. 1: the segment as the threshold moves", "The paper gives no p for S1; we use 5 and 15.")

local ALL_OF_S1 = { box = { x = { 0, 45 }, y = { 0, 160 } } }

-- The values of xET at which Ep appears or vanishes, and those at which ymin is zero.
local function thresholds(diagram)
  local ends, zeros = {}, {}
  for _, point in ipairs(diagram.special:all "boundary-equilibrium") do
    table.insert(point.state.y > 0 and ends or zeros, point.value)
  end
  return { ["ends of Ep"] = ends, ["ymin = 0"] = zeros }
end

local weak = S1:bifurcations("xET", { 0.01, 39.99 }, ALL_OF_S1)
local strong = S1:with({ p = 15 }):bifurcations("xET", { 0.01, 39.99 }, ALL_OF_S1)
local function count_Ep(p, xET)
  return #positive(S1:with { p = p, xET = xET }, "pseudo", ALL_OF_S1)
end

paper:check("Fig. 1(a)", "at p = 5, Ep exists for part of the range of xET, such as at 1 and 22 but not at 10", {
  printed = { count = { 1, 1, 0 } },
  computed = { count = { count_Ep(5, 1), count_Ep(5, 22), count_Ep(5, 10) }, xET = thresholds(weak) },
  reference = {
    xET = {
      ["ends of Ep"] = { 2.27427522883, 20.9590581045, 23.3333333333 },
      ["ymin = 0"] = { 1.18827033560, 38.7117296644 },
    },
  },
})

local F1_of_S1 = S1:with { xET = 45 }
local closing = F1_of_S1:continue(positive(F1_of_S1, "below", ALL_OF_S1)[2], "p", { 1, 20 }).special:find "fold"
paper:check("Fig. 1(b)", "a larger p gives more pseudo-equilibria: at p = 15 there is one at xET = 10 too", {
  printed = { count = 1 },
  computed = { count = count_Ep(15, 10), xET = thresholds(strong), ["p that closes the gap"] = closing.value },
  reference = {
    xET = { ["ends of Ep"] = { 23.3333333333 }, ["ymin = 0"] = { 4.07541339121, 35.8245866088 } },
    ["p that closes the gap"] = 13.7280277778,
  },
  note = "For one xET there is at most one Ep with y > 0. A larger p widens the set of xET that have one.",
})

local short, long = segment(S1:with { xET = 10 }, ALL_OF_S1).y, segment(S1:with { xET = 10, p = 15 }, ALL_OF_S1).y
paper:check("Fig. 1", "at xET = 10 the segment grows with p", {
  printed = { grows = true },
  computed = {
    grows = long[2] - long[1] > short[2] - short[1],
    ["p = 5"] = short,
    ["p = 15"] = long,
    yp = positive(S1:with { xET = 10, p = 15 }, "pseudo", ALL_OF_S1)[1].state.y,
  },
  reference = { ["p = 5"] = { 60.1188118812, 72 }, ["p = 15"] = { 36.3564356436, 72 }, yp = 40 },
})

local window = { y = "y", xrange = { 0, 40 }, yrange = { 0, 100 } }
paper:figure("Fig. 1(a)", "S1 with p = 5: the sliding segment, and Ep where it lies inside.", weak, window)
paper:figure("Fig. 1(b)", "S1 with p = 15: the gap has closed.", strong, window)

paper:section("Fig. 2: the boundary focus", "S2, in which q varies. For (a) and (c) we use q = 1 and q = 5.")

local function check_focus(label, name, point, kind, state, eigenvalues)
  paper:check(label, ("%s is a real %s"):format(name, kind), {
    printed = { role = "real", type = kind },
    computed = point,
    reference = { state = state, eigenvalues = eigenvalues },
  })
end

local function check_Ep(label, m, speeds)
  local Ep = positive(m, "pseudo")[1]
  paper:check(label, "Ep is stable", {
    printed = { stable = true },
    computed = { stable = Ep.stable, type = Ep.type, state = Ep.state, ["x' of F1, F2"] = motion(m, Ep.state) },
    reference = { type = "saddle", state = { 0.5, 0.7 }, ["x' of F1, F2"] = speeds },
    expected = "false",
  })
end

local E2 = { 0.558257569496, 0.758257569496 }
local E1 = positive(S2, "below")[1]
check_focus("Fig. 2(a)", "E1", E1, "stable focus", { 0.4, 0.6 }, "-0.115561224490 ± 0.188746378061i")
local point = positive(S2, "above")[1]
check_focus("Fig. 2", "E2", point, "stable focus", E2, "-0.197962090528 ± 0.187962615392i")
check_Ep("Fig. 2(a)", S2, { -0.04875, 0.03125 })

paper:check("Fig. 2(a)", "starts 1e-6 to either side of Ep leave it, for E1 and for E2", {
  computed = {
    segment = segment(S2).y,
    left = S2:simulate({ 0.499999, 0.7 }, 400, precise).final,
    right = S2:simulate({ 0.500001, 0.7 }, 400, precise).final,
  },
  reference = { segment = { 0.544, 0.8 }, left = { 0.4, 0.6 }, right = E2 },
})

local along_q = S2:continue(E1, "q", { 0.3, 6 }).special
local boundary = along_q:find "boundary-equilibrium"
paper:check("Fig. 2(b)", "E1 is a boundary focus at q = 3.3", {
  printed = { value = 3.3 },
  computed = boundary,
  reference = {
    value = 3.34,
    state = { 0.5, 0.7 },
    eigenvalues = "-0.171712239583 ± 0.192042877174i",
    scenario = "nonsmooth fold",
  },
  expected = "rounded",
})

local near = S2:with { q = 3.3 }
paper:check("Fig. 2(b)", "at q = 3.3 itself, E1 is still real and Ep still exists", {
  computed = { E1 = positive(near, "below")[1], ymin = segment(near).y[1], Ep = #positive(near, "pseudo") },
  reference = { E1 = { role = "real", state = { 0.499380258040, 0.699380258040 } }, ymin = 0.698947368421, Ep = 1 },
})

local node, focus = 0.3546, 0.355
for _ = 1, 20 do
  local q = (node + focus) / 2
  if positive(S2:with { q = q }, "below")[2].type == "stable node" then
    node = q
  else
    focus = q
  end
end
paper:check("Fig. 2", "'small q' has a lower bound: as q falls, E1 turns into a node, and then vanishes in a fold", {
  computed = { node = node, fold = along_q:find("fold").value },
  reference = { node = 0.354662589689, fold = 0.354578596601 },
})

local far = S2:with { q = 5 }
local basins = far:basins({ "x", 0.05, 1, 6 }, { "y", 0.05, 1.5, 6 })
paper:check("Fig. 2(c)", "at q = 5 all orbits go to E2, here from a grid of 36 starts", {
  printed = { attractor = { fraction = 1 } },
  computed = {
    attractor = basins.attractors[1],
    E1 = positive(far, "below")[1],
    Ep = #positive(far, "pseudo"),
    segment = segment(far).y,
    ["F1 visible"] = far:sliding().tangents[1].visible,
  },
  reference = {
    attractor = { state = E2 },
    E1 = { role = "virtual", state = { 0.517653824755, 0.717653824755 } },
    Ep = 0,
    segment = { 0.730181818182, 0.8 },
    ["F1 visible"] = false,
  },
})

paper:figure("Fig. 2(a)", "q = 1: two real foci, and the pseudo-saddle between them.", S2:portrait())
paper:figure("Fig. 2(b)", "q = 3.34: E1 meets Ep on the line.", S2:with({ q = 3.34 }):portrait())
paper:figure("Fig. 2(c)", "q = 5: E1 is virtual, and only E2 attracts.", far:portrait())

paper:section("Fig. 3: a cycle beside an equilibrium", "S3, unless a row says otherwise.")

E1, point = positive(S3, "below")[1], positive(S3, "above")[1]
check_focus("Fig. 3", "E1", E1, "unstable focus", { 0.2, 0.4 }, "0.00666666666667 ± 0.0921351664072i")
check_focus("Fig. 3", "E2", point, "stable focus", E2, "-0.175462090528 ± 0.130019893066i")
check_Ep("Fig. 3", S3, { -0.102083333333, 0.03125 })

local cycle = S3:cycle { 0.25, 0.4 }
local function through_E1(x)
  return x - 0.2
end
local first = S3:simulate(cycle.state, cycle.period, { tol = 1e-12, stop = through_E1 }).final
local second = S3:simulate({ 0.2, first.y }, cycle.period, { tol = 1e-12, stop = through_E1 }).final
paper:check("Fig. 3", "a stable limit cycle surrounds E1, and never meets the line", {
  printed = { cycle = { stable = true, kind = "smooth" } },
  computed = { cycle = cycle, ["y at x = 0.2"] = { math.min(first.y, second.y), math.max(first.y, second.y) } },
  reference = {
    cycle = {
      period = 73.0328061370,
      multipliers = { 0.386205921861 },
      min = { 0.0790117069794, 0.300074183016 },
      max = { 0.365848877905, 0.478356181485 },
    },
    ["y at x = 0.2"] = { 0.324655249046, 0.460269713028 },
  },
})

for _, row in ipairs {
  { S2, { 0.6, 1.5 }, 20, { { 0.444118526358, 1.42236887289 }, { 19.5088434271, 0.486346274945 } },
    { 0.545786932570, 0.496022729334 } },
  { S3, { 0.9, 1.2 }, 100, { { 2.13117616773, 1.12430190421 } }, { 0.421876242397, 0.345384308269 } },
  { S3, { 0.1, 0.1 }, 10, { { 6.38840791693, 0.145481301328 } }, { 0.896765005403, 0.184784003789 } },
  { S3, { 0.499999, 0.7 }, 100, {}, { 0.165613843704, 0.453962273166 } },
  { S3, { 0.500001, 0.7 }, 100, {}, { 0.558257568652, 0.758257567801 } },
} do
  local m, start, time = table.unpack(row)
  local run, crossings = m:simulate(start, time, precise), {}
  for i, event in ipairs(run.events) do
    crossings[i] = { event.t, event.after.y }
  end
  local words = "in %s from (%g, %g) to t = %g, on the %s engine"
  paper:check("Orbit", words:format(m == S2 and "S2" or "S3", start[1], start[2], time, run.stats.engine), {
    computed = { ["crossings (t, y)"] = crossings, state = run.final },
    reference = { ["crossings (t, y)"] = row[4], state = row[5] },
  })
end

basins = S3:basins { cells = 88 }
paper:check("Fig. 3", "a cycle and an equilibrium share the plane", {
  printed = { { kind = "cycle" }, { kind = "equilibrium" } },
  computed = basins.attractors,
  reference = { { period = 73.0328061370 }, { state = E2 } },
})

local portrait = S3:portrait { starts = { { 0.9, 1.2 }, { 0.1, 0.1 }, { 0.49, 0.7 }, { 0.51, 0.7 } }, time = 200 }
paper:figure("Fig. 3", "Orbits reach the cycle or E2; two of them start beside Ep.", portrait)
paper:figure("Fig. 3, basins", "Not in the paper: the basins of the two attractors.", basins)

paper:section(
  "Lemma 1: the field with the Allee effect",
  "The lemma scales F1 to x' = x (1 - x - m/(x + B)) - c x y/(x + c1), y' = s y (1 - y/(x + c2)). "
    .. "S3 is B = 0.4, c = 0.5, c1 = 0.3, c2 = 0.2, m = 0.24 and s = 0.08."
)

local SCALED = { B = { 0.05, 1 }, c = { 0.05, 1 }, c1 = { 0.01, 1 }, c2 = { 0.001, 0.5 }, m = { 0.02, 0.5 } }
local UNIT = { box = { x = { 0, 1 }, y = { 0, 2 } } }

-- An equilibrium solves x³ + η2 x² + η1 x + η0 = 0, or z³ + 3 P z + Q = 0 with z = x + η2/3.
local function cubic(p)
  local eta2 = p.B + p.c + p.c1 - 1
  local eta1 = p.m + p.c * (p.B + p.c2) + p.B * p.c1 - p.B - p.c1
  local eta0 = p.m * p.c1 + p.B * (p.c * p.c2 - p.c1)
  return eta1 / 3 - eta2 ^ 2 / 9, eta0 - eta1 * eta2 / 3 + 2 * eta2 ^ 3 / 27, eta2 / 3
end

local function cube_root(value)
  return value < 0 and -(-value) ^ (1 / 3) or value ^ (1 / 3)
end

-- Cardano's root in S3, with the term -4 P outside the cube root, and with it inside as in the text.
local function cardano(p)
  local P, Q, shift = cubic(p)
  local cube = -4 * Q -- plus 4 √(4 P³ + Q²), which is zero in S3
  local C = cube_root(cube)
  return (C ^ 2 - 4 * P) / (2 * C) - shift, cube_root(cube ^ 2 - 4 * P) / (2 * C) - shift
end

local function sH(p, x)
  return x * (p.c * (x + p.c2) / (x + p.c1) ^ 2 + p.m / (x + p.B) ^ 2 - 1)
end

E1 = positive(scaled)[1]
local hopf = scaled:continue(E1, "s", { 0.01, 0.3 }).special:find "hopf"
paper:check("Lemma 1", "in S3 there is a Hopf bifurcation at s = sH", {
  printed = { value = sH(scaled.params, 0.2) },
  computed = hopf,
  reference = { value = "7/75", omega = 0.0997775303140 },
})

paper:theorem("Lemma 1", "the trace at a positive equilibrium vanishes at s = sH", {
  sample = SCALED,
  given = function(p)
    return #positive(scaled:with(p), nil, UNIT) > 0
  end,
  printed = 0,
  computed = function(p)
    local state = positive(scaled:with(p), nil, UNIT)[1].state
    p.s = sH(p, state.x)
    local J = scaled:with(p):jacobian(state)
    return J[1][1] + J[2][2]
  end,
})

paper:theorem("Lemma 1, η", "each positive equilibrium is a root of the cubic", {
  sample = SCALED,
  printed = 0,
  computed = function(p)
    local residual, P, Q, shift = 0, cubic(p)
    for _, found in ipairs(positive(scaled:with(p), nil, UNIT)) do
      local z = found.state.x + shift
      residual = residual + math.abs(z ^ 3 + 3 * P * z + Q)
    end
    return residual
  end,
})

local _, Q0 = cubic(scaled:with({ m = 0 }).params)
local _, Q1 = cubic(scaled:with({ m = 1 }).params)
local J, x = scaled:jacobian(E1.state), E1.state.x
paper:check("Lemma 1, m*, μ", "in S3: m*, at which Q = 0, and μ, the determinant at E1 less its positive factors", {
  computed = {
    ["m*"] = Q0 / (Q0 - Q1),
    ["μ"] = (J[1][1] * J[2][2] - J[1][2] * J[2][1]) * (x + 0.4) ^ 2 * (x + 0.3) ^ 2 / (0.08 * x),
  },
  reference = { ["m*"] = 0.260317460317, ["μ"] = 0.048 },
  note = "The paper's polynomials are not repeated here. The references are their values.",
})

local root, root_as_printed = cardano(scaled.params)
paper:check("Lemma 1, z1", "Cardano's formula for x at E1, in S3", {
  printed = root_as_printed,
  corrected = root,
  computed = x,
  reference = 0.2,
  expected = "misprint",
  note = "The root is z1 = (C² - 4 P)/(2 C). The text has the term -4 P under the cube root.",
})

local function check_count(label, statement, claimed, points, reference)
  local xs = {}
  for i, found in ipairs(points) do
    xs[i] = found.state.x
  end
  paper:check(label, statement, {
    printed = { count = claimed },
    computed = { count = #xs, x = xs },
    reference = { x = reference },
    expected = "false",
  })
end

local THREE = { 0.00300990139856, 0.0451125117304, 0.441877586871 }
for _, row in ipairs {
  { 0.4, 0.6, 0.01, 0.005, 0.3, {} },
  { 0.05, 0.1, 0.01, 0.2, 0.04, { 0.0370796980203, 0.832090265084 } },
  { 0.1, 0.4, 0.01, 0.001, 0.09, THREE },
} do
  local B, c, c1, c2, m, reference = table.unpack(row)
  local words = "(B, c, c1, c2, m) = (%g, %g, %g, %g, %g) meets condition (i), so it has one positive equilibrium"
  local found = positive(scaled:with { B = B, c = c, c1 = c1, c2 = c2, m = m })
  check_count("Lemma 1", words:format(B, c, c1, c2, m), 1, found, reference)
end

local found = positive(S3:with { q = 0.1, a1 = 0.4, k1 = 0.01, k2 = 0.001, p = 0.09 }, "below")
check_count("Sec. 3", "F1 has at most two positive equilibria; try the last of these sets", "≤ 2", found, THREE)

paper:section("Lemma 2: the field without it")

found = positive(S3:with { r2 = 1, a2 = 1, k1 = 0.1, k2 = 0.25 }, "above")
local words = "F2 has at most one; try r1 = r2 = a2 = b = 1, a1 = 0.5, k1 = 0.1 and k2 = 0.25"
check_count("Sec. 3", words, "≤ 1", found, { 0.0775255128608, 0.322474487139 })

-- The lemma's formulas, as printed (with a1 and r1) and as mended (with a2 and r2).
local function lemma2(p, a, r)
  local middle = p.a1 * p.r2 - p.a2 * p.r1 + p.a2 * p.b * p.k1
  local discriminant = middle ^ 2 - 4 * p.a2 * p.b * (p.a1 * p.r2 * p.k2 - p.a2 * p.r1 * p.k1)
  local x_star = (sqrt(discriminant) - middle) / (2 * a * p.b)
  return { x_star, r * (x_star + p.k2) / p.a2 }
end

local function exists(p, r)
  return r * p.k2 * p.a1 < p.r1 * p.k1 * p.a2
end

paper:check("Lemma 2", "the formulas for (x*, y*), in S3", {
  printed = lemma2(S3.params, 0.5, 1),
  corrected = lemma2(S3.params, 0.08, 0.08),
  computed = point.state,
  reference = E2,
  expected = "misprint",
  note = "The denominator of x* should be 2 a2 b, not 2 a1 b, and y* should have the factor r2, not r1.",
})

paper:theorem("Lemma 2, mended", "the formulas give E2 whenever r2 k2 a1 < r1 k1 a2", {
  sample = ANY,
  given = function(p)
    return exists(p, p.r2)
  end,
  printed = function(p)
    return { { state = lemma2(p, p.a2, p.r2) } }
  end,
  computed = function(p)
    return positive(S3:with(p), "above", WIDE)
  end,
})

local barren = S2:with { r2 = 4, a2 = 1 }
paper:check("Lemma 2", "E2 exists if r1 k2 a1 < r1 k1 a2; try S2 with r2 = 4 and a2 = 1", {
  printed = exists(barren.params, 1),
  corrected = exists(barren.params, 4),
  computed = #positive(barren, "above", WIDE) > 0,
  expected = "misprint",
  note = "The left side should have r2.",
})

paper:theorem("Lemma 2", "E2 is globally stable if a1 > 4 (r1 + b k1) and 2 a1 L1 < r1 k1, where L1 > r1/b", {
  sample = {
    r1 = { 1e-3, 1e3, log = true },
    a1 = { 1e-3, 1e3, log = true },
    k1 = { 1e-3, 1e3, log = true },
    b = { 1e-3, 1e3, log = true },
  },
  given = function(p)
    return p.a1 > 4 * (p.r1 + p.b * p.k1) and 2 * p.a1 * p.r1 / p.b < p.r1 * p.k1
  end,
  printed = { stable = true },
  computed = function(p)
    return positive(S3:with(p), "above", WIDE)[1]
  end,
  expected = "vacuous",
  note = "The first inequality gives 2 a1 L1 > 8 r1 k1, which contradicts the second.",
})

paper:erratum("Sec. 2.1", "The second form of λ has a zero denominator; it should be F1H - F2H.")
paper:erratum("Lemma 2", "The symbol b1 means b.")
paper:erratum("Nullclines", "p/(x + 1) should read p/(x + q), and the predator's nullcline has r2, not r1.")
paper:erratum(
  "Real and virtual",
  "Both are virtual if xET < x11 < x12, and real if x12 < xET; the text exchanges the indices and omits the mixed case."
)

print(paper)
return paper

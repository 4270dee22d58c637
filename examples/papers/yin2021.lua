-- Yin and Li (2021), claim by claim. `allee papers yin2021` also writes the page and its figures.
local allee = require "allee"
local sqrt = math.sqrt

local P2, scaled, original = allee.load "yin2021", allee.load "yin2021_scaled", allee.load "yin2021_original"
local P1 = P2:with { a = 2.25, d = 1, A = 0.25, k = 0.5, s = 0.5 }

local paper = allee.claims {
  title = "Yin and Li (2021): predator and prey with Allee and fear effects",
  citation = "W. Yin and Z. Li, Dynamic Behavior of a Predator-Prey System with Allee Effect and Fear Effect. "
    .. "Hans Publishers, 2021. In Chinese.",
  note = "The text used was a scan without the figures, so a misprint of one symbol may belong to the scan, and the "
    .. "windows of the figures are ours. Reference values were computed independently with SymPy, SciPy and mpmath. "
    .. "P1 is a = 2.25, d = 1, A = 0.25, k = 0.5, s = 0.5, and P2 is a = 5, d = 0.5, A = 1, s = 1. Values are for "
    .. "system (4) unless they are marked (3): the two share their orbits, but not their time scale.",
  models = { P2, scaled, original },
}

local precise = { tol = 1e-12, engine = "native" }

-- The theorems are tried on all five parameters, in a box that holds every equilibrium.
local ANY = { a = { 0.5, 9 }, d = { 0.1, 2 }, A = { 0.05, 3 }, k = { 0, 3 }, s = { 0.2, 2 } }

-- E0, the equilibria on the axis from left to right, and E3 if it exists.
local function equilibria(m, param)
  local found = m:equilibria { box = { x = { 0, 10 }, y = { 0, 10 } }, param = param }
  local axis, inner = {}, nil
  for i = 2, #found do
    if found[i].state.y > 0 then
      inner = found[i]
    else
      axis[#axis + 1] = found[i]
    end
  end
  return { E0 = found[1], axis = axis, E3 = inner }
end

-- The paper's closed forms.
local function A_star(p)
  return (sqrt(p.a) - sqrt(p.d)) ^ 2
end

local function x_star(p)
  return sqrt(p.d) * (sqrt(p.a) - sqrt(p.d))
end

local function has_E3(p)
  return p.A < p.a / (1 + p.d) - 1
end

paper:section("The scaling")

-- The prey's rate in (3) at (1.3, 0.7), with a multiplied by a given factor.
local function scaled_rate(p, factor)
  local time = p.n * p.m / (p.b * p.e)
  local changes = { a = p.a * factor, d = p.d * time, A = p.A * p.n * p.m / p.e, k = p.k / (time * p.m) }
  return scaled:with(changes):with({ s = p.n * p.m / p.b }):rate { 1.3, 0.7 }
end

paper:theorem("(1) to (3)", "the change of variables, which leaves a as it is, turns (1) into (3)", {
  sample = {
    a = ANY.a,
    d = ANY.d,
    A = ANY.A,
    k = ANY.k,
    b = { 0.5, 2 },
    m = { 0.5, 2 },
    n = { 0.5, 2 },
    e = { 0.5, 2 },
  },
  printed = function(p)
    return scaled_rate(p, 1)
  end,
  corrected = function(p)
    return scaled_rate(p, p.n * p.m / (p.b * p.e))
  end,
  computed = function(p)
    local X, Y, T = p.n * p.m / p.e, p.n * p.m ^ 2 / (p.b * p.e), p.b * p.e / (p.n * p.m)
    local rate = original:with(p):rate { 1.3 / X, 0.7 / Y }
    return { rate.x * X / T, rate.y * Y / T }
  end,
  expected = "misprint",
  note = "The rates are compared at (1.3, 0.7). Like d, the parameter a must be multiplied by n m/(b e).",
})

paper:section("Equilibria on the axis")

local of_P1, of_P2 = equilibria(P1, "A"), equilibria(P2)
paper:check("Thm 3.1", "E0 is a stable node", {
  printed = { P1 = { type = "stable node" }, P2 = { type = "stable node" } },
  computed = { P1 = of_P1.E0, P2 = of_P2.E0 },
  reference = { P1 = { eigenvalues = { -0.125, -0.25 } }, P2 = { eigenvalues = { -0.5, -1 } } },
})

paper:theorem("Thm 2.1, 2.2, 3.1", "E0 is stable; E1 and E2 exist if a > d and A < A*, and E3 if A < a/(1 + d) - 1", {
  sample = ANY,
  samples = 30,
  printed = function(p)
    return { E0 = "stable node", axis = p.a > p.d and p.A < A_star(p) and 2 or 0, E3 = has_E3(p) }
  end,
  computed = function(p)
    local found = equilibria(P2:with(p))
    return { E0 = found.E0.type, axis = #found.axis, E3 = found.E3 ~= nil }
  end,
})

paper:check("Thm 3.2(1), 3.3(2)", "in P2, E1 and E2 are saddles", {
  printed = { E1 = { type = "saddle" }, E2 = { type = "saddle" } },
  computed = { E1 = of_P2.axis[1], E2 = of_P2.axis[2] },
  reference = {
    E1 = { state = { 0.149218940642, 0 }, eigenvalues = { 0.477733707754, -0.977733707754 } },
    E2 = { state = { 3.35078105936, 0 }, eigenvalues = { 10.2277337078, -10.7277337078 } },
  },
})

paper:theorem("Thm 3.2(1), 3.3(2)", "E1 and E2 are saddles whenever E3 exists, and so lies between them", {
  sample = ANY,
  given = has_E3,
  printed = { { type = "saddle" }, { type = "saddle" } },
  computed = function(p)
    return equilibria(P2:with(p)).axis
  end,
})

local E_star = of_P1.axis[1]
paper:check("Ex. 1, Thm 3.4(1)", "in P1, E* = (0.5, 0) is an attracting saddle-node", {
  printed = { ["(4)"] = { state = { 0.5, 0 }, type = "saddle-node", unstable = 0 } },
  computed = { ["(4)"] = E_star, ["(3)"] = equilibria(scaled:with(P1.params)).axis[1] },
  reference = {
    ["(4)"] = { eigenvalues = { 0, -0.1875 }, order = 2, coefficient = -0.5 },
    ["(3)"] = { eigenvalues = { 0, -0.25 }, order = 2, coefficient = "-2/3" },
  },
  note = "'unstable' counts the eigenvalues with a positive real part.",
})

-- Where E1 meets E2 as A grows.
local function fold_in_A(m)
  m = m:with { A = 0.01 }
  return m:continue(equilibria(m).axis[2], "A", { 0.005, 10 }).special:find "fold"
end

local S = E_star.sotomayor
paper:check("Thm 2.1, 4.1", "in P1 the fold is at A = 0.25, and meets Sotomayor's conditions", {
  printed = { A = 0.25, ["W·F_A"] = "≠ 0", ["W·D²F(V,V)"] = "≠ 0" },
  computed = { A = fold_in_A(P1).value, V = S.V, W = S.W, ["W·F_A"] = S.transversality, ["W·D²F(V,V)"] = S.quadratic },
  reference = { V = { 1, 0 }, W = { 1, -3.5 }, ["W·F_A"] = -0.75, ["W·D²F(V,V)"] = -1 },
})

local fold = fold_in_A(P2:with { k = 0.5 })
paper:check("Thm 3.4(2)", "in P2, where a > 4.5, the saddle-node repels", {
  printed = { A = A_star(P2.params), ["E*"] = { type = "saddle-node", unstable = 1 } },
  computed = { A = fold.value, ["E*"] = equilibria(P2:with { A = A_star(P2.params) }).axis[1] },
  reference = {
    A = 2.33772233983,
    ["E*"] = { state = { 1.08113883008, 0 }, eigenvalues = { 0.277402395547, 0 }, coefficient = -1.08113883008 },
  },
})

paper:theorem("Thm 2.1, 3.4, 4.1", "the fold is at A* and x*, with W as given; it repels just if a > (1 + d)²/d", {
  sample = ANY,
  samples = 10,
  given = function(p)
    return p.a > p.d + 1
  end,
  printed = function(p)
    local x = x_star(p)
    local W = { 1, -x * (1 + p.k * sqrt(p.a * p.d)) / (p.s * (1 - x)) }
    return { A = A_star(p), x = x, W = W, repels = p.a > (1 + p.d) ^ 2 / p.d }
  end,
  computed = function(p)
    local found = fold_in_A(P2:with(p))
    local other = found.eigenvalues[1].re + found.eigenvalues[2].re
    return { A = found.value, x = found.state.x, W = found.sotomayor.W, repels = other > 0 }
  end,
})

-- The quadratic terms of (9): the field in its eigenvectors V and q, with time scaled by the other eigenvalue.
local J = P1:jacobian(E_star.state)
local lambda, q = J[2][2], { J[1][2], J[2][2] }
local function second_order(u, v)
  local h = 1e-5
  local ahead, behind = P1:jacobian { 0.5 + h * u[1], h * u[2] }, P1:jacobian { 0.5 - h * u[1], -h * u[2] }
  local function row(i)
    return ((ahead[i][1] - behind[i][1]) * v[1] + (ahead[i][2] - behind[i][2]) * v[2]) / (2 * h * lambda)
  end
  return row(1) + S.W[2] * row(2), row(2) / lambda
end
local c11, d11 = second_order(S.V, q)
local c02, d02 = second_order(q, q)
local c20 = 0.5 / (0.5 * (sqrt(2.25) - 1) * (1 - 0.5)) -- as printed: x*/(s (√a - √d)(1 - x*))
paper:check("(9)", "in P1, c20 = 4 and d02 = 7/4", {
  printed = { c20 = c20, d02 = "7/4" },
  corrected = { c20 = c20 / sqrt(2.25), d02 = "11/32" },
  computed = { c20 = E_star.coefficient / lambda, c11 = c11, c02 = c02 / 2, d11 = d11, d02 = d02 / 2 },
  reference = { c20 = "8/3", c11 = "-101/16", c02 = "3039/1024", d11 = "-2/3", d02 = "11/32" },
  expected = "misprint",
  note = "c20 lacks a factor √a in its denominator. The printed c11 and c02 were not compared. The theorem stands.",
})

local function limit(m, start, time)
  return m:simulate(start, time, precise).final
end

-- Adds the portrait and the basins in a window, and counts the attractors.
local function plane_figures(label, caption, m, box)
  local basins = m:basins { box = box, cells = 88 }
  paper:figure(label, caption, m:portrait { box = box })
  paper:figure(label .. ", basins", "Where each start ends.", basins)
  return #basins.attractors
end

local caption = "P1: the saddle-node E* has a thin basin along the axis."
paper:check("Fig. 1", "in P1, E0 and E* each have a basin", {
  printed = { basins = 2 },
  computed = {
    basins = plane_figures("Fig. 1", caption, P1, { x = { 0, 1.5 }, y = { 0, 0.2 } }),
    ["(1, 0.02) tends to E*"] = math.abs(limit(P1, { 1, 0.02 }, 1e4).x - 0.5) < 1e-3,
    ["(1, 0.05) tends to"] = limit(P1, { 1, 0.05 }, 1e3),
    ["y of the border at x = 1"] = P1:manifolds(E_star):crossings("x", 1)[1].state.y,
  },
  reference = {
    ["(1, 0.02) tends to E*"] = true,
    ["(1, 0.05) tends to"] = { 0, 0 },
    ["y of the border at x = 1"] = 0.03746940186,
  },
})

paper:section(
  "The Hopf bifurcation",
  "P2, in which the fear k varies. The coefficient l1 = Re c1/ω is that of Kuznetsov, for a unit eigenvector."
)

local function E3_at(k)
  return equilibria(P2:with { k = k }).E3
end

local along_A = P2:continue(of_P2.E3, "A", { 0.5, 3 }).special
paper:check("Thm 2.2", "E3 exists for A < 7/3", {
  printed = { value = "7/3" },
  computed = along_A:find "transcritical",
  reference = { state = { 1, 0 } },
})

local diagram = P2:bifurcations("k", { 0, 1 })
local hopf = diagram.special:find "hopf"
local hopf3 = scaled:continue(of_P2.E3.state, "k", { 0, 1 }).special:find "hopf"
paper:check("Ex. 2", "there is a Hopf bifurcation at k = 0.5, where E3 = (1, 0.5)", {
  printed = { ["(4)"] = { value = 0.5, state = { 1, 0.5 } } },
  computed = { ["(4)"] = hopf, ["(3)"] = hopf3 },
  reference = {
    ["(4)"] = { omega = sqrt(45 / 8), speed = "-5/18" },
    ["(3)"] = { omega = 0.948683298051, speed = "-1/9" },
  },
  note = "The speed is d(Re λ)/dk.",
})

J = P2:with(hopf.params):jacobian(hopf.state)
local c1, share_of_x = hopf.l1 * hopf.omega, J[1][2] / (J[1][2] - J[2][1]) -- of the eigenvector's squared length
paper:check("Ex. 2", "l1 = -44.933 is negative, so the bifurcation is supercritical", {
  printed = { l1 = "< 0", supercritical = true },
  computed = {
    l1 = hopf.l1,
    supercritical = hopf.supercritical,
    ["Re c1 of (4), (3)"] = { c1, hopf3.l1 * hopf3.omega },
    ["Guckenheimer-Holmes a"] = { c1 / (4 * share_of_x), c1 / (4 * (1 - share_of_x)) },
    ["Perko's σ"] = 3 * math.pi * hopf.l1 / share_of_x,
  },
  reference = {
    l1 = -0.0471031696563,
    ["Re c1 of (4), (3)"] = { -0.111714975845, -0.0446859903382 },
    ["Guckenheimer-Holmes a"] = { -0.0356867283951, -0.128472222222 },
    ["Perko's σ"] = -37 * sqrt(10) * math.pi / 648,
  },
  note = "The paper states no convention, so only the sign can be compared. None of these usual ones gives -44.933.",
})

paper:theorem("Thm 3.5", "E3 is stable if A (d + y1) < 1 and unstable otherwise, and is never a saddle", {
  sample = ANY,
  given = has_E3,
  printed = function(p)
    local b, c = 1 + p.k * (1 + p.d), 1 + p.d - p.a / (1 + p.A)
    local y1 = -2 * c / (b + sqrt(b ^ 2 - 4 * p.k * c))
    return { state = { 1, y1 }, unstable = p.A * (p.d + y1) < 1 and 0 or 2 }
  end,
  computed = function(p)
    return equilibria(P2:with(p)).E3
  end,
  note = "The paper's k* is no threshold, since it holds y1, which depends on k. The next row gives the threshold.",
})

local function k_H(p)
  return p.A * (p.a * p.A / (1 + p.A) ^ 2 - 1) / (1 - p.A * p.d)
end
paper:theorem("Thm 3.5, solved for k", "for A d < 1, the Hopf point is k = A (a A/(1 + A)² - 1)/(1 - A d)", {
  sample = ANY,
  samples = 10,
  given = function(p)
    return p.A * p.d < 1 and 0 < k_H(p) and k_H(p) < 20
  end,
  printed = function(p)
    return { value = k_H(p), state = { 1, 1 / p.A - p.d } }
  end,
  computed = function(p)
    return P2:with(p):continue(equilibria(P2:with(p)).E3, "k", { 0, 21 }).special:find "hopf"
  end,
})

local function growth(k)
  return equilibria(P2:with { A = 2.1, k = k }).E3.eigenvalues[1].re
end
paper:check("Thm 3.5, Sec. 6", "enough fear stabilises E3; try A = 2.1", {
  printed = { ["Re λ at k = 100"] = "< 0" },
  computed = { ["Re λ at k = 1"] = growth(1), ["Re λ at k = 100"] = growth(100) },
  reference = { ["Re λ at k = 1"] = 0.0747691817019, ["Re λ at k = 100"] = 0.0277116776042 },
  expected = "false",
  note = "It does when A d < 1. If A d ≥ 1, the trace at E3 is positive for every k.",
})

paper:section("Cycles", "P2 again. Cycles are sought from (1.1, 0.5).")

local function cycle_at(k, m)
  return (m or P2):with({ k = k }):cycle { 1.1, 0.5 }
end

local count = plane_figures("Fig. 2", "k = 0.49: a small stable cycle about E3.", P2)
paper:check("Ex. 2, Fig. 2", "at k = 0.49, E3 is unstable and a stable cycle surrounds it", {
  printed = { E3 = { stable = false }, cycle = { stable = true } },
  computed = { E3 = of_P2.E3, cycle = cycle_at(0.49), basins = count },
  reference = { E3 = { state = { 1, 0.504489942384 }, eigenvalues = "0.00279992823181 ± 2.36874343939i" }, basins = 2 },
})

local run = P2:simulate({ 1.1, 0.5 }, 200, precise)
local lap = P2:simulate(cycle_at(0.49).state, 2.74031409166, precise)
paper:check("Fig. 2", ("the cycle closes after one period, on the %s engine"):format(lap.stats.engine), {
  computed = lap.final,
  reference = lap(0),
})

local with_cycle = {}
for _, k in ipairs { 0, 0.1, 0.2, 0.49, 0.5, 1 } do
  with_cycle[#with_cycle + 1] = cycle_at(k) and k or nil
end
paper:check("Sec. 5", "Fig. 2, with its cycle, is at k = 0.5; try k = 0, 0.1, 0.2, 0.49, 0.5 and 1", {
  printed = { ["k with a cycle"] = { "1/2" } },
  corrected = { ["k with a cycle"] = { 0.49 } },
  computed = { ["k with a cycle"] = with_cycle, ["E3 at k = 0.5"] = E3_at(0.5) },
  reference = { ["E3 at k = 0.5"] = { stable = true, l1 = -0.0471031696563 } },
  expected = "misprint",
  note = "k = 0.5 is the Hopf point itself, where E3 is a weakly stable focus.",
})

for _, row in ipairs {
  { 0.49, 2.74031409166, 6.73550978925, 0.984720586242, 0.7520240693, 1.3107706923, 0.3597229432, 0.6517725736 },
  { 0.45, 3.12874522094, 7.21830593505, 0.912253354438, 0.5228476770, 1.7802065503, 0.2103690772, 0.8482281763 },
  { 0.40, 3.69332810719, 7.93143767167, 0.794783203166, 0.3946511624, 2.1893180534, 0.1193816885, 1.0016878836 },
  { 0.30, 5.40555286331, 10.1793087408, 0.454091080267, 0.2537560604, 2.8431906800, 0.0268729694, 1.2390884014 },
} do
  local k, period, period3, multiplier, left, right, bottom, top = table.unpack(row)
  paper:check("Cycle", ("at k = %g"):format(k), {
    computed = { ["(4)"] = cycle_at(k), ["(3)"] = cycle_at(k, scaled) },
    reference = {
      ["(4)"] = { period = period, multipliers = { multiplier }, min = { left, bottom }, max = { right, top } },
      ["(3)"] = { period = period3, multipliers = { multiplier } },
    },
  })
end

local fearless, ends = P2:with { k = 0 }, {}
for i, start in ipairs { { 1.1, 1 }, { 1, 0.5 }, { 3, 0.1 }, { 2, 2 }, { 0.5, 0.2 } } do
  ends[i] = limit(fearless, start, 2000)
end
paper:check("Fig. 3", "at k = 0, E3 is unstable and both species die out, here from five starts", {
  printed = { E3 = { stable = false }, limits = { { 0, 0 }, { 0, 0 }, { 0, 0 }, { 0, 0 }, { 0, 0 } } },
  computed = { E3 = E3_at(0), limits = ends },
  reference = { E3 = { state = { 1, 1 }, eigenvalues = "0.25 ± 1.98431348330i" } },
})

local fearful = P2:with { k = 1 }
paper:check("Fig. 4", "at k = 1, E3 is stable, and E0 and E3 each have a basin", {
  printed = { E3 = { stable = true }, basins = 2 },
  computed = {
    E3 = E3_at(1),
    basins = plane_figures("Fig. 4", "k = 1: E3 is stable, and shares the plane with E0.", fearful),
    ["(3, 0.1) tends to"] = limit(fearful, { 3, 0.1 }, 400),
    ["(1, 1.5) tends to"] = limit(fearful, { 1, 1.5 }, 2000),
  },
  reference = {
    E3 = { state = { 1, 0.350781059358 }, eigenvalues = "-0.100781059358 ± 2.46126137241i" },
    ["(3, 0.1) tends to"] = { 1, 0.350781059358 },
    ["(1, 1.5) tends to"] = { 0, 0 },
  },
})

paper:figure("Orbit", "Not in the paper: at k = 0.49 the orbit from (1.1, 0.5) grows slowly to the cycle.", run)
paper:figure("Fig. 3", "k = 0: orbits spiral out of E3 and go to E0.", fearless:portrait())

paper:section("What the paper leaves out", "P2, with k and then A free.")

local loop = diagram.special:find "heteroclinic"
local E1, E2 = of_P2.axis[1].eigenvalues, of_P2.axis[2].eigenvalues
local arch = 0 -- the loop crosses x = 1 twice, once along the axis
for _, crossing in ipairs(P2:with(loop.params):manifolds(of_P2.axis[2].state):crossings("x", 1)) do
  arch = math.max(arch, crossing.state.y)
end
paper:check("Heteroclinic loop", "the cycle ends on a loop through E1 and E2, which parts Fig. 2 from Fig. 3", {
  computed = {
    k = loop.value,
    ["y at x = 1"] = arch,
    ["saddle ratio"] = E1[2].re * E2[2].re / (E1[1].re * E2[1].re),
  },
  reference = { k = 0.206784084935, ["y at x = 1"] = 1.44411549418, ["saddle ratio"] = 2.14666005616 },
  note = "The ratio is above 1, so the loop attracts.",
})

local IN_K = { range = { 0, 3 } }
local hopf_curve = P2:curve(hopf, "A", { 0.3, 2.5 }, IN_K)
paper:check("Bautin point", "for a smaller A than this, the Hopf bifurcation is subcritical", {
  computed = hopf_curve.special:find "bautin",
  reference = {
    params = { A = 0.580155899660, k = 0.132188558443 },
    state = { 1, 1.22367462020 },
    omega = 2.32417233061,
    l2 = -0.0169823716245,
  },
})

paper:check("Double zero", "no Bogdanov-Takens point lies on that curve; (1, 0) has a double zero at A = 2, a = 4.5", {
  computed = {
    points = #hopf_curve.special:all "bogdanov-takens",
    eigenvalues = equilibria(P2:with { A = 2, a = 4.5 }).axis[1].eigenvalues,
  },
  reference = { points = 0, eigenvalues = { 0, 0 } },
  note = "There A = 1/d, a = (1 + d)²/d, and the fold meets the transcritical curve. Thms 3.4 and 4.1 exclude it.",
})

paper:figure("Diagram in k", "E3, and the cycle from its Hopf point to the heteroclinic loop.", diagram, { y = "y" })

local IN_A = { range = { 0.3, 2.5 } }
paper:figure("Curves in A and k", "The Hopf curve; the transcritical and fold lines nearly coincide.", {
  P2:curve(along_A:find "hopf", "k", { 0, 3 }, IN_A),
  P2:curve(along_A:find "transcritical", "k", { 0, 3 }, IN_A),
  P2:curve(fold, "k", { 0, 3 }, IN_A),
})

paper:erratum("Thm 4.1", "W appears with three entries; it is (1, -x* (1 + k √(a d))/(s (1 - x*))).")
paper:erratum("Thm 2.1(3)", "It also covers A ≥ a - d.")
paper:erratum("Remark 3.1", "It does not need a ≤ d + 1, since A > A* already rules out E3.")

print(paper)
return paper

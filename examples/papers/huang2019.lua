-- Huang and Chen (2019), claim by claim. `allee papers huang2019` also writes the page and its figures.
local allee = require "allee"
local sqrt = math.sqrt

local model, parent = allee.load "huang2019", allee.load "huang2019_parent"
local paper = allee.claims {
  title = "Huang and Chen (2019): amensalism with a refuge and an Allee effect",
  citation = "X. Huang and F. Chen, The Influence of the Allee Effect on the Dynamic Behavior of Two Species "
    .. "Amensalism System with a Refuge for the First Species. Hans Publishers, 2019. In Chinese.",
  note = "The text used was a scan without the figures, so a misprint of one symbol may belong to the scan, and the "
    .. "windows of the figures are ours. Reference values were computed independently with SymPy, SciPy and mpmath.",
  models = { model, parent },
}

local precise = { tol = 1e-12, engine = "native" }

local function system(a1, c1, k, beta)
  return model:with { a1 = a1, c1 = c1, k = k, beta = beta }
end

-- The theorems are tried on all seven parameters, in a box that holds every equilibrium.
local ANY = {
  a1 = { 0.2, 8 },
  b1 = { 0.5, 2 },
  c1 = { 0.2, 2 },
  a2 = { 0.5, 2 },
  b2 = { 0.5, 2 },
  k = { 0, 1 },
  beta = { 0.05, 2 },
}

-- E0 and E1, then the interior equilibria from left to right, then E2.
local function equilibria(p)
  return model:with(p):equilibria { box = { x = { 0, 20 }, y = { 0, 5 } } }
end

local function interior(p)
  local found = {}
  for _, point in ipairs(equilibria(p)) do
    found[#found + 1] = point.state.x > 0 and point.state.y > 0 and point or nil
  end
  return found
end

-- The paper's closed forms for the fold.
local function a_star(p)
  return (sqrt(p.b1 * p.b2 * p.beta) + sqrt(p.a2 * p.c1 * (1 - p.k))) ^ 2 / p.b2
end

local function x_star(p)
  return sqrt(p.a2 * p.c1 * p.beta * (1 - p.k) / (p.b1 * p.b2))
end

-- The fold that the stable interior equilibrium meets as a parameter moves.
local function fold_in(m, name, range)
  return m:continue(interior(m.params)[2], name, range).special:find "fold"
end

paper:section(
  "Equilibria",
  "Parameters are given as (a1, c1, k, β), with a2 = b1 = b2 = 1. Eigenvalues are listed from the largest. Where one "
    .. "is zero, the order m and the coefficient g are those of u' = g u^m on the centre manifold."
)

local ex1a, ex1b = system(1, 0.5, 0.5, 0.5), system(1, 0.5, 0.5, 1)
local ex2a, ex2b = system(1, 0.5, 0.5, 0.25), system(2, 0.5, 0.5, 0.25)

local E = ex1a:equilibria()
paper:check("Ex. 1a", "at (1, 0.5, 0.5, 0.5), E0 is a saddle-node, E1 a stable node and E2 a saddle", {
  printed = { E0 = { type = "saddle-node" }, E1 = { type = "stable node" }, E2 = { type = "saddle" }, count = 3 },
  computed = { E0 = E[1], E1 = E[2], E2 = E[3], count = #E, complete = E.complete },
  reference = {
    E0 = { eigenvalues = { 1, 0 }, order = 2, coefficient = 1 },
    E1 = { eigenvalues = { -0.25, -1 } },
    E2 = { state = { 0.5, 0 }, eigenvalues = { 1, -0.25 } },
    complete = true,
  },
})
local with_E2 = E[3].state.x

E = ex1b:equilibria()
paper:check("Ex. 1b", "at (1, 0.5, 0.5, 1), E0 = E2 is a saddle and E1 a stable node", {
  printed = { E0 = { type = "saddle" }, E1 = { type = "stable node" }, count = 2 },
  computed = { E0 = E[1], E1 = E[2], count = #E },
  reference = { E0 = { eigenvalues = { 1, 0 }, order = 3, coefficient = -1 }, E1 = { eigenvalues = { -0.25, -1 } } },
})

paper:check("Captions 1, 2", "the values of β in Fig. 1, which has E2 = (1/2, 0), and Fig. 2, which has E2 = E0", {
  printed = { 1, 0.5 },
  corrected = { 0.5, 1 },
  computed = { 1 - with_E2, 1 - E[1].state.x }, -- E2 is at x = a1/b1 - β
  expected = "misprint",
  note = "The two captions appear to be exchanged.",
})

E = ex2a:equilibria()
paper:check("Ex. 2a", "at (1, 0.5, 0.5, 0.25), E* = (1/4, 1) is a saddle-node", {
  printed = { ["E*"] = { state = { "1/4", 1 }, type = "saddle-node" } },
  computed = { E0 = E[1], E1 = E[2], ["E*"] = E[3], E2 = E[4] },
  reference = {
    ["E*"] = { eigenvalues = { 0, -1 }, order = 2, coefficient = -0.5 },
    E0 = { order = 2, coefficient = 3 },
    E1 = { eigenvalues = { -0.25, -1 } },
    E2 = { state = { 0.75, 0 }, eigenvalues = { 1, -0.5625 } },
  },
})

E = ex2b:equilibria()
paper:check("Ex. 2b", "at (2, 0.5, 0.5, 0.25), a saddle and a stable node lie at x = (3 ∓ 2√2)/4", {
  printed = {
    ["E1*"] = { state = { (3 - 2 * sqrt(2)) / 4, 1 }, type = "saddle" },
    ["E2*"] = { state = { (3 + 2 * sqrt(2)) / 4, 1 }, type = "stable node" },
  },
  computed = { E0 = E[1], E1 = E[2], ["E1*"] = E[3], ["E2*"] = E[4], E2 = E[5] },
  reference = {
    ["E1*"] = { state = { 0.04289321881345, 1 }, eigenvalues = { 0.2071067811865, -1 } },
    ["E2*"] = { state = { 1.457106781187, 1 }, eigenvalues = { -1, -1.207106781187 } },
    E0 = { order = 2, coefficient = 7 },
    E1 = { eigenvalues = { -0.25, -1 } },
    E2 = { state = { 1.75, 0 }, eigenvalues = { 1, -1.53125 } },
  },
})

paper:check("Sec. 7", "the system has up to six equilibria", {
  printed = 6,
  computed = #E,
  reference = 5,
  expected = "false",
  note = "The count takes E*, E1* and E2* together, but E* exists only when the other two coincide. "
    .. "Ex. 2b has the most there can be.",
})

local midpoint = { x_star(ex2b.params), 1 }
paper:check("Proof for E1*, E2*", "in Ex. 2b, x* = √(a1 β/b1) - β, and the slope g of x'/x vanishes there", {
  printed = { ["x*"] = sqrt(2 * 0.25) - 0.25, g = 0 },
  computed = {
    ["x*"] = sqrt(E[3].state.x * E[4].state.x),
    g = (ex2b:jacobian(midpoint)[1][1] - ex2b:rate(midpoint).x / midpoint[1]) / midpoint[1],
  },
  reference = { ["x*"] = 0.25, g = 1 },
  expected = "false",
  note = "This step needs a1 = a*, but is used for a1 > a*. Its conclusion is right, as the next rows show.",
})

paper:theorem("Thm 2.1", "there are two interior equilibria if a1 > a*, and none if a1 < a*", {
  sample = ANY,
  printed = function(p)
    return p.a1 > a_star(p) and 2 or 0
  end,
  computed = function(p)
    return #interior(p)
  end,
})

paper:theorem("Table 1", "if a1 > a*, E1 and E2* are stable nodes, and E1* and E2 are saddles", {
  sample = ANY,
  given = function(p)
    return p.a1 > a_star(p)
  end,
  printed = { "stable node", "saddle", "stable node", "saddle" },
  computed = function(p)
    local found = equilibria(p)
    return { found[2].type, found[3].type, found[4].type, found[5].type }
  end,
})

paper:theorem("Table 1, E0", "if a1 ≠ b1 β, E0 is a saddle-node, with g = a1/β - b1", {
  sample = ANY,
  printed = function(p)
    return { type = "saddle-node", order = 2, coefficient = p.a1 / p.beta - p.b1 }
  end,
  computed = function(p)
    return equilibria(p)[1]
  end,
})

paper:theorem("Table 1, E0", "if a1 = b1 β, E0 is a saddle, of order 3", {
  sample = ANY,
  printed = { type = "saddle", order = 3 },
  computed = function(p)
    p.a1 = p.b1 * p.beta
    return equilibria(p)[1]
  end,
})

local window = { x = { 0, 1 }, y = { 0, 2 } }
paper:figure("Fig. 1", "Ex. 1a: the first species dies out.", ex1a:portrait { box = window })
paper:figure("Fig. 2", "Ex. 1b: E2 has merged with E0.", ex1b:portrait { box = window })
paper:figure("Fig. 3", "Ex. 2a: the saddle-node E* at (1/4, 1).", ex2a:portrait { box = window })
window = { x = { 0, 2 }, y = { 0, 2 } }
paper:figure("Fig. 4", "Ex. 2b: the separatrix of E1* parts two basins.", ex2b:portrait { box = window })

paper:section("The saddle-node bifurcation", "V and W are the right and left null vectors, with first entry 1.")

local diagram = ex2b:bifurcations("a1", { 0.5, 2.5 })
local fold = diagram.special:find "fold"
paper:check("Thm 2.1, 4.1", "at (a1, 0.5, 0.5, 0.25), the fold is at a1 = 1", {
  printed = { value = 1 },
  computed = fold,
  reference = { value = 1, state = { 0.25, 1 }, coefficient = -0.5 },
})

local function sotomayor(point)
  local S = point.sotomayor
  return { V = S.V, W = S.W, ["W·F_a1"] = S.transversality, ["W·D²F(V,V)"] = S.quadratic }
end

paper:check("(4.2) to (4.7)", "both of Sotomayor's quantities differ from zero there", {
  printed = { ["W·F_a1"] = "≠ 0", ["W·D²F(V,V)"] = "≠ 0" },
  computed = sotomayor(fold),
  reference = { V = { 1, 0 }, W = { 1, -0.0625 }, ["W·F_a1"] = 0.125, ["W·D²F(V,V)"] = -1 },
})

fold = fold_in(system(6, 2, 0.25, 1), "a1", { 1, 7 })
paper:check("Thm 4.1", "the formula for a*, at (a1, 2, 0.25, 1)", {
  printed = { fold = { value = a_star(fold.params) } },
  computed = { fold = fold, at = sotomayor(fold) },
  reference = {
    fold = { value = 4.949489742783, state = { 1.224744871392, 1 } },
    at = { ["W·F_a1"] = 0.6742346141748, ["W·D²F(V,V)"] = -1.101020514434 },
  },
})

paper:check("Ex. 1a, 1b", "a1 = 1 is below a*, which is why neither has an interior equilibrium", {
  printed = { a_star(ex1a.params), a_star(ex1b.params) },
  computed = {
    fold_in(ex1a:with { a1 = 3 }, "a1", { 1, 4 }).value,
    fold_in(ex1b:with { a1 = 3 }, "a1", { 1, 4 }).value,
  },
  reference = { 1.457106781187, 2.25 },
})

paper:theorem("Thm 4.1", "E1* and E2* meet in a fold at a1 = a*, x = x*, where W = (1, -c1 (1 - k) x*/a2)", {
  sample = ANY,
  samples = 10,
  given = function(p)
    return p.a1 > a_star(p)
  end,
  printed = function(p)
    return { a1 = a_star(p), x = x_star(p), W = { 1, -p.c1 * (1 - p.k) * x_star(p) / p.a2 } }
  end,
  computed = function(p)
    local found = fold_in(model:with(p), "a1", { 0.01, 9 })
    return { a1 = found.value, x = found.state.x, W = found.sotomayor.W }
  end,
})

paper:check("Fold in β", "at (2, 0.5, 0.5, β), a stronger Allee effect also ends coexistence", {
  computed = fold_in(ex2b, "beta", { 0.1, 2 }),
  reference = { value = 0.8357864376269, state = { 0.4571067811865, 1 }, coefficient = -0.3535533905933 },
})

paper:figure("Fold in a1", "Not in the paper: the interior pair is born at a1 = 1. E2 is above.", diagram, { y = "x" })

paper:section("Extinction of the first species", "Here (a1, c1, k) = (1, 2, 0.25), unless the parameters are sampled.")

local ex3 = system(1, 2, 0.25, 1)
E = ex3:equilibria()
paper:check("Ex. 3", "at β = 1, E1 is the only stable equilibrium", {
  printed = { E1 = { stable = true }, count = 2 },
  computed = { E0 = E[1], E1 = E[2], count = #E },
  reference = { E0 = { order = 3, coefficient = -1 }, E1 = { eigenvalues = { -1, -1.5 } } },
})

local function time_to_rarity(m, start)
  local function rare(x)
    return x - 1e-3
  end
  return m:simulate(start, 10, { tol = 1e-12, engine = "native", stop = rare }).time
end

local starts, times, ends = { { 2.8, 1 }, { 0.5, 0.7 }, { 1.3, 2.5 }, { 0.2, 1.6 } }, {}, {}
for i, start in ipairs(starts) do
  times[i], ends[i] = time_to_rarity(ex3, start), ex3:simulate(start, 500, precise).final
end
paper:check("Ex. 3", "the orbits from (2.8, 1), (0.5, 0.7), (1.3, 2.5) and (0.2, 1.6) tend to E1", {
  printed = { limits = { { 0, 1 }, { 0, 1 }, { 0, 1 }, { 0, 1 } } },
  computed = { limits = ends, ["time to x = 0.001"] = times },
  reference = { ["time to x = 0.001"] = { 4.891507960724, 4.444195450287, 3.78585184097, 3.074259796655 } },
})

local function tends_to_E1(p)
  local final = model:with(p):simulate({ 3, 0.05 }, 2000, { keep = "final" }).final
  return final.x < 1e-9 and math.abs(final.y - p.a2 / p.b2) < 1e-9
end

paper:theorem("Thm 3.1", "E1 is globally stable if k < 1 - a1 b2/(a2 c1)", {
  sample = ANY,
  given = function(p)
    return p.k < 1 - p.a1 * p.b2 / (p.a2 * p.c1)
  end,
  printed = true,
  computed = tends_to_E1,
  note = "It needs y(0) > 0, since the axis y = 0 is invariant.",
})

fold = fold_in(system(1, 2, 0.9, 0.02), "k", { 0, 0.95 })
paper:check("Thm 3.1", "the bound is sufficient only: at β = 0.02 it is k < 0.5, but E1 attracts up to a fold", {
  computed = fold,
  reference = { value = 0.6314213562373, state = { 0.1214213562373, 1 } },
})

local runs, origins = {}, {}
times = {}
for i, beta in ipairs { 0.02, 1.8, 4.2 } do
  local m = ex3:with { beta = beta }
  runs[i], times[i] = m:simulate({ 1.3, 2.5 }, 10, precise), time_to_rarity(m, { 1.3, 2.5 })
  origins[i] = m:equilibria()[1]
end
paper:check("Ex. 4, Sec. 7", "from (1.3, 2.5), extinction is faster as β goes from 0.02 to 1.8 and 4.2", {
  printed = { faster = true },
  computed = {
    faster = times[1] > times[2] and times[2] > times[3],
    ["time to x = 0.001"] = times,
    ["x(1)"] = { runs[1](1).x, runs[2](1).x, runs[3](1).x },
    ["final rate of decay"] = -ex3:with({ beta = 4.2 }):jacobian({ 0, 1 })[1][1],
  },
  reference = {
    ["time to x = 0.001"] = { 5.484342715249, 3.720624417310, 3.666368916166 },
    ["x(1)"] = { 0.1736812544849, 0.0860578734084, 0.08019077589362 },
    ["final rate of decay"] = 1.5,
  },
  note = "The effect saturates: the step from 1.8 to 4.2 gains 1.5%, and the final rate does not depend on β.",
})

paper:check("Ex. 4", ("the second species is not affected by β (%s engine)"):format(runs[1].stats.engine), {
  printed = { unaffected = true },
  computed = { unaffected = math.abs(runs[1](1).y - runs[3](1).y) < 1e-10, ["y(1)"] = runs[2](1).y },
  reference = { ["y(1)"] = 1.283248428957 },
})

paper:check("Table 1, E0", "E0 is a saddle-node at each of these three β", {
  printed = { { type = "saddle-node" }, { type = "saddle-node" }, { type = "saddle-node" } },
  computed = origins,
  reference = {
    { order = 2, coefficient = 49 },
    { order = 2, coefficient = "-4/9" },
    { order = 2, coefficient = "-16/21" },
  },
})

local orbits = {}
for i, start in ipairs(starts) do
  orbits[i] = ex3:simulate(start, 20, precise)
end
paper:figure("Fig. 5", "Ex. 3: four orbits tend to E1 = (0, 1).", orbits, {
  phase = true,
  xrange = { 0, 3 },
  yrange = { 0, 3 },
  colors = { "red", "orange", "blue", "green" },
})
paper:figure("Fig. 6", "Ex. 4: x falls faster for a larger β; the three curves of y coincide.", runs, {
  labels = { "β = 0.02", "β = 1.8", "β = 4.2" },
  colors = { "red", "blue", "green" },
})

paper:section("The parent system", "System (1.1), with no Allee effect, at a1 = 1 and c1 = 2.")

local sheltered = parent:with { k = 0.75 }
local as_printed, mended, rates = {}, {}, {}
for i, point in ipairs { { 1, 0 }, { 0, 1 }, { 0.5, 1 } } do
  local x, y = point[1], point[2]
  as_printed[i], mended[i], rates[i] = x - y ^ 2, y - y ^ 2, sheltered:rate(point).y
end
paper:check("(1.1)", "y' = a2 x - b2 y², at the listed equilibria (1, 0), (0, 1) and (0.5, 1) for k = 0.75", {
  printed = as_printed,
  corrected = mended,
  computed = rates,
  reference = { 0, 0, 0 },
  expected = "misprint",
  note = "Read a2 y for a2 x. The rows below use the corrected equation.",
})

E = parent:with({ k = 0.25 }):equilibria()
paper:check("(1.1)", "at k = 0.25, below 0.5, the point (0, 1) is stable", {
  printed = { ["(0, 1)"] = { stable = true } },
  computed = { ["(0, 0)"] = E[1], ["(0, 1)"] = E[2], ["(1, 0)"] = E[3] },
  reference = {
    ["(0, 0)"] = { eigenvalues = { 1, 1 } },
    ["(0, 1)"] = { eigenvalues = { -0.5, -1 } },
    ["(1, 0)"] = { eigenvalues = { 1, -1 } },
  },
})

local threshold = parent:continue(E[2], "k", { 0.1, 0.9 }).special[1]
paper:check("(1.1)", "the threshold is k = 0.5", {
  printed = { point = { value = 0.5 } },
  computed = { point = threshold, ["(0, 1)"] = parent:with({ k = 0.5 }):equilibria()[2] },
  reference = {
    point = { kind = "transcritical" },
    ["(0, 1)"] = { eigenvalues = { 0, -1 }, order = 2, coefficient = -1 },
  },
})

E = sheltered:equilibria()
paper:check("(1.1)", "at k = 0.75 the interior equilibrium is stable", {
  printed = { interior = { stable = true } },
  computed = { ["(0, 1)"] = E[2], interior = E[3] },
  reference = {
    interior = { state = { 0.5, 1 }, eigenvalues = { -0.5, -1 } },
    ["(0, 1)"] = { eigenvalues = { 0.5, -1 } },
  },
})

paper:erratum(
  "Before (3.6)",
  "The change of variables leaves a linear term unless a2 = 1; use u = X + d01 Y/a2, v = Y. The conclusion stands."
)
paper:erratum("(4.3)", "W appears with three entries; it is (1, -c1 (1 - k) x*/a2).")

print(paper)
return paper

-- The equilibria, eigenvalues and segments of the five papers, computed independently.
local allee = require "allee"
local support = require "tests.equilibria.support"
local test = require "tests.support.test"

local check, sqrt = support.check, math.sqrt

local function huang(a1, c1, k, beta, opts)
  return allee.load("huang2019"):with({ a1 = a1, c1 = c1, k = k, beta = beta }):equilibria(opts)
end

test.case("Huang and Chen: the origin is a saddle-node, or a cubic saddle at a1 = b1 beta", function()
  local found = huang(1, 0.5, 0.5, 0.5)
  test.equal({ #found, found.complete }, { 3, true })
  check(found, { 0, 0 }, "saddle-node", { 1, 0 }, { order = 2, coefficient = 1, stable = false })
  check(found, { 0, 1 }, "stable node", { -0.25, -1 }, { stable = true, proven = true })
  check(found, { 0.5, 0 }, "saddle", { 1, -0.25 })
  for _, cubic in ipairs { huang(1, 0.5, 0.5, 1), huang(1, 2, 0.25, 1) } do
    test.equal(#cubic, 2)
    check(cubic, { 0, 0 }, "saddle", { 1, 0 }, { order = 3, coefficient = -1, hyperbolic = false })
  end
  check(huang(1, 2, 0.25, 1), { 0, 1 }, "stable node", { -1, -1.5 })
  for _, row in ipairs { { 0.02, 49 }, { 1.8, -4 / 9 }, { 4.2, -16 / 21 } } do
    check(huang(1, 2, 0.25, row[1]), { 0, 0 }, "saddle-node", { 1, 0 }, { order = 2, coefficient = row[2] })
  end
  local rounded = allee.load("huang2019"):with({ a1 = 1.604 * 1.347, b1 = 1.604, beta = 1.347 }):equilibria()
  test.equal({ rounded[1].state[1], rounded[1].state[2], rounded[1].order }, { 0, 0, 3 })
end)

test.case("Huang and Chen: the interior pair and its fold", function()
  local found = huang(2, 0.5, 0.5, 0.25)
  test.equal(support.column(found, "type"), { "saddle-node", "stable node", "saddle", "stable node", "saddle" })
  check(found, { 0, 0 }, "saddle-node", { 1, 0 }, { coefficient = 7 })
  check(found, { 0.04289321881345, 1 }, "saddle", { 0.2071067811865, -1 })
  check(found, { 1.457106781187, 1 }, "stable node", { -1, -1.207106781187 })
  check(found, { 1.75, 0 }, "saddle", { 1, -1.53125 })

  found = huang(1, 0.5, 0.5, 0.25, { param = "a1" })
  test.equal({ #found, found.complete }, { 4, false })
  local sotomayor = { kind = "fold", V = { 1, 0 }, W = { 1, -0.0625 }, transversality = 0.125, quadratic = -1 }
  check(found, { 0.25, 1 }, "saddle-node", { 0, -1 }, { order = 2, coefficient = -0.5, sotomayor = sotomayor })
  check(found, { 0, 0 }, "saddle-node", { 1, 0 }, { coefficient = 3, sotomayor = { kind = "degenerate" } })
  check(found, { 0.75, 0 }, "saddle", { 1, -0.5625 })
  sotomayor = { transversality = 0.6742346141748, quadratic = -1.101020514434 }
  found = huang((1 + sqrt(1.5)) ^ 2, 2, 0.25, 1, { param = "a1" })
  check(found, { 1.224744871392, 1 }, "saddle-node", { 0, -1 }, { sotomayor = sotomayor })
  found = huang(2, 0.5, 0.5, 0.8357864376269, { tol = 1e-11 })
  check(found, { 0.4571067811865, 1 }, "saddle-node", { 0, -1 }, { coefficient = -0.3535533905933 })
end)

test.case("Huang and Chen: the parent model", function()
  local parent = allee.load "huang2019_parent"
  local found = parent:equilibria()
  check(found, { 0, 0 }, "unstable node", { 1, 1 })
  check(found, { 1, 0 }, "saddle", { 1, -1 })
  check(found, { 0, 1 }, "stable node", { -0.5, -1 })
  local sotomayor = { kind = "transcritical", transversality = 0, mixed = 2 }
  local threshold = { order = 2, coefficient = -1, sotomayor = sotomayor }
  check(parent:with({ k = 0.5 }):equilibria { param = "k" }, { 0, 1 }, "saddle-node", { 0, -1 }, threshold)
  found = parent:with({ k = 0.75 }):equilibria()
  check(found, { 0.5, 1 }, "stable node", { -0.5, -1 })
  check(found, { 0, 1 }, "saddle", { 0.5, -1 })
end)

local function yin(params, opts)
  return allee.load("yin2021"):with(params):equilibria(opts)
end

test.case("Yin and Li: attracting and repelling saddle-nodes", function()
  local p1 = { a = 2.25, d = 1, A = 0.25, k = 0.5, s = 0.5 }
  local found = yin(p1, { param = "A" })
  test.equal(#found, 2)
  check(found, { 0, 0 }, "stable node", { -0.125, -0.25 })
  local sotomayor = { V = { 1, 0 }, W = { 1, -3.5 }, transversality = -0.75, quadratic = -1 }
  local fields = { transverse = "attracting", coefficient = -0.5, sotomayor = sotomayor }
  test.contains(tostring(check(found, { 0.5, 0 }, "saddle-node", { 0, -0.1875 }, fields)), "attracting saddle-node")
  found = allee.load("yin2021_scaled"):with(p1):equilibria()
  check(found, { 0.5, 0 }, "saddle-node", { 0, -0.25 }, { coefficient = -2 / 3 })
  fields = { transverse = "repelling", coefficient = -1.08113883008 }
  found = yin { k = 0.5, A = (sqrt(5) - sqrt(0.5)) ^ 2 }
  check(found, { 1.08113883008, 0 }, "saddle-node", { 0.277402395547, 0 }, fields)
  test.equal(support.at(yin { A = 7 / 3 }, { 1, 0 }).type, "saddle-node")
  test.equal(support.at(yin { A = 2, a = 4.5 }, { 1, 0 }).eigenvalues[1].re, 0, "a double zero on the axis")
end)

test.case("Yin and Li: the interior equilibrium", function()
  local found = yin { k = 0.49 }
  test.equal({ #found, found.complete }, { 4, true })
  check(found, { 0, 0 }, "stable node", { -0.5, -1 })
  check(found, { 0.149218940642, 0 }, "saddle", { 0.477733707754, -0.977733707754 })
  check(found, { 3.35078105936, 0 }, "saddle", { 10.2277337078, -10.7277337078 })
  check(found, { 1, 0.504489942384 }, "unstable focus", { { 0.00279992823181, 2.36874343939 } })
  check(yin { k = 0 }, { 1, 1 }, "unstable focus", { { 0.25, 1.98431348330 } })
  check(yin { k = 1 }, { 1, 0.350781059358 }, "stable focus", { { -0.100781059358, 2.46126137241 } })
  test.near(support.at(yin { A = 2.1, k = 1 }, { 1 }).eigenvalues[1].re, 0.0747691817019, 1e-10)
  test.near(support.at(yin { A = 2.1, k = 100 }, { 1 }).eigenvalues[1].re, 0.0277116776042, 1e-10)
  local weak = { l1 = -0.0471031696563, stable = true, hyperbolic = false }
  check(yin { k = 0.5 }, { 1, 0.5 }, "stable focus", { { 0, sqrt(45 / 8) } }, weak)
  found = allee.load("yin2021_scaled"):with({ k = 0.5 }):equilibria()
  check(found, { 1, 0.5 }, "stable focus", { { 0, 0.948683298051 } }, weak)
  local bautin = { l1 = 0, l2 = -0.0169823716245, order = 5, omega = 2.32417233061 }
  check(yin { A = 0.580155899660, k = 0.132188558443 }, { 1, 1.22367462020 }, "stable focus", nil, bautin)
end)

test.case("Ma: the equilibria of the flow between impulses", function()
  local found = allee.load("ma2018"):equilibria()
  test.equal({ #found, found.complete }, { 4, true })
  check(found, { 0, 0 }, "stable node", { -0.7, -1 })
  check(found, { 0.5, 0 }, "saddle", { 0.5, -0.278 })
  check(found, { 0.829383886256, 0.112396397206 }, "stable focus", { { -0.131679432178, 0.247665106919 } })
  check(found, { 1, 0 }, "saddle", { 0.144, -1 })
end)

local function wang(a, b, m, variant, gain)
  local model = allee.load(variant or "wang2025"):with { a = a, b = b, m = m }
  return model:with(gain or {}):equilibria { box = { y = { 0, 3000 } } }
end

test.case("Wang et al.: multipliers at +1, at -1 and on the circle", function()
  check(wang(1, 0.5, 2), { 0, 0 }, "saddle-node", { 1, 0 }, { critical = "+1" })
  check(wang(2, 0.5, 2), { 0.5, 0 }, "saddle-node", { 1, 0 })
  check(wang(2.1, 0.5, 2), { 0.5, 0.25 }, "stable node", { 0.9520160963188, -0.04201609631882 })
  test.near(support.at(wang(4.9, 0.8, 2), { 3.9 / 4.9, 0 }).eigenvalues[1].re, -2.9, 1e-12)
  test.near(support.at(wang(5.1, 0.8, 2), { 0.8 }).eigenvalues[1].re, -3.089395015313, 1e-11)
  check(wang(4, 0.5, 0.5), { 0.5, 2 }, "stable node", { -1, 0.5 }, { critical = "-1", coefficient = 16 / 15 })
  check(wang(5.5, 0.45, 0.1626050420168), { 0.45 }, "stable node", nil, { coefficient = 0.1173704593294 })
  check(wang(9, 0.4, 0.06315789473684), { 0.4 }, "saddle", { -1.2, -1 }, { coefficient = 1.175828071409 })
  check(wang(4.5, 0.25, 1.65), { 0.25 }, "stable node", { -1, -0.1875 }, { coefficient = 0.06531324421283 })
  check(wang(3, 2, 3), { 2 / 3, 0 }, "stable node", { -1, 1 / 3 }, { coefficient = 9 })
  local circle = { critical = "circle", theta = 1.470628905633, coefficient = -0.3252818035427 }
  check(wang(4, 0.3, 0.15), { 0.3, 2.7 }, "stable focus", nil, circle)
  circle = { theta = 0.9733899101495, coefficient = -0.2906225781452 }
  check(wang(2.5, 0.25, 0.1), { 0.25, 1.225 }, "stable focus", nil, circle)
end)

test.case("Wang et al.: the controlled maps", function()
  local hybrid, feedback = "wang2025_hybrid", "wang2025_feedback"
  check(wang(4, 0.5, 4.5, hybrid), { 0.5, 10 }, "stable node", { -1, 0.68 }, { coefficient = 0.1882490842491 })
  local never = wang(4, 0.5, 1000, hybrid, { alpha = 0.7 })
  check(never, { 0.5, 2001 }, "stable node", { -0.8322141941369, 0.7325640192244 })
  check(wang(3.5, 2, 3, hybrid), { 5 / 7, 0 }, "stable node", { -1, 0.4857142857143 }, { coefficient = 7.84 })
  check(wang(2, 0.5, 2, feedback), { 0.5, 0 }, "stable node", { 0.9123105625618, 0.08768943743823 })
  test.ok(support.at(wang(2.4, 0.5, 2, feedback), { 0.535183758488, 0.5474068367285 }).stable)
  local delayed = allee.load(feedback):with({ a = 2.169865890047 }):equilibria { tol = 1e-11 }
  check(delayed, { 0.5391420250500, 0 }, "saddle-node", { 1, -0.09158183994668 })
end)

local qin = allee.load "qin2020"
local S1 = qin:with { r1 = 4, r2 = 3, a1 = 0.5, a2 = 0.9, k1 = 2, k2 = 2, b = 0.1, q = 0.1, xET = 10 }
local S2 = qin:with { r2 = 0.125, a2 = 0.125 }
local E2 = { 0.558257569496, 0.758257569496 }

test.case("Qin et al.: real, virtual, boundary and pseudo-equilibria", function()
  local found = qin:equilibria()
  test.ok(found.complete)
  local below, above = { role = "real", side = "below" }, { role = "real", side = "above" }
  check(found, { 0.2, 0.4 }, "unstable focus", { { 1 / 150, 0.0921351664072 } }, below)
  check(found, E2, "stable focus", { { -0.175462090528, 0.130019893066 } }, above)
  local pseudo = { role = "pseudo", stable = false, sliding = "repelling", weight = 0.234375 }
  check(found, { 0.5, 0.7 }, "saddle", { -0.08 }, pseudo)
  check(found, { 0, 0 }, "unstable node", { 0.4, 0.08 }, below)

  found = S2:with({ q = 1 }):equilibria()
  check(found, { 0.4, 0.6 }, "stable focus", { { -0.115561224490, 0.188746378061 } }, below)
  check(found, E2, "stable focus", { { -0.197962090528, 0.187962615392 } }, above)
  check(found, { 0.5, 0.7 }, "saddle", { -0.125 }, { role = "pseudo" })
  found = S2:with({ q = 3.3 }):equilibria()
  test.equal(support.at(found, { 0.499380258040, 0.699380258040 }).role, "real")
  test.equal(support.at(found, { 0.5, 0.7 }).role, "pseudo")
  local boundary = { role = "boundary", side = "below", stable = false }
  found = S2:with({ q = 3.34 }):equilibria()
  check(found, { 0.5, 0.7 }, "stable focus", { { -0.171712239583, 0.192042877174 } }, boundary)
  found = S2:with({ q = 5 }):equilibria()
  test.equal(support.at(found, { 0.517653824755, 0.717653824755 }).role, "virtual")
  test.lacks(table.concat(support.column(found, "role")), "pseudo")
end)

test.case("Qin et al.: none, two or three positive equilibria, and the Hopf point", function()
  local function positive(model, side)
    local xs = {}
    for _, point in ipairs(model:equilibria()) do
      xs[#xs + 1] = point.state.x > 0 and point.state.y > 0 and point.side == side and point.state.x or nil
    end
    return xs
  end
  local function scaled(B, c, c1, c2, m)
    return positive(allee.load("qin2020_scaled"):with { B = B, c = c, c1 = c1, c2 = c2, m = m })
  end
  test.equal(scaled(0.4, 0.6, 0.01, 0.005, 0.3), {})
  test.near(scaled(0.05, 0.1, 0.01, 0.2, 0.04), { 0.0370796980203, 0.832090265084 }, 1e-11)
  test.near(scaled(0.1, 0.4, 0.01, 0.001, 0.09), { 0.00300990139856, 0.0451125117304, 0.441877586871 }, 1e-11)
  local two = qin:with { r2 = 1, a2 = 1, k1 = 0.1, k2 = 0.25 }
  test.near(positive(two, "above"), { 0.0775255128608, 0.322474487139 }, 1e-11)
  local hopf = allee.load("qin2020_scaled"):with({ s = 7 / 75 }):equilibria()
  test.near(support.at(hopf, { 0.2, 0.4 }).omega, 0.0997775303140, 1e-11)
end)

test.case("Qin et al.: segments and tangent points", function()
  local function check_segment(model, x, low, high, opts)
    local sliding = model:sliding(opts)
    test.near(sliding, { { kind = "repelling", from = { x, low }, to = { x, high } }, complete = true }, 1e-10)
    return sliding
  end
  local sliding = check_segment(qin, 0.5, 0.373333333333, 0.8)
  test.near(sliding.tangents, {
    { state = { 0.5, 0.373333333333 }, side = "below", visible = true, curvature = -0.00435555555556 },
    { state = { 0.5, 0.8 }, side = "above", visible = true, curvature = 0.00285714285714 },
  }, 1e-11)
  test.near({ sliding:rate { 0.5, 0.6 } }, { { 0, 0.08 * 0.6 * (1 - 0.6 / 0.7) }, 0.2 / (0.8 - 28 / 75) }, 1e-13)
  check_segment(S2:with { q = 1 }, 0.5, 0.544, 0.8)
  check_segment(S2:with { q = 3.3 }, 0.5, 0.698947368421, 0.8)
  sliding = check_segment(S2:with { q = 5 }, 0.5, 0.730181818182, 0.8)
  test.equal(support.column(sliding.tangents, "visible"), { false, true })
  local wide = { box = { x = { 0, 40 }, y = { 0, 100 } } }
  check_segment(S1:with { p = 5 }, 10, 60.1188118812, 72, wide)
  check_segment(S1:with { p = 15 }, 10, 36.3564356436, 72, wide)
  check_segment(S1:with { p = 15, xET = 2 }, 2, 0, 30.4, wide)
  check(S1:with({ p = 15 }):equilibria(wide), { 10, 40 }, "saddle", { -3 }, { role = "pseudo" })
end)

-- Each term against closed forms and certificates of optimality.

local core = require "proxlua.core.prox"
local t = require "support.t"
local term = require "proxlua.prox.term"

t.test("values", function()
    local x = { 3, -4, 0, 12 }
    for h, expected in pairs {
        [prox.l1 { 1, 2, 3, 0.5 }] = 17,
        [prox.elastic_net(2, 4)] = 38 + 2 * 169,
        [prox.l2(2)] = 26,
        [prox.linf(2)] = 24,
        [prox.group_l1({ 1, 2 }, { { 2, 1 }, { 4 } })] = 29,
        [prox.l21(2, 2)] = 2 * (3 + math.sqrt(160)),
        [prox.slope { 4, 3, 2, 1 }] = 48 + 12 + 6,
        [prox.quantile(0.75, 2)] = 2 * (0.75 * 15 + 0.25 * 4),
        [prox.hinge { 1, 2, 3, 4 }] = 10 + 3,
        [prox.kl { 1, 2, 0, 15 }:shift { 0, -8, 0, 0 }] = 1 + math.log(1 / 3 / 4 * 1.25 ^ 15),
        [prox.tv(2)] = 46,
        [prox.nuclear(2, 2, 2)] = 2 * math.sqrt(169 + 2 * 36),
        [prox.mcp(2, 3)] = (6 - 9 / 6) + (8 - 16 / 6) + 6,
        [prox.scad(3, 3)] = 9 + (72 - 16 - 9) / 4 + 18,
        [prox.log_sum(2, 0.5)] = 2 * math.log(7 * 9 * 25),
    } do
        t.close(h:value(x), expected, 1e-15, tostring(h))
    end
    t.equal(prox.mcp(1, 3):value { 1e20 }, 1.5)
end)

t.test("indicators are 0 on their boundary and infinite just outside", function()
    local d = 1e-9
    for _, case in ipairs {
        { prox.nonneg(), { 0, 1 }, { -1e-300, 1 } },
        { prox.eigenvalue_box(-1, 4, 2), { 1, 2, 2, 1 }, { 1, 2 + d, 2 + d, 1 } },
        { prox.eigenvalue_box(-math.huge, 3, 2), { 1, 2, 2, 1 }, { 1 + d, 2, 2, 1 } },
        { prox.eigenvalue_box(-math.huge, math.huge, 2), { 1, 2, 2, 1 }, { 1, 2 + d, 2, 1 } },
        { prox.box(0, 0.1), { 0, 0.1 + 2e-17 }, { 0, 0.1 + d } },
        { prox.simplex(), { 0, 1 }, { -d, 1 + d }, { 0, 1 + d }, { 0, 1 - d } },
        { prox.l1_ball(1), { -0.5, 0.5 }, { -0.5 - d, 0.5 } },
        { prox.l2_ball(5e-200), { 3e-200, 4e-200 }, { 3e-200, (4 + d) * 1e-200 } },
        { prox.halfspace({ 1, 1 }, 1), { 2, -1 }, { 2, d - 1 } },
        { prox.affine({ { 1, 1 } }, { 1 }), { 2, -1 }, { 2, -1 - d } },
        { prox.soc(), { 5, 3, 4 }, { 5 - d, 3, 4 }, { -d, 0, 0 } },
        { prox.psd(2), { 1, 1, 1, 1 }, { 1, 1, 1, 1 - d }, { 1, d, 0, 1 } },
        { prox.l2_ball(1):shift { 1e6, 0 }, { 1e6 + 0.6, 0.8 }, { 1e6 + 1.001, 0 } },
    } do
        t.equal(case[1]:value(case[2]), 0, tostring(case[1]))
        for i = 3, #case do t.equal(case[1]:value(case[i]), math.huge, tostring(case[1])) end
    end
end)

t.test("projections keep their digits at any scale", function()
    for _, s in ipairs { 1e-300, 1e-160, 1, 1e160, 1e307 } do
        t.close(prox.l2_ball(s):apply { 3 * s, 4 * s }, { 0.6 * s, 0.8 * s }, 1e-15)
        t.close(prox.simplex(s):apply { 0.9 * s, 0.5 * s, -s }, { 0.7 * s, 0.3 * s, 0 }, 1e-15)
        t.close(prox.soc():apply { s, 3 * s, 4 * s }, { 3 * s, 1.8 * s, 2.4 * s }, 1e-15)
        t.close(prox.tv(s):apply { s, s, 7 * s }, { 1.5 * s, 1.5 * s, 6 * s }, 1e-15)
        t.close(prox.psd(2):apply { s, 3 * s, s, s }, vector.ones(4) * (1.5 * s), 2e-15)
        t.close(prox.halfspace({ s, s }, s):apply { 3, 1 }, { 1.5, -0.5 }, 2e-15)
    end
    t.near(prox.simplex():apply { 1e300, 1e300, -1e308 }, { 0.5, 0.5, 0 }, 0)
    t.near(prox.simplex():apply { 1e15 + 0.5, 1e15, 0 }, { 0.75, 0.25, 0 }, 0)
    t.near((prox.simplex() + prox.box(0, 0.75)):apply { 1e30, 0.125, 0 }, { 0.75, 0.1875, 0.0625 }, 1e-16)
    t.close(prox.l2_ball(1e-200):apply { 1.5e308, 1.5e308 }, vector.ones(2) * (1e-200 / math.sqrt(2)), 1e-15)
    t.close(prox.tv(1e300):apply { 1, 2, 6 }, { 3, 3, 3 }, 1e-15)
end)

t.test("zero sizes and empty vectors", function()
    for _, h in ipairs { prox.simplex(0), prox.l1_ball(0), prox.l2_ball(0) } do
        t.near(h:apply { 1, -2 }, { 0, 0 }, 0)
    end
    for _, h in ipairs { prox.l2(0), prox.linf(0), prox.tv(0), prox.mcp(0), prox.scad(0), 0 * prox.l1(1),
        prox.group_l1(1, { {} }), prox.slices {}, prox.affine({ { 0, 0 } }, { 0 }), prox.log_sum(0) } do
        t.close(h:apply { 1, -2 }, { 1, -2 }, 3e-16, tostring(h))
    end
    for _, h in ipairs { prox.l1(), prox.l2(), prox.linf(), prox.tv(), prox.l1_ball(), prox.l2_ball(),
        prox.mcp(), prox.l1() + prox.nonneg(), prox.l2():shift(1) } do
        t.equal(#h:apply {}, 0)
        t.equal(h:value {}, 0)
    end
    t.near(prox.group_l1(0, { { 1, 2 } }):apply { 0, 0 }, { 0, 0 }, 0)
    t.fails("at least one entry", prox.simplex().apply, prox.simplex(), {})
end)

t.test_on_each_kernel("the simplex projection is v less one level, cut at 0", function()
    local rng, n = random(3), 20003
    for _, v in ipairs { rng:normal(n), rng:uniform(n) / n, rng:uniform(n) ^ 20,
        1.5 + 1e-4 * rng:normal(n) } do
        local p = prox.simplex():apply(v)
        t.near(p:sum(), 1, 1e-14)
        t.near(p, (v - (v:max() - p:max())):clamp(0, math.huge), 1e-15)
    end
end)

t.test("the running sums of v - prox certify total variation", function()
    local rng, n = random(4), 3000
    local ramp = vector.linspace(0, 1, n)
    for _, v in ipairs { rng:normal(n), ramp, ramp ^ 2, 3 * ramp + rng:normal(n) } do
        for _, w in ipairs { 1e-3, 1, 50, 1e4 } do
            local p, dual = prox.tv(w):apply(v), 0
            for i = 1, n - 1 do
                dual = dual + p[i] - v[i]
                t.at_most(math.abs(dual), w + 1e-10)
                if math.abs(p[i + 1] - p[i]) > 1e-13 then t.near(dual, p[i + 1] > p[i] and w or -w, 1e-10) end
            end
            t.near(p:sum(), v:sum(), 1e-10)
        end
    end
end)

-- U diag(values) V', where U and V are reflections.
local function with_spectrum(m, n, values)
    local function reflection(k)
        local u = random(k):normal(k)
        return matrix.new(k, k, function(i, j) return (i == j and 1 or 0) - 2 * u[i] * u[j] / u:dot(u) end)
    end
    local D = matrix.new(m, n, function(i, j) return i == j and values[i] or 0 end)
    return (reflection(m) * D * reflection(n)):flatten()
end

t.test("matrix terms act on the spectrum", function()
    for _, shape in ipairs { { 3, 7 }, { 7, 3 }, { 40, 30 } } do
        local m, n = table.unpack(shape)
        local v = with_spectrum(m, n, { 5, 0.5, 2 })
        t.near(prox.nuclear(0.5, m, n):apply(v, 2), with_spectrum(m, n, { 4, 0, 1 }), 2e-14)
        t.close(prox.nuclear(2, m, n):value(v), 15, 1e-14)
    end
    t.near(prox.psd(30):apply(with_spectrum(30, 30, { 2, -1, 3 })), with_spectrum(30, 30, { 2, 0, 3 }), 2e-14)
end)

t.test("an affine set takes redundant, sparse and badly scaled equations, but no contradiction", function()
    local A = matrix { { 1e-20, 1e-20, 0 }, { 0, 0, 1e20 }, { 2, 2, 1 }, { 0, 0, 0 } }
    local b = { 1e-20, 3e20, 5, 0 }
    t.near(prox.affine(A, b):apply { 2, 1, 0 }, { 1, 0, 3 }, 4e-15)
    t.near(prox.affine(A:sparse(), b):apply { 2, 1, 0 }, { 1, 0, 3 }, 4e-15)
    t.fails("rank 2 and contradict", prox.affine, A, { 1e-20, 3e20, 5.000001, 0 })
    t.fails("row 4 of A is zero", prox.affine, A, { 1e-20, 3e20, 5, 1 })
    local h = prox.affine({ { 1, 1 } }, { 0 })
    t.equal(h:value(h:apply { 1e100, 1e100 }), 0)
end)

local concave = { prox.mcp(0.8, 2.5), prox.scad(0.6, 3.7), prox.log_sum(0.7, 0.4) }

local function variants(h)
    return { h, h + prox.nonneg(), prox.elastic_net(0.1, 0.2) + h + prox.box(-2.5, -0.5),
        2 * h:shift(0.5):scale(-2), 0.5 * h:scale(-2) + prox.l1(0.1),
        prox.slices { { 1, 1, h } } + prox.box(-1, 3) }
end

t.test("a nonconvex prox beats every point of a grid, and its own neighbours", function()
    local grid = vector.linspace(-6, 6, 241)
    for _, base in ipairs(concave) do
        for _, h in ipairs(variants(base)) do
            local values = vector.new(#grid, function(i) return h:value { grid[i] } end)
            for _, step in ipairs { 0.1, 1, 2.5, 2.7, 9 } do
                for v = -5, 5, 0.31 do
                    local function cost(x) return h:value { x } + (x - v) ^ 2 / (2 * step) end
                    local p = h:apply({ v }, step)[1]
                    local on_grid = (values + (grid - v) ^ 2 / (2 * step)):min()
                    local rival = math.min(on_grid, cost(p + 1e-6), cost(p - 1e-6))
                    t.at_most(cost(p), rival + 1e-15 * (1 + rival), tostring(h))
                end
            end
        end
    end
end)

t.test("the split adds up to the whole term, and its smooth part has the right slope", function()
    for _, base in ipairs(concave) do
        for _, h in ipairs { base + prox.l2(1), base + prox.mcp(), table.unpack(variants(base)) } do
            local function split(x) return core.split(term.instance(h, 1), { x }) end
            for x = -4, 4, 0.25 do
                local convex, smooth, gradient = split(x)
                t.near(convex + smooth, h:value { x }, 1e-13, tostring(h))
                t.near(gradient[1], (select(2, split(x + 1e-7)) - select(2, split(x - 1e-7))) / 2e-7, 1e-5)
            end
        end
    end
end)

t.test("bad arguments are refused when the term is made", function()
    t.fails("prox.l1: w[2] must be in [0, inf)", prox.l1, { 1, -1 })
    t.fails("the box is empty", prox.box, { 0, 2 }, 1)
    t.fails("lo has 2 entries but hi has 1", prox.box, { 0, 0 }, { 1 })
    t.fails("index 2 is in groups 1 and 2", prox.group_l1, 1, { { 1, 2 }, { 2, 3 } })
    t.fails("group 1 lists index 1 twice", prox.group_l1, 1, { { 1, 1 } })
    t.fails("groups[1] must be a list of whole numbers", prox.group_l1, 1, { 1, 2 })
    t.fails("groups[1][1] must be in [1, ", prox.group_l1, 1, { { 0 } })
    t.fails("without holes or named keys", prox.group_l1, 1, { a = { 1 } })
    t.fails("w has 1 entries but there are 2 groups", prox.group_l1, { 1 }, { { 1 }, { 2 } })
    t.fails("a must not be zero", prox.halfspace, { 0, 0 }, 1)
    t.fails("A has 1 rows but b has 2 entries", prox.affine, { { 1, 1 } }, { 1, 2 })
    t.fails("prox.affine: A", prox.affine, { { 1, 0 / 0 } }, { 1 })
    t.fails("too large", prox.psd, 40000)
    t.fails("overflows", prox.log_sum, 1e300, 1e-300)
end)

t.test("a vector of the wrong length is refused with both sizes", function()
    for message, h in pairs {
        ["w has 2 entries but x has 3"] = prox.l1 { 1, 2 },
        ["group 1 has index 4 but x has 3"] = prox.group_l1(1, { { 4 } }),
        ["a 2 x 2 matrix has 4 entries but x has 3"] = prox.psd(2),
        ["A has 2 columns but x has 3"] = prox.affine({ { 1, 1 } }, { 1 }),
        ["a slice ends at 5 but x has 3"] = prox.slices { { 1, 5, prox.l1() } },
        ["c has 2 entries but must have 3"] = prox.l1():shift { 1, 2 },
        ["add up to between 0 and 0.75, not 1"] = prox.simplex() + prox.box(0, 0.25),
    } do
        t.fails(message, h.apply, h, { 1, 2, 3 })
    end
end)

t.test_on_each_kernel("l21 is group_l1 across the blocks, at any size and on several threads", function()
    for _, case in ipairs { { 2, 16389 }, { 3, 13 }, { 1, 5 } } do
        local parts, length, groups = case[1], case[2], {}
        for i = 1, length do groups[i] = table.move({ i, i + length, i + 2 * length }, 1, parts, 1, {}) end
        local h, same = prox.l21(0.7, parts), prox.group_l1(0.7, groups)
        for _, size in ipairs { 1e-200, 1, 1e200 } do
            local v = size * random(1):normal(parts * length)
            t.at_most((h:apply(v, size) - same:apply(v, size)):norm(math.huge), 1e-14 * size)
            t.close(h:value(v), same:value(v), 1e-12)
        end
    end
    t.fails("x has 3 entries, which do not make 2 equal parts", prox.l21().apply, prox.l21(), { 1, 2, 3 })
end)

t.test("slope is l1 for equal weights, and linf for a single one", function()
    local v, first = random(1):normal(50), vector.zeros(50)
    first[1] = 3
    t.near(prox.slope(vector.ones(50)):apply(v, 0.5), prox.l1():apply(v, 0.5), 1e-15)
    t.near(prox.slope(first):apply(v), prox.linf(3):apply(v), 1e-14)
    t.fails("w must not rise, but w[3] = 2 is above w[2] = 1", prox.slope, { 3, 1, 2 })
end)

t.test("kl keeps its digits near the counts and near 0, and is infinite below", function()
    t.close(prox.kl(1):value { 1 + 2 ^ -20 }, 2 ^ -41 - 2 ^ -60 / 3, 1e-9)
    t.close(prox.kl(3):apply({ 1 - 1e20 }, 1), { 3e-20 }, 1e-15)
    t.equal(prox.kl(1):value { 0 }, math.huge)
    t.equal(prox.kl(0):value { -1e-300 }, math.huge)
end)

t.test("eigenvalue_box clamps the eigenvalues", function()
    t.near(prox.eigenvalue_box(0.5, 2, 2):apply { 1, 3, 1, 1 }, { 1.25, 0.75, 0.75, 1.25 }, 1e-15)
    t.near(prox.eigenvalue_box(-3, -2, 2):apply { 1, 3, 1, 1 }, { -2, 0, 0, -2 }, 1e-15)
    t.fails("the box is empty", prox.eigenvalue_box, 2, 1, 2)
end)

t.test("a plane that only touches a box leaves the entries outside it alone", function()
    local plane = prox.affine({ { 0, 0, 0 }, { 0, 0.1, 0.7 }, { 0, 0.3, 2.1 } }, { 0, 0.8, 2.4 })
    t.near((plane + prox.box(0, 1)):apply { 0.5, -3, 0.2 }, { 0.5, 1, 1 }, 1e-14)
end)

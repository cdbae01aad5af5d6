-- Terms made of others, terms written in Lua, and how terms print.

local core = require "proxlua.core.prox"
local t = require "support.t"
local term = require "proxlua.prox.term"

local function is_separable(h, x)
    return select(4, core.split(term.instance(h, #x), x))
end

t.test("shifts, scalings and multiples mean what they say", function()
    local h, x, c = prox.elastic_net({ 1, 2, 3 }, 0.5), vector { 1, -2, 4 }, vector { 3, 1, -1 }
    for _, each in ipairs { h, prox.tv(1), prox.scad() } do
        t.close(each:shift(c):value(x), each:value(x - c), 1e-15)
        t.close(each:scale(-3):value(x), each:value(-3 * x), 1e-15)
        t.close((3 * each):value(x), 3 * each:value(x), 1e-15)
    end
    t.near(prox.l1(10):shift(c):apply(x), c, 0)
    t.equal((0 * prox.l2_ball(1)):value { 2 }, math.huge)
end)

t.test("a set far from the origin holds its own projections", function()
    local rng = random(2)
    for _, h in ipairs { prox.simplex(), prox.l2_ball(1e-3), prox.soc(), prox.l1() + prox.nonneg() } do
        local far = h:scale(0.3):shift(1e9 * rng:normal(5)):scale(7)
        for _ = 1, 20 do assert(far:value(far:apply(rng:normal(5))) < math.huge, tostring(far)) end
    end
end)

t.test("separable parts make a separable whole", function()
    local x = { 3, -3, 3, -3, 3 }
    local h = prox.slices { { 4, 5, prox.box(-1, { 1, 2 }) }, { 1, 2, prox.l1(1) } }
    for _, each in ipairs { h, h + prox.elastic_net(1, 1), 2 * h:scale(3), prox.nonneg():shift(1),
        prox.mcp() + h } do
        assert(is_separable(each, x), tostring(each))
    end
    t.near(h:apply(x), { 2, -2, 3, -1, 2 }, 0)
    t.near((h + prox.l1(1)):apply(x), { 1, -1, 2, -1, 2 }, 0)
    t.near((h + prox.elastic_net(0, 1)):apply(x), { 1, -1, 1.5, -1, 1.5 }, 0)
    assert(not is_separable(prox.l1():shift(1), x))
end)

t.test("a sum without an exact prox cannot be applied", function()
    local function add(a, b) return a + b end
    local function apply(a, b, n) return (a + b):apply(vector.ones(n or 4)) end
    t.fails("no exact prox is known for prox.tv(1) + prox.l1({1, 2})", apply, prox.tv(1), prox.l1 { 1, 2 }, 2)
    t.fails("no exact prox", apply, prox.l2(), prox.box(0, 1))
    t.fails("no exact prox", apply, prox.nuclear(1, 2, 2), prox.l1())
    t.fails("no exact prox", apply, prox.l2_ball():shift(1), prox.nonneg())
    t.fails("leave no room", add, prox.nonneg(), prox.box(-2, -1))
    t.fails("both must be prox terms, found prox term and 1", add, prox.l1(), 1)
    local h = prox.mcp() + prox.l2()
    t.fails("solve needs only that of its convex part", h.apply, h, { 1, 2 })
end)

t.test("misuse of the combinators", function()
    local h = prox.l1()
    t.fails("c must be in [0, inf), found -1", function() return -1 * h end)
    t.fails("c must be a number, found prox term", function() return h * h end)
    t.fails("a must not be 0", h.scale, h, 0)
    t.fails("two slices overlap at x[2]", prox.slices, { { 1, 2, h }, { 2, 3, h } })
    t.fails("parts[1] must have the form {first, last, h}", prox.slices, { 1, 2, h })
    t.fails("last of parts[1] must be in [3, ", prox.slices, { { 3, 2, h } })
    t.fails("terms nest at most", function() while true do h = h:shift(1) end end)
end)

t.test("terms copy their arrays, and outlive their parts", function()
    local w, c = vector { 1, 2 }, vector { 1, 1 }
    local h = prox.slices { { 1, 2, prox.l1(w):shift(c) } } + prox.nonneg()
    w[1], c[1] = 100, 100
    collectgarbage()
    t.near(h:apply { 5, 5, -5 }, { 4, 3, 0 }, 0)
end)

t.test("terms print with their arguments", function()
    t.equal(tostring(prox.l1(0.001)), "prox.l1(0.001)")
    t.equal(tostring(prox.mcp(2)), "prox.mcp(2, 3)")
    t.equal(tostring(prox.box(vector.zeros(9), math.huge)), "prox.box(<9 entries>, math.huge)")
    t.equal(tostring(prox.group_l1(1, { { 1, 2 }, { 3 } })), "prox.group_l1(1, {{1, 2}, {3}})")
    t.equal(tostring(prox.affine(matrix.eye(2), { 1, 2 })), "prox.affine(<2 x 2 matrix>, {1, 2})")
    t.equal(tostring(2 * (prox.l1() + prox.nonneg()):shift(1)), "2 * (prox.l1(1) + prox.nonneg()):shift(1)")
end)

local function norm(x) return x:norm() end

t.test("prox.new gets vectors of its own, and combines like any term", function()
    local kept
    local h = prox.new { value = function(x) return x:dot(x) / 2 end, apply = function(v, step)
        kept = v
        for i = 1, #v do v[i] = v[i] / (1 + step) end
        return v
    end }
    local v = vector { 2, 4 }
    local p = h:apply(v)
    kept[1] = 100
    t.near({ v, p }, { { 2, 4 }, { 1, 2 } }, 0)
    t.near((2 * h + prox.elastic_net(0, 1)):apply(v), { 0.5, 1 }, 1e-15)
    t.equal(h:shift(1):value(v), 5)
end)

t.test("prox.new: wrong returns are clear errors, and errors leak nothing", function()
    local function try(apply, value)
        return prox.new { apply = apply, value = value }:apply(vector.ones(1000))
    end
    t.fails("the result of apply must be a vector, found nil", try, function() end, norm)
    t.fails("the result of apply has 1 entries but must have 1000", try, function() return { 1 } end, norm)
    t.fails("value must return a number, found string", try, function(v) return v end, tostring)
    t.fails("value must be a function", prox.new, { apply = norm })
    local function used_after_errors()
        for _ = 1, 200 do t.fails("mine", try, function() error "mine" end, norm) end
        collectgarbage()
        return collectgarbage "count"
    end
    t.at_most(-used_after_errors() + used_after_errors(), 50)
end)

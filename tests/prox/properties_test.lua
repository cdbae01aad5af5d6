-- What every prox must satisfy, on seeded random points.

local core = require "proxlua.core.prox"
local t = require "support.t"
local term = require "proxlua.prox.term"
local terms = require "support.terms"

local function peak(x)
    return x:abs():max()
end

-- Points of several sizes, some with ties and zeros, and steps to go with them.
local function trials(n, rng, visit)
    for _, size in ipairs { 0.05, 1, 20 } do
        for _, step in ipairs { 0.1, 1, 7 } do
            local v = rng:normal(n)
            visit(size * v, step)
            visit(size * vector.new(n, function(i) return v[i] // 1 end), step)
        end
    end
end

t.test("every kind has a test instance", function()
    for _, kind in ipairs(core.kinds) do assert(terms.kinds[kind.key], kind.name) end
end)

-- (v - p) / step is a subgradient at p, tried on points of the domain near to p and far from it.
local function check_convex(h, n, rng, v, step)
    local p = h:apply(v, step)
    local at_p, slope = h:value(p), (v - p) / step
    for _, distance in ipairs { 1e-4, 1e-2, 1, 30 } do
        local u = v + distance * rng:normal(n)
        local q = h:apply(u, step)
        for _, z in ipairs { q, h:apply(p + distance * rng:normal(n), 1e-9) } do
            local gain = at_p + slope:dot(z - p) - h:value(z)
            t.at_most(gain, 1e-13 * (1 + at_p + (1 + v:norm() + z:norm()) ^ 2 / step), "optimality")
        end
        t.at_most((p - q):dot(p - q) - (p - q):dot(v - u), 1e-13 * (1 + u:dot(u)), "firm non-expansiveness")
        assert(h:value(0.3 * p + 0.7 * q) < math.huge, "a convex combination is outside the domain")
    end
end

-- No other point of the domain does better, whether near to the prox or far from it.
local function check_global(h, n, rng, v, step)
    local function cost(x) return h:value(x) + (x - v):dot(x - v) / (2 * step) end
    local least = cost(h:apply(v, step))
    for _, distance in ipairs { 0, 1e-3, 0.3, 1, 30 } do
        for _, factor in ipairs { 0.1, 1, 10 } do
            t.at_most(least, cost(h:apply(v + distance * rng:normal(n), factor * step)) + 1e-12 * (1 + least))
        end
    end
end

local function check_in_place(h, n, v, step)
    local p, x = h:apply(v, step), v:copy()
    local _, reported = core.apply(term.instance(h, n), x, step, true)
    t.near(x, p, 1e-14 * (1 + peak(v)), "in place")
    t.near(reported, h:value(p), 1e-12 * (1 + reported), "the value that apply reports")
end

local function check_extremes(h, n, rng)
    for _, size in ipairs { 0, 1e-310, 1e-200, 1e-17, 1e17, 1e150 } do
        for _, step in ipairs { 1e-300, 1, 1e300 } do
            local p = h:apply(size * rng:normal(n), step)
            assert(peak(p) < math.huge and h:value(p) < math.huge, ("size %g, step %g"):format(size, step))
        end
    end
    assert(peak(h:apply(1e306 * rng:normal(n))) < math.huge, "size 1e306")
    local v = rng:normal(n)
    for _, bad in ipairs { math.huge, -math.huge, 0 / 0 } do
        v[1] = bad
        t.equal(#h:apply(v), n)
        t.equal(type(h:value(v)), "number")
    end
    local first = h:apply(v)[1]
    assert(first ~= first, "a NaN was hidden")
end

terms.each({ terms.kinds, terms.combined }, function(name, make)
    t.test(name .. ": optimal, non-expansive, the same in place, and safe on extreme input", function()
        terms.instances(make, function(h, n, rng)
            trials(n, rng, function(v, step)
                local check_optimal = terms.nonconvex[name] and check_global or check_convex
                check_optimal(h, n, rng, v, step)
                check_in_place(h, n, v, step)
            end)
            check_extremes(h, n, rng)
        end)
    end)
end)

-- Which terms are coordinatewise or indicators is told here from how they behave.
local function is_coordinatewise(h, n, rng)
    local holds = true
    trials(n, rng, function(v, step)
        local moved = v:copy()
        for i = 1, n // 3 do moved[i] = moved[i] + 3 end
        local change = h:apply(moved, step) - h:apply(v, step)
        for i = n // 3 + 1, n do holds = holds and change[i] == 0 end
    end)
    return holds
end

-- At a kink the derivative may be that of either side.
local function check_derivative(h, n, v, step)
    local found, p, d = core.derivative(term.instance(h, n), v, step), h:apply(v, step), 1e-7
    local right, left = (h:apply(v + d, step) - p) / d, (p - h:apply(v - d, step)) / d
    for i = 1, n do
        assert(found[i] >= 0 and found[i] <= 1, "a derivative is outside [0, 1]")
        t.at_most(math.min(math.abs(found[i] - right[i]), math.abs(found[i] - left[i])), 1e-6)
    end
end

terms.each({ terms.kinds, terms.combined }, function(name, make)
    t.test(name .. ": has a derivative if coordinatewise, and knows whether it is an indicator", function()
        local n, rng = 36, random(3)
        local h = make(n, rng)
        local has_derivative = core.derivative(term.instance(h, n), vector.zeros(n), 1) ~= nil
        t.equal(has_derivative, not terms.nonconvex[name] and is_coordinatewise(h, n, rng))
        local is_zero = true
        trials(n, rng, function(v, step)
            if has_derivative then check_derivative(h, n, v, step) end
            is_zero = is_zero and h:value(h:apply(v, step)) == 0
        end)
        t.equal(core.is_indicator(term.instance(h, n)), is_zero)
    end)
end)

-- Each pair is h and its conjugate.
local conjugates = {
    l1 = function() return prox.l1(0.7), prox.box(-0.7, 0.7) end,
    l2 = function() return prox.l2(0.7), prox.l2_ball(0.7) end,
    linf = function() return prox.linf(0.7), prox.l1_ball(0.7) end,
    nonneg = function() return prox.nonneg(), prox.nonneg():scale(-1) end,
    soc = function() return prox.soc(), prox.soc():scale(-1) end,
    ridge = function() return prox.elastic_net(0, 4), prox.elastic_net(0, 0.25) end,
    group_l1 = function()
        local balls = prox.slices { { 1, 4, prox.l2_ball(2) }, { 5, 9, prox.l2_ball(3) } }
        return prox.group_l1({ 2, 3 }, { { 4, 2, 3, 1 }, { 5, 6, 7, 8, 9 } }), balls
    end,
    quantile = function() return prox.quantile(0.75, 2), prox.box(-0.5, 1.5) end,
    psd = function() return prox.psd(3), prox.psd(3):scale(-1) end,
}

terms.each({ conjugates }, function(name, make)
    t.test_on_each_kernel(name .. ": Moreau's identity", function()
        local h, conjugate = make()
        trials(9, random(1), function(v, step)
            if name == "psd" then v = (v:reshape(3, 3) + v:reshape(3, 3):t()):flatten() end
            t.near(h:apply(v, step) + step * conjugate:apply(v / step, 1 / step), v, 1e-14 * (1 + v:norm()))
        end)
    end)
end)

-- The proximal form of Dykstra's method finds the prox of a sum from those of its parts.
local function dykstra(a, b, v, step)
    local x, p, q = v, 0 * v, 0 * v
    for _ = 1, 20000 do
        local y = a:apply(x + p, step)
        local next_x = b:apply(y + q, step)
        p, q = x + p - y, y + q - next_x
        if (x - y):norm() + (y - next_x):norm() < 1e-13 then return next_x end
        x = next_x
    end
    error "Dykstra's method did not settle"
end

terms.each({ terms.summands }, function(name, make)
    t.test(name .. ": agrees with Dykstra's method on its parts", function()
        local rng = random(5)
        for _, step in ipairs { 0.3, 0.5, 2 } do
            local a, b = make(8, rng)
            local v = 2 * rng:normal(8)
            t.near((a + b):apply(v, step), dykstra(a, b, v, step), 1e-10)
            t.near((b + a):apply(v, step), (a + b):apply(v, step), 1e-15)
        end
    end)
end)

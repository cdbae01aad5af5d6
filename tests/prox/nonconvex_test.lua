-- Nonconvex terms that have no convex part: their proxes, and what solves with them promise.

local t = require "support.t"
local terms = require "support.terms"

local METHODS = { "pg", "gd_ls", "fista", "panoc" }

-- The least cost of the prox's objective over all supports, from the separable term's own prox.
local function best_over_supports(added, w, most, v, step)
    local kept, least = added:apply(v, step), math.huge
    for support = 0, (1 << #v) - 1 do
        local x = vector.new(#v, function(i) return (support >> (i - 1) & 1) * kept[i] end)
        if x:nnz() <= most then
            least = math.min(least, w * x:nnz() + added:value(x) + (x - v):dot(x - v) / (2 * step))
        end
    end
    return least
end

t.test("l0 and l0_ball, with separable terms added, find the best of all supports", function()
    local rng = random(1)
    local box = prox.box({ -0.3, 0, 0.2, -9, -1, -0.1 }, { 0.4, 9, 1, 0, 1, 2 })
    for _, added in ipairs { prox.l1(0), prox.nonneg(), box, box + prox.elastic_net(0.3, 0.7) } do
        for _ = 1, 15 do
            local v, step = 2 * rng:normal(6), 0.2 + 2 * rng:uniform(1)[1]
            local function cost(h)
                local x = h:apply(v, step)
                return h:value(x) + (x - v):dot(x - v) / (2 * step)
            end
            t.close(cost(prox.l0(0.4) + added), best_over_supports(added, 0.4, 6, v, step), 1e-13)
            t.close(cost(added + prox.l0_ball(3)), best_over_supports(added, 0, 3, v, step), 1e-13)
        end
    end
end)

t.test("known proxes, ties and misuse", function()
    t.equal(prox.l0_ball(2):apply { 1, -1, 1, 1 }:nnz(), 2)
    t.near(prox.l0_ball(0):apply { 1, 2 }, { 0, 0 }, 0)
    t.near(prox.l0_ball(5):apply { 1, 2 }, { 1, 2 }, 0)
    t.near(prox.rank(1, 2, 2):apply { 2, 1, 1, 2 }, { 1.5, 1.5, 1.5, 1.5 }, 1e-14)
    t.near(prox.sphere(2):apply { 0, 0, 0, 0 }, { 1, 1, 1, 1 }, 0)
    t.near(prox.stiefel(3, 2):apply { 3, 0, 4, 0, 0, -7 }, { 0.6, 0, 0.8, 0, 0, -1 }, 1e-15)
    t.equal(prox.l0_ball(1):value { 1, 1e-300 }, math.huge)
    t.equal(prox.rank(1, 2, 2):value { 1, 0, 0, 1e-9 }, math.huge)
    t.equal(prox.sphere():value { 0.6, 0.8 - 1e-9 }, math.huge)
    t.equal(prox.stiefel(2, 2):value { 1, 0, 0, 1 - 1e-9 }, math.huge)
    t.fails("m must be at least n", prox.stiefel, 2, 3)
    t.fails("keep 2 entries from 0", function() return prox.l0_ball(1) + prox.box(1, { 2, 2 }) end)
end)

t.test("rounding in a shift does not count as a nonzero entry", function()
    local c = random(1):normal(50)
    local h = prox.l0(100):shift(c):scale(0.3)
    t.equal(h:value(h:apply(c)), 0)
end)

local function sparse_fit(seed, h, size)
    local rng = random(seed)
    local A, x = rng:normal(60, 20), vector.zeros(20)
    x[3], x[8], x[15] = 2 * size, -3 * size, 2.5 * size
    return problem.least_squares(A, A * x, { h = h }), x
end

t.test("the methods that accept them recover a sparse vector, in any unit", function()
    for _, method in ipairs(METHODS) do
        for _, size in ipairs { 1e-4, 1, 1e4 } do
            for _, h in ipairs { prox.l0_ball(3), prox.l0(0.3 * size ^ 2) } do
                local p, x = sparse_fit(1, h, size)
                local r = solve(p, { method = method })
                t.equal(r.status, "converged", method)
                t.near(r.x, x, 1e-6 * size, method)
            end
        end
    end
end)

t.test("the sphere and Stiefel give the least eigenvalues, and rank the truncated SVD", function()
    local d = vector { 5, 1, 4, 2, 7, 3 }
    local function trace_form(columns, h)
        local weights = vector.new(6 * columns, function(i) return d[(i - 1) // columns + 1] end)
        return problem.new { x0 = random(1):normal(#weights), h = h, fg = function(x)
            return x:dot(weights:mul(x)), 2 * weights:mul(x)
        end }
    end
    local low_rank = prox.rank(1, 2, 2):shift { 2, 1, 1, 2 }
    local nearest = problem.quadratic(matrix.eye(4), vector.zeros(4), { h = low_rank })
    for _, method in ipairs(METHODS) do
        t.near(solve(trace_form(1, prox.sphere()), { method = method }).objective, 1, 1e-10, method)
        t.near(solve(trace_form(2, prox.stiefel(6, 2)), { method = method }).objective, 3, 1e-10, method)
        t.near(solve(nearest, { method = method }).objective, 0.5, 1e-10, method)
    end
end)

local function check_fixed_point(p, r, tol)
    local step, _, g = r.trace.step[#r.trace.step], p:eval(r.x)
    t.at_most((p.h:apply(r.x - step * g, step) - r.x):norm() / step, tol)
end

terms.each({ terms.unsplit }, function(name)
    t.test(name .. ": converged means a fixed point at the last step", function()
        for seed = 1, 5 do
            local rng = random(seed)
            local h = 0.05 * terms.kinds[name](16, rng)
            local p = problem.least_squares(rng:normal(20, 16), rng:normal(20), { h = h })
            for _, method in ipairs(METHODS) do
                local r = solve(p, { method = method, tol = 1e-7 })
                t.equal(r.status, "converged", method)
                check_fixed_point(p, r, 1e-7)
            end
        end
    end)
end)

t.test("a stationary point that the next step leaves is not converged", function()
    -- 0 is stationary, and stays put up to a step of 0.5. The second step of pg is just above that.
    local p = problem.least_squares({ { 1 } }, { 2 }, { h = prox.l0(1) })
    t.near(solve(p, { method = "pg", step0 = 0.49, tol = 1e-9 }).x, { 2 }, 1e-8)
end)

t.test("other methods refuse, through every combinator, and the default is one that does not", function()
    for _, h in ipairs { prox.l0(), 2 * prox.sphere():shift(1), prox.slices { { 2, 5, prox.rank(1, 2, 2) } },
        prox.stiefel(10, 2) + prox.elastic_net(0, 1), prox.mcp() + prox.l0_ball(3) } do
        local p = sparse_fit(1, h, 1)
        t.equal(table.concat(solver.list(p), " "), table.concat(METHODS, " "))
        t.fails("adapgnc needs a convex h", solve, p, { method = "adapgnc" })
        t.equal(solve(p).method, "fista")
        t.equal(solve(p, { method = "auto" }).status, "converged")
    end
end)

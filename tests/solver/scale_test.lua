-- The option `scale`, the default stopping test, the guard and the first step.
local t = require "support.t"

local UNITS = vector { 1e-3, 1, 1e4, 20 }
local TRUTH = vector { 2, -1, 0.5, 1 }:div(UNITS)

-- Columns in different units and far from 0, with targets that TRUTH and an intercept of 7 fit exactly.
local function raw_table(rows)
    local A = (random(1):normal(rows or 60, 4) + { 0, 30, 2, 100 }):mul(UNITS)
    return A, A * TRUTH + 7
end

local function assert_truth(x, what)
    t.near(x:slice(1, 4):div(TRUTH), vector.ones(4), 1e-6, what)
end

t.test("any method runs in scaled variables, and reports in the user's", function()
    local A, y = raw_table()
    local p = problem.least_squares(A, y, { intercept = true })
    for _, method in ipairs(solver.list(p)) do
        local last
        local function keep(s) last = s end
        local r = solve(p, { method = method, scale = true, max_iter = 1e5, callback = keep })
        t.equal(r.status, "converged", method)
        t.near(r.x:slice(1, 4):div(TRUTH), vector.ones(4), 1e-5, method)
        t.near(last.x, r.x, 0, method)
        local early = solve(p, { method = method, scale = true, max_iter = 2 })
        t.close(early.objective, p:objective(early.x), 1e-9, method)
        t.close(early.residual, select(2, p:eval(early.x)):norm(), 1e-6, method)
    end
end)

t.test("it is on for some methods, unless step0 is given or they race", function()
    local A, y = raw_table()
    local p = problem.lasso(A, y, { l1 = 1e-6, intercept = true })
    local on = {
        adapgnc = true, prox_lbfgs = true, working_set = true, coordinate_descent = true, newton = true,
    }
    for _, method in ipairs(solver.list(p)) do
        t.equal(solve(p, { method = method, max_iter = 1 }).trace.scaled_residual ~= nil, on[method] or false)
    end
    t.equal(solve(p, { step0 = 1e-9, max_iter = 1 }).trace.scaled_residual, nil)
    t.equal(compare(p, { "adapgnc" }, { max_iter = 1 })[1].trace.scaled_residual, nil)
    assert(compare(p, { "fista" }, { max_iter = 1, scale = true })[1].trace.scaled_residual)
end)

t.test("well-scaled data keep their trace", function()
    local rng = random(2)
    local p = problem.logistic(rng:normal(200, 10), rng:normal(200):gt(0), { intercept = true })
    t.near(solve(p).trace.step, solve(p, { scale = false }).trace.step, 0)
end)

t.test("dense, sparse, wide and weighted data, and a column of ones, are all centred", function()
    local A, y = raw_table()
    local wide = matrix.hstack(A, matrix.zeros(60, 40000)):sparse()
    for name, p in pairs {
        sparse = problem.least_squares(A:sparse(), y, { intercept = true }),
        wide = problem.least_squares(wide, y, { intercept = true }),
        weighted = problem.huber(A, y, { intercept = true, weights = vector.range(0, 59) }),
        ones = problem.least_squares(matrix.hstack(A, matrix.ones(60, 1)), y),
        halves = problem.least_squares(A, y, { intercept = true })
            + problem.huber(A, y, { intercept = true }),
    } do
        local r = solve(p)
        t.equal(r.status, "converged", name)
        t.at_most(r.evaluations, 150, name)
        assert_truth(r.x, name)
    end
end)

t.test("a given tol is met in the user's variables, whatever the term", function()
    local A, y = raw_table()
    for _, h in ipairs { prox.elastic_net(0.01, 0.1), prox.box(-0.3, 0.7), prox.mcp(0.01, 3000) } do
        local p = problem.least_squares(A, y / 1000, { intercept = true, h = h })
        local r = solve(p, { tol = 1e-6 })
        t.equal(r.status, "converged", h)
        t.close(r.objective, p:objective(r.x), 1e-9, h)
        local g, w = select(2, p:eval(r.x)), r.x:slice(1, 4)
        t.at_most((w - h:apply(w - 1e-3 * g:slice(1, 4), 1e-3)):norm() / 1e-3, 1e-6, h)
        t.at_most(math.abs(g[5]), 1e-6, h)
    end
end)

t.test("a term that couples the variables still has them centred", function()
    local Z = random(1):normal(60, 4)
    local y, h = Z * { 2, -1, 0.5, 1 }, prox.l2_ball(1)
    local plain = solve(problem.least_squares(Z, y, { intercept = true, h = h }), { tol = 1e-12 })
    local r = solve(problem.least_squares(Z + 2000, y, { intercept = true, h = h }))
    t.equal(r.status, "converged")
    t.near(r.x:slice(1, 4), plain.x:slice(1, 4), 1e-6)
end)

t.test("f is never evaluated outside its bounds, and an active bound is met exactly", function()
    local p = problem.new { x0 = { 0.2, 300 }, h = prox.box({ 0.1, 0.7 }, { 0.3, 1e4 }), fg = function(x)
        assert(x[1] >= 0.1 and x[1] <= 0.3 and x[2] >= 0.7 and x[2] <= 1e4)
        return (x[1] - 1) ^ 2 + 1e-6 * (x[2] + 5) ^ 2, { 2 * (x[1] - 1), 2e-6 * (x[2] + 5) }
    end }
    for _, scale in ipairs { true, { 0.37, 11 }, { 0.013, 7e3 } } do
        t.near(solve(p, { scale = scale }).x, { 0.3, 0.7 }, 0)
    end
end)

local function uneven_bowl(n, x0)
    local sizes = vector.new(n, function(i) return 10.0 ^ (3 * (i % 5) - 6) end)
    local A, calls = random(1):normal(4 * n, n):div(sizes), 0
    local b = A * sizes
    local p = problem.new { x0 = x0 and x0 * sizes or vector.zeros(n), fg = function(x)
        calls = calls + 1
        local miss = A * x - b
        return miss:dot(miss) / 2, A:t() * miss
    end }
    return p, sizes, function() return calls end
end

t.test("a user's f is scaled from its start, or from its curvature later on", function()
    for _, shape in ipairs { { 5, 3 }, { 5 }, { 100 } } do
        for _, method in ipairs { "adapgnc", "auto" } do
            local p, sizes, calls = uneven_bowl(shape[1], shape[2])
            local before, r = calls(), solve(p, { method = method })
            t.equal(r.status, "converged", method)
            t.near(r.x:div(sizes), vector.ones(p.n), 1e-5, method)
            t.at_most(r.evaluations, shape[2] and 100 or 1500, method)
            t.equal(r.evaluations, calls() - before, method)
            assert(method == "auto" or r:check_theory().ok)
        end
    end
end)

t.test("typical sizes can be given, and are checked", function()
    local p, sizes = uneven_bowl(5)
    t.near(solve(p, { method = "fista", scale = sizes }).x:div(sizes), vector.ones(5), 1e-5)
    t.fails("scale has 2 entries but the problem has 5 variables", solve, p, { scale = { 1, 2 } })
    t.fails("scale[2] must be a positive size", solve, p, { scale = { 1, 0, 1, 1, 1 } })
end)

t.test("a checkpoint goes on in its variables, with the same bits", function()
    local A, y = raw_table()
    for i, p in ipairs { problem.huber(A, y, { intercept = true, h = prox.l1(1e-5) }), (uneven_bowl(5)) } do
        for _, method in ipairs { "adapgnc", "prox_lbfgs" } do
            local file, whole = ("%s/%s%d.npz"):format(t.scratch, method, i), solve(p, { method = method })
            for _, share in ipairs { 0.3, 0.6, 0.9 } do
                solve(p, { method = method, checkpoint = file, max_iter = share * whole.iterations // 1 })
            end
            local r = solve(p, { method = method, checkpoint = file, scale = false })
            t.near(r.x, whole.x, 0, method)
            t.near(r.trace.residual, whole.trace.residual, 0, method)
        end
    end
end)

t.test("small units do not pass for convergence, with any method", function()
    local rng = random(1)
    local A, x = 1e-4 * rng:normal(30, 3), vector { 1, 2, 3 }
    local p = problem.least_squares(A, A * x)
    for _, method in ipairs(solver.list(p)) do
        t.near(solve(p, { method = method, max_iter = 1e5 }).x, x, 1e-5, method)
    end
    t.equal(solve(p, { tol = 1e-6 }).iterations, 0)
end)

t.test("nor do units far below the length of the first probe", function()
    local A = random(1):uniform(20, 15)
    local plain = solve(problem.nmf(A, { rank = 1 })).objective
    for _, size in ipairs { 1e-15, 1e-60 } do
        for _, method in ipairs { "adapgnc", "prox_lbfgs" } do
            local fit = solve(problem.least_squares(A, size * A * vector.ones(15)), { method = method })
            t.near(fit.x / size, vector.ones(15), 1e-5, method)
            t.close(solve(problem.nmf(size * A, { rank = 1 }), { method = method }).objective / size ^ 2,
                plain, 1e-8)
        end
    end
end)

t.test("where rounding forbids a residual of 1e-6, an exact fit has converged", function()
    local minutes = vector.range(0, 29)
    local p = problem.least_squares((1.7e9 + 60 * minutes):reshape(30, 1), 1e9 * (3 + 0.5 * minutes),
        { intercept = true })
    for _, method in ipairs { "adapgnc", "auto" } do
        local r = solve(p, { method = method })
        t.equal(r.status, "converged")
        t.close(r.x[1], 1e9 * 0.5 / 60, 1e-7)
        t.at_most(r.evaluations, 30)
    end
end)

local function counts(level)
    local time = vector.linspace(-1, 1, 30)
    return problem.poisson(time:reshape(30, 1), level * (0.4 * time):exp(), { intercept = true })
end

t.test("an estimated first step never raises F, with any method", function()
    local p = counts(300)
    for _, method in ipairs(solver.list(p)) do
        local r = solve(p, { method = method, scale = false, max_iter = 1 })
        t.at_most(r.trace.objective[2], r.trace.objective[1], method)
    end
end)

t.test("the dynamic rho refuses points above the start, and keeps to its theory", function()
    for _, level in ipairs { 300, 1e6 } do
        local r = solve(counts(level), { x0 = { 0, 0 }, step0 = 1 })
        t.near(r.x, { 0.4, math.log(level) }, 1e-6)
        t.equal(r.trace.objective:max(), r.trace.objective[1])
        assert(r:check_theory().ok, tostring(r:check_theory()))
    end
end)

t.test("only the default start moves to suit the data", function()
    local rng = random(5)
    local A = 1e-4 * (rng:uniform(20, 3) * rng:uniform(3, 15))
    for _, p in ipairs { problem.nmf(A, { rank = 3 }), problem.nmf(A:sparse(), { rank = 3 }),
        problem.nmf(A, { rank = 3, times = matrix.eye(15) }) } do
        t.near(solve(p, { max_iter = 0 }).x, 2 * math.sqrt(A:mean() / 3) * p.x0, 1e-15)
        t.near(solve(p, { max_iter = 0, x0 = p.x0 }).x, p.x0, 0)
        t.near(solve(p, { max_iter = 0, scale = false }).x, p.x0, 0)
        local U, V = p:unpack(solve(p).x)
        t.at_most((U * V:t() - A):flatten():norm(), 1e-5 * A:flatten():norm())
    end
    t.near(solve(counts(1e6), { max_iter = 0, x0 = { 0, 0 } }).x, { 0, 0 }, 0)
end)

t.test("a lasso on w8a with an intercept takes few iterations", function()
    local A, y = data.libsvm(t.data_file "w8a")
    local r = solve(problem.lasso(A, y, { l1 = 1e-3, intercept = true }), { tol = 1e-9 })
    t.equal(r.status, "converged")
    t.at_most(r.iterations, 1000)
end)

t.test("the paper's logistic regressions are left in their own variables", function()
    for _, name in ipairs { "mushrooms", "w8a" } do
        local A, y = data.libsvm(t.data_file(name))
        local p = problem.logistic(A, y, { l2 = problem.logistic(A, y):lipschitz() / #y })
        t.equal(solve(p, { max_iter = 1 }).trace.scaled_residual, nil)
    end
end)

-- Last, since the method stays in the list.
t.test("a script's method may have its own option named scale", function()
    local function fixed(_, options) return options.scale end
    local rule = solver.define("fixed", { options = { scale = 0.5 }, rule = fixed })
    local p = problem.quadratic({ { 1 } }, { 1 })
    t.equal(rule(p, { scale = 0.25 }).trace.step[2], 0.25)
    t.equal(compare(p, { "fixed" })[1].trace.step[2], 0.5)
end)

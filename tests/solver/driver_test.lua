local known = require "solver.known"
local t = require "support.t"

t.test("the trace follows its definition", function()
    local p, xs = known.cases().l1.p, {}
    local r = solve(p, { max_iter = 8, callback = function(s) xs[s.k + 1] = s.x end })
    t.equal(r.status, "max_iter")
    for i = 1, 8 do
        local step, _, g = r.trace.step[i], p:eval(xs[i])
        t.near(xs[i + 1], p.h:apply(xs[i] - step * g, step), 1e-15)
        t.close(r.trace.objective[i], p:objective(xs[i]), 1e-14)
        t.close(r.trace.residual[i], (xs[i + 1] - xs[i]):norm() / step, 1e-12)
        t.equal(r.trace.evaluations[i], i + 1, "one more for the first step's estimate")
    end
end)

t.test("the default rho solves Huber regressions on which the bold one fails", function()
    local bold_failures = 0
    for seed = 1, 40 do
        local rng = random(seed)
        local A, x = rng:normal(40, 5), rng:normal(5) * 10 ^ (seed % 5)
        local p = problem.huber(A, A * x)
        local r = solve(p)
        t.equal(r.status, "converged", seed)
        t.near(r.x, x, 1e-4, seed)
        local bold = solver.adapgnc2(p, { max_iter = 10000 })
        t.at_most(bold.objective, p:objective(p.x0))
        if bold.status ~= "converged" then bold_failures = bold_failures + 1 end
    end
    assert(bold_failures >= 10, bold_failures)
end)

t.test("a huge step on a box is not mistaken for convergence", function()
    for _, h in ipairs { prox.box(-1, 1), prox.l2_ball(1) } do
        local p = problem.new { x0 = { 0 }, h = h, fg = function(x) return x[1], { 1 } end }
        local r = solve(p, { step0 = 1e12 })
        t.equal(r.status, "converged")
        t.near(r.x, { -1 }, 1e-15)
    end
end)

t.test("a step too small to move x is enlarged", function()
    for _, h in ipairs { false, prox.l1(1e-12), prox.l2_ball(10) } do
        for _, x0 in ipairs { { 0, 0 }, { 3, 3 } } do
            local r = solve(known.bowl(nil, { h = h or nil, x0 = x0 }), { step0 = 1e-40, tol = 1e-9 })
            t.equal(r.status, "converged")
            t.near(r.x, { 1, 2 }, 1e-8)
        end
    end
end)

t.test("noise in f does not collapse the step", function()
    for _, method in ipairs { "adapgnc", "adapgnc1", "pg", "fista", "prox_lbfgs" } do
        for _, size in ipairs { 1e-12, 1e-8, 1e-4 } do
            local clean, noise = known.cases().smooth.p, random(1)
            local p = problem.new { x0 = clean.x0, fg = function(x)
                local f, g = clean:eval(x)
                return f + size * noise:normal(1)[1], g
            end }
            local r = solve(p, { method = method, tol = 1e-11, max_iter = 1000 })
            t.equal(r.status, "converged", method .. " " .. size)
        end
    end
end)

t.test("a tolerance below rounding stalls soon, at the last digits", function()
    -- With few variables, the gradient can round to exactly 0.
    local rng = random(3)
    local A, x = rng:normal(200, 60), rng:normal(60)
    local case = { p = problem.least_squares(A, A * x), x = x }
    local enough, r = solve(case.p, { tol = 1e-14 }), solve(case.p, { tol = 1e-30 })
    t.equal(r.status, "stalled")
    t.at_most(r.iterations, 2 * enough.iterations + 100)
    t.near(r.x, case.x, 1e-13)
end)

t.test("a gradient that underflows when squared is not taken for zero", function()
    local p = problem.new { x0 = { 1 }, fg = function(x) return 1e-170 * x[1], { 1e-170 } end }
    assert(solve(p, { tol = 0 }).status ~= "converged")
end)

t.test("lasso above the largest useful weight, and b = 0, need no iteration", function()
    local A = random(1):normal(8, 3)
    local heavy = problem.lasso(A, vector.ones(8), { l1 = 100 })
    for _, p in ipairs { heavy, problem.least_squares(A, vector.zeros(8)) } do
        local r = solve(p, { tol = 0 })
        t.equal(r.status, "converged")
        t.equal(r.iterations, 0)
        t.near(r.x, { 0, 0, 0 }, 0)
    end
end)

t.test("a start that is not finite, or outside the constraint", function()
    local r = solve(known.bowl(function(_, g) return math.huge, g end), { max_iter = 10 })
    t.equal(r.status, "nonfinite")
    t.near(r.x, { 0, 0 }, 0)
    t.near(solve(known.bowl(nil, { h = prox.box(3, 4) }), { max_iter = 0 }).x, { 3, 3 }, 0)
    t.fails("x0 is NaN at entry 2", solve, known.bowl(), { x0 = { 0, 0 / 0 } })
end)

t.test("an intercept is not penalised", function()
    local p = problem.lasso({ { 1 }, { -1 } }, { 7, 5 }, { l1 = 10, intercept = true })
    local r = solve(p, { tol = 1e-12 })
    t.near(r.x, { 0, 6 }, 1e-11)
end)

t.test("callbacks may return anything, keep or change x, solve, and raise", function()
    local p = known.cases().l1.p
    local plain, calls = solve(p), 0
    local r = solve(p, { callback = function(s)
        calls = calls + 1
        s.x[1] = 0 / 0
        return solve(p, { max_iter = 2 })
    end })
    t.near(r.x, plain.x, 0)
    t.equal(calls, plain.iterations + 1)
    r = solve(p, { callback = function(s) return s.k == 3 and "stop" end })
    t.equal(r.status, "stopped")
    t.equal(r.iterations, 3)
    t.fails("mine", solve, p, { callback = function() error "mine" end })
end)

t.test("the clock leaves callbacks out, and max_time ends a run", function()
    local started, spent = proxlua.now(), 0
    local r = solve(problem.rosenbrock(), { max_iter = 3, callback = function()
        local from = proxlua.now()
        repeat until proxlua.now() > from + 0.01
        spent = spent + (proxlua.now() - from)
    end })
    t.at_most(r.time + spent, proxlua.now() - started)
    t.equal(solve(problem.rosenbrock(), { max_time = 0 }).status, "max_time")
end)

t.test("misuse names the cause", function()
    local p = known.cases().l1.p
    t.fails("solve: unknown option 'maxiter' (did you mean 'max_iter'?)", solve, p, { maxiter = 1 })
    t.fails("unknown method 'fsita' (did you mean 'fista'?)", solve, p, { method = "fsita" })
    t.fails("unknown option 'ratio' for adapgnc (it belongs to npg1)", solve, p, { ratio = "initial" })
    t.fails("agdr needs h = 0; these methods can solve this one: adapgnc", solver.agdr, p)
    t.fails("acfgm needs a convex problem", solver.acfgm, problem.rosenbrock())
    t.fails("x0 has 1 entries but the problem has 6 variables", solve, p, { x0 = { 1 } })
    t.fails("max_iter must be a whole number", solve, p, { max_iter = 2.5 })
    t.fails("p must be a problem, found nil", solve)
    t.fails("rho(1) must be at least 0", solve, p, { rho = function() return -1 end })
end)

t.test("rho as a function, and power, bound the growth", function()
    local r = solve(known.cases().smooth.p,
        { step0 = 1e-90, rho = function(k) return k end, power = 1, max_iter = 3, tol = 0 })
    t.close(r.trace.step, { 1e-90, 1e-80, 2e-80, 6e-80 }, 1e-9)
end)

t.test("the average is weighted by the steps", function()
    local sum, weight = vector.zeros(6), 0
    local r = solve(known.cases().l1.p, { average = true, max_iter = 10, callback = function(s)
        if s.k > 0 then sum, weight = sum + s.step * s.x, weight + s.step end
    end })
    t.near(r.average, sum / weight, 1e-14)
end)

t.test_on_each_kernel("long vectors, which take the threaded passes", function()
    local rng, n = random(3), 20003
    local index, target, curvature = vector.linspace(1, n, n), rng:normal(n), rng:uniform(n) + 0.5
    local p = problem.quadratic(sparse.new(n, n, index, index, curvature), -curvature:mul(target),
        { h = prox.l1(0.25) + prox.box(-1, 1) })
    local reach = (0.25 * vector.ones(n)):div(curvature)
    local expected = target:sign():mul((target:abs() - reach):clamp(0, 1))
    for _, method in ipairs { "adapgnc", "prox_lbfgs" } do
        local r = solve(p, { method = method, tol = 1e-9 })
        t.at_most((r.x - expected):norm(), 2e-9, method)
        t.equal((solve(p, { method = method, tol = 1e-9 }).x - r.x):norm(), 0, "the same bits")
    end
end)

t.test("auto is not slowed down by columns in different units", function()
    local rng = random(1)
    local units = vector.new(50, function(j) return 10 ^ (j / 8) end)
    local A, x = rng:normal(200, 50), rng:normal(50)
    local r = solver.auto(problem.least_squares(A * matrix.diag(units), A * x), { max_evals = 400 })
    t.equal(r.status, "converged")
    t.near(r.x:mul(units), x, 1e-5)
end)

t.test("times never fall, also where tiny iterations share a reading of the clock", function()
    local r = solve(problem.rosenbrock { b = 1e8 }, { max_iter = 1003 })
    t.at_most(0, r.trace.time:diff():min())
    t.equal(r.trace.time[1004], r.time)
end)

t.test("limits and checkpoints act inside an inner solve", function()
    local rng = random(1)
    local A = rng:normal(60, 40) + 3 * rng:normal(60, 1) * matrix.ones(1, 40)
    local p = problem.lasso(A, rng:normal(60), { l1 = 0.01 })
    local whole = solver.working_set(p, { tol = 1e-9 })
    local file = t.scratch .. "/inner.npz"
    local first_set = whole.trace.evaluations[2]
    local cut = solver.working_set(p, { tol = 1e-9, max_evals = first_set // 2, checkpoint = file })
    t.equal(cut.status, "max_evals")
    t.equal(cut.evaluations, math.tointeger(first_set // 2))
    assert(cut.objective < cut.trace.objective[1], "the work on the set was lost")
    t.near(solver.working_set(p, { tol = 1e-9, checkpoint = file }).x, whole.x, 1e-6)
end)

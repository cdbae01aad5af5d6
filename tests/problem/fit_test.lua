-- problem.residuals, standard errors, and the methods that use second derivatives.

local t = require "support.t"

local rng = random(1)
local A = rng:normal(40, 5):mul { 1, 10, 0.1, 1, 100 }
local b = A * { 1, -0.2, 0, 0.01, 0.02 } + rng:normal(40)

local function linear_fit(given)
    given.x0, given.r = vector.zeros(5), function(x) return A * x - b end
    return problem.residuals(given)
end

t.test("lm and newton agree with prox_lbfgs under bounds, l1 and ridge terms, scaled or not", function()
    for _, h in ipairs {
        prox.nonneg(), prox.box(-0.1, 0.5), prox.l1(8), prox.elastic_net(5, 3),
        prox.l1(5) + prox.box(-0.1, 0.5),
    } do
        local as_mean = problem.least_squares(A, b, { h = h * (1 / 40) })
        local expected = solver.prox_lbfgs(as_mean, { tol = 1e-12 }).x
        for _, method in ipairs { "lm", "newton" } do
            for _, scale in ipairs { true, false, vector { 1, 0.1, 10, 1, 0.01 } } do
                local r = solve(linear_fit { h = h }, { method = method, scale = scale })
                t.equal(r.status, "converged", method)
                t.near(r.x, expected, 1e-7, method)
                t.near(r.x:eq(0), expected:eq(0), 0, method)
                t.at_most(r.iterations, 30, method)
            end
        end
    end
end)

t.test("auto takes lm where it can, for sums of fits too", function()
    local function method(p) return solve(p, { method = "auto" }).method end
    t.equal(method(linear_fit {} + 2 * linear_fit { h = prox.nonneg() }), "lm")
    t.equal(method(linear_fit { h = prox.l2_ball(1) }), "prox_lbfgs")
    t.equal(method(2 * linear_fit {} - linear_fit {}), "prox_lbfgs")
    t.fails("needs a problem from problem.residuals", solver.lm, problem.rosenbrock())
    t.fails("needs second derivatives", solver.newton, problem.new { x0 = { 1 }, fg = print })
end)

t.test("robust losses have their stated values and minimisers", function()
    for loss, value in pairs {
        squared = 18, huber = 4 * 2.5, soft_l1 = 4 * (math.sqrt(10) - 1), cauchy = 2 * math.log(10),
    } do
        local function r(x) return { x[1], x[1] - 6 } end
        local p = problem.residuals { x0 = { 0 }, loss = loss, delta = 2, r = r }
        t.close(p:eval { 0 }, value, 1e-15, loss)
        t.at_most(p:check_gradient { 0 }.error, 1e-7, loss)
        t.near(p:jacobian { 0 }:flatten(), { 1, 1 }, 0, loss)
    end
    t.near(solver.lm(linear_fit { loss = "huber", delta = 0.5 }).x,
        solve(problem.huber(A, b, { delta = 0.5 }), { tol = 1e-11 }).x, 1e-6)
end)

t.test("newton leaves a saddle point, and stays at a minimum on a bound", function()
    local function f(x) return x[1] ^ 2 + (x[2] ^ 2 - 1) ^ 2 end
    for _, x0 in ipairs { { 0, 0 }, { 3, 0 } } do
        local r = solver.newton(problem.new { x0 = x0, f = f })
        t.equal(r.status, "converged")
        t.near(r.x:abs(), { 0, 1 }, 1e-7)
    end
    t.near(solver.newton(problem.new { x0 = { 0, 0 }, f = f, h = prox.box(-2, 0) }).x, { 0, -1 }, 1e-7)
    t.near(solver.newton(problem.new { x0 = { 0, 0 }, f = f, h = prox.box(0, 0.5) }).x, { 0, 0.5 }, 1e-7)
    t.near(solver.newton(problem.new { x0 = { 0, 0 }, f = f, h = prox.l1(3) }).x, { 0, 0 }, 0)
    local from_zero = problem.nmf({ { 1, 2 }, { 2, 4 } }, { rank = 1, x0 = vector.zeros(4) })
    t.at_most(solver.newton(from_zero).objective, 1e-12)
end)

t.test("newton follows centred variables, and backs away from a barrier", function()
    local years = vector.range(1990, 2020)
    local p = problem.least_squares(years:reshape(31, 1), 0.5 * years - 900, { intercept = true })
    local r = solver.newton(p)
    t.close(r.x, { 0.5, -900 }, 1e-8)
    t.at_most(r.iterations, 10)
    local barrier = problem.new { x0 = { 50 }, f = function(x) return x[1] - math.log(x[1]) end }
    t.near(solver.newton(barrier).x, { 1 }, 1e-7)
end)

t.test("standard errors, against the textbook's formulas", function()
    -- A line through (1, 1), (2, 3), (3, 2), (4, 6) leaves squares of 4.2, and the t have squares of 5.
    local times, y = vector { 1, 2, 3, 4 }, vector { 1, 3, 2, 6 }
    local expected = { math.sqrt(2.1 / 5), math.sqrt(2.1 * (1 / 4 + 2.5 ^ 2 / 5)) }
    local function r(x) return x[1] * times + x[2] - y end
    for _, p in ipairs {
        problem.residuals { x0 = { 0, 0 }, r = r },
        problem.residuals { x0 = { 0, 0 }, r = r, loss = "huber", delta = 10 },
        problem.least_squares(times:reshape(4, 1), y, { intercept = true }),
        problem.new { x0 = { 0, 0 }, f = function(x) return r(x):norm() ^ 2 / (2 * 2.1) end },
    } do
        t.close(p:standard_errors { 1.4, -0.5 }, expected, 1e-13)
    end
    -- Log odds of 3 in 4, and the logarithm of a mean count of 3 over 4 rows.
    local ones = matrix.ones(4, 1)
    t.close(problem.logistic(ones, { 1, 1, 1, 0 }):standard_errors { math.log(3) }, { (4 / 3) ^ 0.5 }, 1e-14)
    t.close(problem.poisson(ones, y):standard_errors { math.log(3) }, { math.sqrt(1 / 12) }, 1e-14)
    -- At 2 with delta 2, the slopes are 1, -1, 0, -2, and three of the four residuals are within delta.
    local robust = problem.residuals {
        x0 = { 0 }, loss = "huber", delta = 2, r = function(x) return x[1] - y end,
    }
    t.close(robust:standard_errors { 2 }, { math.sqrt(6 / 3 / 0.75 ^ 2 / 4) }, 1e-14)
end)

t.test("misuse", function()
    local function fit(r) return problem.residuals { x0 = { 1, 2 }, r = r } end
    local function errors(p) return p:standard_errors(p.x0) end
    t.fails("r must return a vector, found string", solve, fit(function() return "r" end))
    t.fails("need more than 2 residuals", errors, fit(function(x) return x end))
    t.fails("do not determine", errors, fit(function(x) return x:sum() * vector { 1, 2, 3 } end))
    t.fails("not positive definite", errors, problem.new { x0 = { 1 }, f = function(x) return -x[1] ^ 2 end })
    t.fails("takes problem.residuals", errors, 2 * fit(function(x) return x end))
    local p = fit(function(x) return x:slice(x[1] > 0 and 1 or 2) end)
    t.near(p:jacobian { 1, 1 }:flatten(), { 1, 0, 0, 1 }, 0)
    t.fails("gave 2 values before, and now gives 1", p.jacobian, p, { -1, 1 })
    t.fails("v has 1 entries but must have 2", p.hessian_times, p, { 1, 1 }, { 1 })
    t.fails("only a problem from problem.residuals", p.jacobian, problem.rosenbrock(), { 1, 1 })
end)

local class = require "proxlua.problem.class"
local core = require "proxlua.core.problem"
local t = require "support.t"

local rng = random(7)
local A = rng:normal(60, 6):mul { 1, 30, 1, 0.1, 1, 1 }
local b = A * { 2, 0, -1, 0, 0, 0 } + 0.3 * rng:normal(60) + 1

local function squares(given) return problem.least_squares(A, b, given or { intercept = true }) end

t.test("auto takes working sets for sums and multiples of linear models with an l1 term", function()
    local lasso = problem.lasso(A, b, { l1 = 0.1, intercept = true })
    for k, p in ipairs { 2 * lasso, lasso / 1e6, lasso + 3 * problem.huber(A, b, { intercept = true }) } do
        local tol = 1e-10 * select(2, p:eval(p.x0)):norm()
        local r = solve(p, { method = "auto", tol = tol })
        t.equal(r.method, k < 3 and "coordinate_descent" or "working_set")
        t.near(r.x, solve(p, { method = "adapgnc", tol = tol }).x, 1e-6)
    end
end)

t.test("auto goes on from a checkpoint of prox_lbfgs, which it once took for a multiple", function()
    local p, checkpoint = 2 * problem.lasso(A, b, { l1 = 0.1 }), t.scratch .. "/multiple.npz"
    solve(p, { method = "prox_lbfgs", checkpoint = checkpoint, max_iter = 3 })
    local r = solve(p, { method = "auto", checkpoint = checkpoint })
    t.equal(r.method, "prox_lbfgs")
    t.equal(r.status, "converged")
end)

t.test("a sum offers a subproblem only where all its terms have the same coordinates", function()
    local lasso = problem.lasso(A, b, { l1 = 0.1, intercept = true })
    local own = problem.new { x0 = lasso.x0, f = function(x) return x:dot(x) end }
    local no_intercept = problem.least_squares(rng:normal(9, 7), rng:normal(9))
    for _, p in ipairs { lasso + own, own + lasso, lasso + no_intercept, no_intercept + lasso } do
        t.equal(solve(p, { method = "auto", max_iter = 1 }).method, "prox_lbfgs")
    end
end)

t.test("the diagonal of a sum bounds that of its Hessian", function()
    local mean_squares = vector.new(6, function(j) return A:col(j):norm() ^ 2 / 60 end)
    local p = 3 * squares {} - 0.5 * squares { l2 = 2 }
    t.close(core.diagonal(class.smooth(p), "test"), 3.5 * mean_squares + 1, 1e-12)
end)

t.test("twice a model, as a multiple or a sum, has the model's path at twice the weights", function()
    local given = { folds = 3, standardize = true, count = 5, tol = 1e-10 }
    local plain = path(squares(), given)
    for _, p in ipairs { 2 * squares(), 0.5 * squares() + 1.5 * squares() } do
        local fit = path(p, given)
        t.equal(#fit, 5)
        for i, r in ipairs(fit) do
            t.close(r.weight, 2 * plain[i].weight, 1e-8)
            t.near(r.x, plain[i].x, 1e-6)
            t.close(r.validation, 2 * plain[i].validation, 1e-6)
            t.close(r.standard_error, 2 * plain[i].standard_error, 1e-6)
        end
    end
end)

t.test("folds and standardize refuse a sum whose terms do not match", function()
    local own = problem.new { x0 = vector.zeros(7), f = function(x) return x:dot(x) end }
    local shorter = problem.least_squares(rng:normal(9, 6), rng:normal(9), { intercept = true })
    local no_intercept = problem.least_squares(rng:normal(60, 7), b)
    t.fails("the same number of rows", path, squares() + shorter, { folds = 3 })
    t.fails("folds needs a linear model", path, squares() + own, { folds = 3 })
    t.fails("standardize needs a linear model", path, own + squares(), { standardize = true })
    t.fails("all have an intercept", path, squares() + no_intercept, { standardize = true })
end)

t.test("a multiple answers the queries of its model", function()
    local p = problem.classifier(A, b:gt(1), { hidden = { 2 } })
    t.equal((2 * p):accuracy(p.x0), p:accuracy(p.x0))
    t.fails("not available", (2 * p).lipschitz, 2 * p)
end)

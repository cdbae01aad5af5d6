-- coordinate_descent on problems that are large enough to reach each of its parts. The answers are
-- judged by the optimality condition, from p:eval and h:apply, which the method does not use.

local t = require "support.t"

local METHOD = "coordinate_descent"
local LOSSES = { "least_squares", "logistic", "poisson", "huber", "squared_hinge", "cauchy" }

local function correlated(rng, rows, cols, correlation)
    return rng:normal(rows, cols) + rng:normal(rows, 1) * matrix { vector.ones(cols):totable() } * correlation
end

local function scattered(rng, rows, cols, count)
    local i, j = rng:integers(count, 1, rows), rng:integers(count, 1, cols)
    return sparse.new(rows, cols, i, j, rng:normal(count))
end

local function targets(rng, A, loss)
    local rows, cols = A:shape()
    local signal = A * rng:normal(cols):mul(rng:uniform(cols):lt(10 / cols))
    local y = signal / signal:std() + 0.5 * rng:normal(rows)
    if loss == "logistic" or loss == "squared_hinge" then return y:gt(y:mean()) end
    return loss == "poisson" and (y / 2):exp() or y
end

-- How far one proximal gradient step moves x.
local function movement(p, h, x, cols)
    local moved = x - select(2, p:eval(x))
    local ahead = h:apply(moved:slice(1, cols))
    return (x - (#x > cols and vector.concat(ahead, moved:slice(#x, #x)) or ahead)):norm()
end

local function check(p, cols, what)
    local r = solve(p, { method = METHOD, tol = 1e-9 })
    t.equal(r.status, "converged", what)
    t.at_most(movement(p, p.h, r.x, cols), 1.001e-9, what)
    t.near(r.objective, p:objective(r.x), 1e-12, what)
    t.at_most(r.iterations, 40, what)
    return r
end

local function groups_of(size, cols)
    local groups, count = {}, cols // size
    for k = 1, count do groups[k] = (count * (vector.range(size) - 1) + k):totable() end
    return groups
end

local SHAPES = {
    tall = function(rng) return correlated(rng, 301, 23, 2) end,
    wide = function(rng) return correlated(rng, 61, 403, 1) end,
    ["sparse and wide"] = function(rng) return scattered(rng, 100, 703, 2500) end,
    ["sparse and tall"] = function(rng) return scattered(rng, 1501, 63, 5000) end,
    ["binary, dense and sparse at once"] = function(rng)
        return matrix.new(401, 83, function(_, j)
            local u = rng:uniform(1)[1]
            return j % 3 == 0 and u or j % 3 == 1 and (u < 0.4 and 1 or 0) or u < 0.05 and 1 + u or 0
        end)
    end,
}

for name, make in pairs(SHAPES) do
    t.test("it solves every loss on data that are " .. name, function()
        local rng = random(1)
        local A = make(rng)
        local rows, cols = A:shape()
        local terms = {
            prox.l1(0.01), prox.elastic_net(0.005, 0.01) + prox.box(-0.05, 0.3),
            0.5 * prox.group_l1(0.04, groups_of(4, cols)), prox.group_l1(0.03, groups_of(20, cols)),
        }
        for i, loss in ipairs(LOSSES) do
            local y = targets(rng, A, loss)
            for k, h in ipairs(terms) do
                local given = { h = h, intercept = (i + k) % 2 == 0, l2 = k == 4 and 0.01 or 0 }
                given.weights = k == 2 and rng:integers(rows, 0, 2) or nil
                check(problem[loss](A, y, given), cols, loss .. " " .. k)
            end
        end
    end)
end

t.test_on_each_kernel("it solves a logistic model with hundreds of nonzeros", function()
    local rng = random(2)
    local A = correlated(rng, 303, 250, 1)
    local p = problem.logistic(A, targets(rng, A, "logistic"), { h = prox.l1(1e-3), intercept = true })
    assert(check(p, 250).x:nnz() > 100)
end)

t.test("repeated, constant and empty columns do no harm", function()
    local rng = random(3)
    local B = rng:normal(50, 4)
    local A = matrix.new(50, 10, function(i, j)
        return j == 9 and 7.1 or j == 10 and 0 or B:get(i, j % 4 + 1)
    end)
    for _, loss in ipairs { "least_squares", "logistic" } do
        local p = problem[loss](A, targets(rng, B, loss), { h = prox.l1(0.01), intercept = true })
        p.x0 = vector.ones(11)
        t.near(check(p, 10, loss).x:slice(9, 10), { 0, 0 }, 0)
    end
end)

t.test("with MCP and SCAD, large coefficients are those of least squares on their columns", function()
    local rng = random(4)
    local B = rng:normal(200, 3)
    local A = matrix.new(200, 40, function(i, j) return j <= 3 and B:get(i, j) or rng:normal(1)[1] end)
    local y = B * { 3, -2, 4 } + 0.1 * rng:normal(200)
    local oracle = solve(problem.least_squares(B, y), { tol = 1e-12 }).x
    for _, h in ipairs { prox.mcp(0.3), prox.scad(0.3) } do
        local r = solve(problem.least_squares(A, y, { h = h }), { method = "auto", tol = 1e-11 })
        t.equal(r.method, METHOD)
        t.near(r.x, vector.concat(oracle, vector.zeros(37)), 1e-9)
    end
end)

t.test("a logistic run continues from a checkpoint with the same bits", function()
    local rng, file = random(5), t.scratch .. "/descent.npz"
    local A = correlated(rng, 150, 400, 1)
    local p = problem.logistic(A, targets(rng, A, "logistic"), { h = prox.l1(2e-3), intercept = true })
    local whole, r = solve(p, { method = METHOD }), nil
    assert(whole.iterations > 3)
    for limit = 1, whole.iterations do
        r = solve(p, { method = METHOD, max_iter = limit, checkpoint = file })
    end
    t.near(r.x, whole.x, 0)
end)

t.test("auto goes on from a checkpoint of working_set", function()
    local rng, file = random(6), t.scratch .. "/earlier.npz"
    local p = problem.lasso(rng:normal(30, 8), rng:normal(30), { l1 = 0.05 })
    t.equal(solver.auto(p).method, METHOD)
    solver.working_set(p, { max_iter = 1, checkpoint = file })
    local r = solver.auto(p, { checkpoint = file })
    t.equal(r.method, "working_set")
    t.equal(r.status, "converged")
end)

t.test("a path with folds agrees with that of prox_lbfgs, in about one iteration a weight", function()
    local rng = random(7)
    local function net(w) return prox.elastic_net(w, w) end
    local function regrouped(w) return prox.group_l1(w, groups_of(w > 0.03 and 4 or 2, 20)) end
    local cases = {
        { "least_squares", correlated(rng, 3000, 20, 1) + 5 },
        { "least_squares", correlated(rng, 40, 200, 1), net },
        { "logistic", correlated(rng, 200, 30, 1) },
        { "least_squares", correlated(rng, 99, 20, 1), regrouped },
    }
    for k, case in ipairs(cases) do
        local loss, A, h = table.unpack(case)
        local p = 2 * problem[loss](A, targets(rng, A, loss), { intercept = true, l2 = 1e-3 })
        local given = { h = h, weights = 0.3 * 0.8 ^ vector.range(15), folds = 3, standardize = k % 2 == 1 }
        local fit, iterations = path(p, given), 0
        given.method, given.tol = "prox_lbfgs", 1e-10
        for i, expected in ipairs(path(p, given)) do
            t.equal(fit[i].method, METHOD)
            t.near(fit[i].x, expected.x, 1e-5, k)
            t.near(fit[i].validation, expected.validation, 1e-6, k)
            iterations = iterations + fit[i].iterations
        end
        t.at_most(iterations, 25, k)
    end
end)

t.test_on_each_kernel("a path that screens by rounded data meets tol with the exact gradient", function()
    local rng = random(8)
    -- The one large row leaves the others few bits, so the error bound has to do its work.
    local rough = rng:normal(67, 2003):mul(matrix.new(67, 1, function(i) return i == 1 and 3e4 or 1 end))
    local given = { intercept = true, weights = vector.range(67):gt(1) }
    for _, A in ipairs { rng:normal(67, 2003), rough } do
        for _, loss in ipairs { "least_squares", "logistic" } do
            local h = loss == "logistic" and prox.l1(1) or prox.group_l1(1, groups_of(3, 2003))
            local y = A * vector.range(2003):le(5) + rng:normal(67)
            local p = problem[loss](A, loss == "logistic" and y:gt(0) or y, given)
            for _, r in ipairs(path(p, { h = h, count = 12, ratio = 0.1, tol = 1e-9 })) do
                t.equal(r.status, "converged", loss)
                t.at_most(movement(p, r.weight * h, r.x, 2003), 1.1e-9, loss)
            end
        end
    end
end)

t.test("it refuses what is not one linear model, or a term that couples coordinates", function()
    local p = problem.least_squares({ { 1, 2 }, { 3, 1 } }, { 1, 2 })
    t.fails("needs one linear model", solver.coordinate_descent, p + p)
    local classes = problem.multinomial({ { 1 }, { 2 }, { 3 } }, { 1, 2, 3 })
    t.fails("needs one linear model", solver.coordinate_descent, classes)
    p.h = prox.l2_ball(1)
    t.fails("needs one linear model", solver.coordinate_descent, p)
end)

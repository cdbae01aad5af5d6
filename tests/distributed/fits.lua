-- Run on every rank. Each also holds all the rows, and so knows what one process would find.

local t = require "support.t"

local rank, ranks = proxlua.rank()
local last = rank == ranks

local function numbers(first, final)
    return vector.new(final - first + 1, function(i) return first + i - 1 end)
end

-- With three ranks: a ninth, a third and the rest.
local function own_rows(m)
    return numbers(m * (rank - 1) * (rank - 1) // (ranks * ranks) + 1, m * rank * rank // (ranks * ranks))
end

local rng = random(1)
local A = rng:normal(300, 12)
local b = A * rng:normal(12) + rng:normal(300)
local y, own = b:gt(0), own_rows(300)

local function both(constructor, targets, given)
    local share = constructor(A:rows(own), targets:select(own), given)
    return problem.distributed(share), constructor(A, targets, given)
end

local function assert_same_f(p, whole)
    local x = random(2):normal(whole.n) * 0.3
    local f, g = p:eval(x)
    local expected_f, expected_g = whole:eval(x)
    t.close(f, expected_f, 1e-13)
    t.near(g, expected_g, 1e-13 * expected_g:norm())
    t.close(p:objective(x), whole:objective(x), 1e-13)
end

local function assert_same_minimum(p, whole, method)
    local r = solve(p, { method = method, tol = 1e-9 })
    t.equal(r.status, "converged", method)
    t.near(r.objective, solver.auto(whole, { tol = 1e-10 }).objective, 1e-12, method)
    t.near(r.objective, whole:objective(r.x), 1e-13, method)
end

t.test("f and its gradient are those of all the rows", function()
    local given = { l2 = 0.1, intercept = true, h = prox.l1(0.01) }
    for _, name in ipairs { "logistic", "least_squares", "huber", "cauchy", "squared_hinge", "poisson",
        "multinomial" } do
        assert_same_f(both(problem[name], y, given))
    end
    assert_same_f(both(problem.classifier, y, { hidden = { 3 }, l2 = 0.1 }))
    local weights = random(3):uniform(300) ^ 4
    local share = problem.logistic(A:rows(own), y:select(own), { weights = weights:select(own) })
    assert_same_f(problem.distributed(share), problem.logistic(A, y, { weights = weights }))
end)

t.test("logistic regression on generated rows reaches the minimum of one process", function()
    local p, whole = both(problem.logistic, y, { l2 = 1e-3 })
    assert_same_minimum(p, whole, "adapgnc")
    assert_same_minimum(p, whole, "auto")
end)

t.test("so does that on w8a", function()
    local path = t.data_file "w8a"
    local W, labels = data.libsvm(path)
    local whole, rows = problem.logistic(W, labels, { l2 = 1e-4 }), own_rows(#labels)
    local p = problem.distributed(problem.logistic, W:rows(rows), labels:select(rows), { l2 = 1e-4 })
    assert_same_minimum(p, whole, "adapgnc")
    W, labels = data.libsvm(path, { part = rank, parts = ranks })
    assert_same_minimum(problem.distributed(problem.logistic(W, labels, { l2 = 1e-4 })), whole, "auto")
end)

t.test("a constraint on a distributed f gives the point and multipliers of one process", function()
    local h = prox.nonneg() + prox.linear(random(5):uniform(2, 12), 1, 2)
    local p, whole = both(problem.least_squares, b, { h = h })
    local expected = solver.auto(whole, { tol = 1e-10 })
    t.at_most(0.1, expected.dual:norm())
    local methods = ranks == 2 and { "auto", "alm", "alm_newton", "admm", "pdhg", "adapdm" } or { "auto" }
    for _, method in ipairs(methods) do
        local r = solve(p, { method = method, tol = 1e-7 })
        t.equal(r.status, "converged", method)
        t.near(r.x, expected.x, 1e-5, method)
        t.near(r.dual, expected.dual, 1e-5, method)
    end
end)

-- The rest takes thousands of all-reduces, which are slow on a busy machine: once is enough.
if ranks ~= 3 then return end

t.test("every method follows the path that it takes in one process", function()
    for _, h in ipairs { false, prox.l1(0.02) } do
        local p, whole = both(problem.logistic, y, { l2 = 0.05, h = h or nil })
        -- No rank has whole columns, which coordinate_descent needs.
        local others = table.concat(solver.list(whole), " "):gsub(" coordinate_descent", "")
        t.equal(table.concat(solver.list(p), " "), others)
        for _, method in ipairs(solver.list(p)) do
            local given = { method = method, max_iter = 6, step0 = 0.5, tol = 1e-7 }
            t.close(solve(p, given).trace.objective, solve(whole, given).trace.objective, 1e-9, method)
        end
    end
end)

t.test("working_set and auto solve a distributed lasso", function()
    local p, whole = both(problem.lasso, b, { l1 = 0.2, intercept = true })
    t.equal(solver.auto(p).method, "working_set")
    assert_same_minimum(p, whole, "auto")
end)

t.test("a column that one share lacks keeps its scale", function()
    local S = sparse.new(300, 2, { 1, 2, 300 }, { 1, 2, 2 }, { 0.1, 0.2, 0.3 })
    local p = problem.distributed(problem.least_squares(S:rows(own), b:select(own)))
    local handle = require "proxlua.problem.class".smooth(p)
    local diagonal = require "proxlua.core.problem".diagonal(handle, "test")
    t.close(diagonal, { 0.01 / 300, 0.13 / 300 }, 1e-13)
end)

t.test("the constructor's form takes shares that are empty or lack classes", function()
    local order = b:argsort()
    local sorted, three = A:rows(order), (b:gt(0) + b:gt(3)):select(order)
    local two, given = three:minimum(1), { l2 = 0.1, intercept = true }
    for _, rows in ipairs { own, last and numbers(1, 300) or vector.zeros(0) } do
        for _, case in ipairs { { problem.logistic, two }, { problem.multinomial, three } } do
            local constructor, labels = table.unpack(case)
            local p = problem.distributed(constructor, sorted:sparse():rows(rows), labels:select(rows), given)
            local whole = constructor(sorted, labels, given)
            assert_same_f(p, whole)
            local x = random(4):normal(p.n)
            t.near(p:predict(x), whole:predict(x):select(rows), 0)
            t.near(p:probability(x, A), whole:probability(x, A), 1e-14)
        end
    end
    local rows = last and vector.zeros(0) or rank == 1 and numbers(1, 100) or numbers(101, 300)
    assert_same_f(problem.distributed(problem.lasso, A:rows(rows), b:select(rows)), problem.lasso(A, b))
    assert_same_f(problem.distributed(problem.autoencoder, A:rows(rows), { hidden = { 2 } }),
        problem.autoencoder(A, { hidden = { 2 } }))
    local weights = vector.ones(#own) * (last and 1 or 0)
    local kept = numbers(300 * (ranks - 1) * (ranks - 1) // (ranks * ranks) + 1, 300)
    assert_same_f(problem.distributed(problem.logistic, A:rows(own), y:select(own), { weights = weights }),
        problem.logistic(A:rows(kept), y:select(kept)))
end)

t.test("lipschitz is a bound, accuracy is over all rows, and x0 is the first rank's", function()
    local p, whole = both(problem.logistic, y, { l2 = 0.1 })
    t.at_most(whole:lipschitz(), p:lipschitz())
    t.at_most(p:lipschitz(), 1.5 * whole:lipschitz())
    t.fails("not available for a distributed poisson", p.lipschitz, (both(problem.poisson, y)))
    p = problem.distributed(problem.classifier(A:rows(own), y:select(own), { hidden = { 3 }, seed = rank }))
    whole = problem.classifier(A, y, { hidden = { 3 }, seed = 1 })
    t.near(p.x0, whole.x0, 0)
    t.close(p:accuracy(p.x0), whole:accuracy(p.x0), 1e-14)
end)

t.test("other problems are refused, or weighted or summed on request", function()
    local p = problem.new { x0 = { 0 }, f = function(x) return (x[1] - rank) ^ 2 end }
    t.fails("not known to be a mean over rows", problem.distributed, p)
    t.near(solve(problem.distributed(p, { sum = true }), { tol = 1e-12 }).x, { (ranks + 1) / 2 }, 1e-12)
    t.close(problem.distributed(p, { sum = true }):objective { 0 }, 1 + 4 + 9, 1e-15)
    local weighted = problem.distributed(p, { weight = rank })
    t.near(solve(weighted, { tol = 1e-12 }).x, { (2 * ranks + 1) / 3 }, 1e-12)
end)

t.test("ranks that disagree all get an error, and can go on", function()
    local function refused(message, ...) t.fails(message, problem.distributed, problem.logistic(...)) end
    refused("their classes: {0, 1} on rank 1, but {1, 2} on rank " .. ranks, A, y + (last and 1 or 0))
    refused("l2 = 0.5} on rank " .. ranks, A, y, { l2 = last and 0.5 or 0.1 })
    refused("the number of variables: 12 on rank 1, but 13", last and matrix.hstack(A, b) or A, y)
    refused("differ in h: none on rank 1, but prox.l1(1)", A, y, { h = last and prox.l1(1) or nil })
    t.fails("the kind of problem", problem.distributed, (last and problem.huber or problem.cauchy)(A, b))
    local p, whole = both(problem.logistic, y)
    t.fails("out of step", solve, p, { x0 = vector.ones(12) * (last and 1 + 2 ^ -52 or 1) })
    t.fails("out of step", p.eval, p, vector.ones(12) * (last and 1 or -1))
    t.fails("out of step", solve, p, { method = last and "npg2" or "adgd" })
    t.fails("out of step", last and p.lipschitz or function() return p:eval(p.x0) end, p)
    assert_same_f(p, whole)
end)

t.test("sums, comparisons and paths take a distributed problem", function()
    local p, whole = both(problem.logistic, y, { l2 = 0.1, h = prox.l1(0.01) })
    local extra = problem.new { x0 = p.x0, f = function(x) return x:diff():norm() ^ 2 end }
    assert_same_f(2 * p + extra, 2 * whole + extra)
    t.equal(p:check_gradient().ok, true)
    local least = solver.auto(whole, { tol = 1e-10 }).objective
    t.near(compare(p, { "npg2", "fista" }, { tol = 1e-8 })[2].objective, least, 1e-12)
    local function lasso_path(q) return path(q, { weights = { 0.1, 0.01 }, tol = 1e-9 }) end
    t.near(lasso_path(p)[2].objective, lasso_path(whole)[2].objective, 1e-12)
end)

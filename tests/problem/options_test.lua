-- The gamma loss, offsets, and the further options of the factorisations, against their formulas.

local t = require "support.t"

local LOSSES = { "least_squares", "huber", "cauchy", "poisson", "gamma", "logistic", "squared_hinge" }

local rng = random(1)

local function check(p, x, expected, what)
    t.close(p:eval(x), expected, 1e-12, what)
    assert(p:check_gradient(x).ok, what)
end

t.test_on_each_kernel("the gamma loss is half the mean deviance", function()
    local A, y, x = rng:normal(37, 3), rng:normal(37):exp(), rng:normal(3) / 2
    local ratios = y / (A * x):exp()
    check(problem.gamma(A, y), x, (ratios - ratios:log() - 1):mean())
    t.fails("y[2] must be positive, found 0", problem.gamma, { { 1 }, { 2 } }, { 1, 0 })
end)

t.test("gamma regression finds each group's mean, in any unit", function()
    for _, unit in ipairs { 1e-9, 1, 1e9 } do
        local p = problem.gamma({ { 0 }, { 0 }, { 1 }, { 1 } }, unit * vector { 1, 3, 10, 20 },
            { intercept = true })
        t.close(p:predict(solve(p).x), unit * vector { 2, 2, 15, 15 }, 1e-6)
    end
end)

t.test_on_each_kernel("an offset is a column whose coefficient is 1", function()
    local dense = rng:normal(2048, 6)
    local designs = { dense, dense:mask(dense:gt(1)):sparse(), rng:normal(16, 400):gt(2):sparse() }
    for _, A in ipairs(designs) do
        local rows, cols = A:shape()
        local y, offset, x = rng:integers(rows, 1, 2), rng:normal(rows), rng:normal(cols) / 4
        for _, loss in ipairs(LOSSES) do
            local p, wider = problem[loss](A, y, { offset = offset }),
                problem[loss](matrix.hstack(A, offset), y)
            local f, gradient = wider:eval(vector.concat(x, 1))
            t.near(vector.concat(p:eval(x)), vector.concat(f, gradient:slice(1, cols)), 1e-11, loss)
            t.near(p:predict(x), wider:predict(vector.concat(x, 1)), 1e-11, loss)
        end
    end
end)

t.test("an offset leaves the Lipschitz constant and new data alone, and is checked", function()
    local p = problem.least_squares({ { 2 } }, { 1 }, { offset = { 5 } })
    t.near({ p:lipschitz(), p:predict({ 1 }, { { 3 } })[1] }, { 4, 3 }, 1e-12)
    t.fails("A has 1 rows but offset has 2 entries", problem.poisson, { { 1 } }, { 1 }, { offset = { 1, 2 } })
    t.fails("unknown option 'offset'", problem.multinomial, { { 1 }, { 2 } }, { 1, 2 }, { offset = { 1, 2 } })
end)

t.test("a large offset does not hinder the logarithmic losses", function()
    for _, loss in ipairs { "poisson", "gamma" } do
        local p = problem[loss]({ { 0 }, { 1 } }, { 2, 6 }, { intercept = true, offset = { 40, 40 } })
        t.near(solve(p).x, { math.log(3), math.log(2) - 40 }, 1e-6, loss)
    end
end)

t.test_on_each_kernel("completion with biases and a ridge term", function()
    local is_known, full = rng:uniform(9, 7):lt(0.6), 3 + rng:normal(9, 7)
    local p = problem.completion(is_known:where(full, 0 / 0), { rank = 2, l2 = 0.3, biases = true })
    local x, count = rng:normal(p.n), is_known:sum()
    local U, V, b, c = p:unpack(x)
    local fitted = U:outer(V) + b:reshape(9, 1) + c + full:dot(is_known) / count
    local misfit = (fitted - full):mask(is_known):norm()
    check(p, x, (misfit ^ 2 + (U:tmul(U) - V:tmul(V)):norm() ^ 2) / (2 * count) + 0.15 * x:dot(x))
    t.near(p:predict(x), fitted, 1e-12)
    t.close(p:rmse(x, is_known:where(full, 0 / 0)), misfit / math.sqrt(count), 1e-12)
end)

local COUNTS = matrix { { 3, 0, 1, 4 }, { 0, 2, 5, 0 }, { 1, 1, 0, 7 } }

t.test("NMF's divergence and penalties", function()
    local x = rng:uniform(14) + 0.1
    local U, V = problem.nmf(COUNTS, { rank = 2 }):unpack(x)
    local P = U:outer(V)
    local terms = (COUNTS / P):log():mask(COUNTS) - COUNTS + P
    check(problem.nmf(COUNTS, { rank = 2, loss = "kl" }), x, terms:sum())
    check(problem.nmf(COUNTS:sparse(), { rank = 2, loss = "kl" }), x, terms:sum())
    check(problem.nmf(COUNTS:sparse(), { rank = 2, loss = "kl", observed = true }), x,
        terms:dot(COUNTS:gt(0)))
    check(problem.nmf(COUNTS, { rank = 2, l1 = { 0.5, 2 }, l2 = 3 }), x,
        (P - COUNTS):norm() ^ 2 / 2 + 0.5 * U:sum() + 2 * V:sum() + 1.5 * x:dot(x))
    t.equal(problem.nmf(COUNTS, { rank = 2, loss = "kl" }):eval(0 * x), math.huge)
    t.fails("A has -3 in row 1, column 1", problem.nmf, -COUNTS, { rank = 1, loss = "kl" })
    t.fails("l1 must be one number, or two", problem.nmf, COUNTS, { rank = 1, l1 = { 1, 2, 3 } })
end)

t.test("the divergence of rank 1 is least at the product of the margins", function()
    for _, init in ipairs { "random", "nndsvd" } do
        local p = problem.nmf(COUNTS, { rank = 1, loss = "kl", init = init })
        t.near(p:predict(solve(p).x), COUNTS:sum(2):outer(COUNTS:sum(1)) / 24, 1e-5, init)
    end
end)

t.test("the NNDSVD start is scikit-learn's", function()
    t.near(problem.nmf(COUNTS, { rank = 2, init = "nndsvd" }).x0, {
        1.6344291, 0.10787702, 0.29888313, 2.2862658, 2.3973322, 0, 0.85809976, 0, 0.35203769,
        0.78512519, 0.36775796, 2.1499366, 2.7408721, 0,
    }, 1e-6)
end)

t.test("p:transform finds the mixture of new rows", function()
    local V, mixed = matrix { { 1, 0 }, { 2, 1 }, { 0, 3 }, { 0, 0 } }, matrix { { 2, 1 }, { 0, 4 } }
    local x, rows = vector.concat(vector.ones(6), V), mixed:outer(V) + { 0, 0, 0, 5 }
    for _, loss in ipairs { "squares", "kl" } do
        local p = problem.nmf(COUNTS, { rank = 2, loss = loss })
        t.near(p:transform(x, rows), mixed, 1e-5, loss)
        t.near(p:transform(x, rows:sparse()), mixed, 1e-5, loss)
        t.fails("rows has 1 columns but the factorisation has 4", p.transform, p, x, { { 1 } })
        t.fails("p:transform fits new rows", p.predict, p, x, rows:sparse())
    end
    -- With V = 2 and a row 6, (2u - 6)²/2 + u + u² is least at 11/6.
    t.near(problem.nmf({ { 1 } }, { rank = 1, l1 = { 1, 9 }, l2 = 2 }):transform({ 1, 2 }, { { 6 } }),
        { 11 / 6 }, 1e-6)
    t.fails("not available for a rosenbrock", problem.rosenbrock().transform, problem.rosenbrock(), { 1, 1 },
        { { 1 } })
end)

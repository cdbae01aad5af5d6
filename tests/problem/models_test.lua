-- The linear models as users meet them: labels, bad data, predictions and constants.

local class = require "proxlua.problem.class"
local linear = require "support.linear"
local t = require "support.t"

local A = { { 1, 2 }, { 2, 1 }, { 0, 1 }, { 3, -1 } }

t.test("any two labels give the same fit, and come back from predict", function()
    local expected = { problem.logistic(A, { -1, 1, -1, 1 }):eval { 0.3, -0.4 } }
    for _, pair in ipairs { { 0, 1 }, { 1, 2 }, { -7.5, -2 } } do
        local y = { pair[1], pair[2], pair[1], pair[2] }
        t.near({ problem.logistic(A, y):eval { 0.3, -0.4 } }, expected, 0)
        for _, name in ipairs { "logistic", "squared_hinge" } do
            t.near(problem[name](A, y):predict { 0.3, -0.4 }, y, 0)
        end
    end
end)

t.test("one class or three is an error", function()
    t.fails("problem.logistic: y must have two classes, but every label is 1",
        problem.logistic, A, { 1, 1, 1, 1 })
    t.fails("found 1, 2 and, at entry 4, 3", problem.squared_hinge, A, { 1, 2, 1, 3 })
    t.fails("every label is 5", problem.multinomial, A, { 5, 5, 5, 5 })
end)

t.test("bad data is refused where the problem is built", function()
    local y = { 0, 1, 0, 1 }
    for _, name in ipairs { "logistic", "least_squares", "lasso", "huber", "cauchy", "squared_hinge",
        "poisson", "multinomial" } do
        local make = problem[name]
        t.fails("A is NaN at row 3, column 2", make, { { 1, 2 }, { 2, 1 }, { 0, 0 / 0 }, { 3, 1 } }, y)
        t.fails("A is infinite at row 2, column 90", make,
            sparse.new(4, 99, { 2 }, { 90 }, { -math.huge }), y)
        t.fails("is NaN at entry 2", make, A, { 0, 0 / 0, 0, 1 })
        t.fails("A has 4 rows but", make, A, { 0, 1, 0 })
        t.fails("A is empty (0 x 3)", make, matrix.zeros(0, 3), {})
        t.fails("A is empty (4 x 0)", make, matrix.zeros(4, 0), y)
        t.fails("A has 4 rows but weights has 2 entries", make, A, y, { weights = { 1, 1 } })
        t.fails("weights[3] must not be negative", make, A, y, { weights = { 1, 1, -1, 1 } })
        t.fails("positive, finite sum", make, A, y, { weights = { 0, 0, 0, 0 } })
        t.fails("l2 must be in [0, inf)", make, A, y, { l2 = -1 })
    end
    t.fails("y[2] must not be negative", problem.poisson, A, { 0, -1, 0, 1 })
end)

t.test("data changed or collected afterwards does not reach the problem", function()
    local X, b, weights = matrix(A), vector { 1, 2, 3, 4 }, vector { 1, 2, 1, 2 }
    local problems = { problem.huber(X, b, { weights = weights }), problem.huber(X:sparse(), b) }
    local before = { problems[1]:eval { 1, 1 }, problems[2]:eval { 1, 1 } }
    X:set(1, 1, 9)
    b[1], weights[1] = 9, 9
    collectgarbage()
    t.near({ problems[1]:eval { 1, 1 }, problems[2]:eval { 1, 1 } }, before, 0)
end)

t.test("a whole weight repeats a row", function()
    local weighted = problem.logistic({ { 1, 2 }, { 2, 1 } }, { 0, 1 }, { weights = { 2, 1 } })
    local repeated = problem.logistic({ { 1, 2 }, { 1, 2 }, { 2, 1 } }, { 0, 0, 1 })
    t.close({ weighted:eval { 1, 2 } }, { repeated:eval { 1, 2 } }, 1e-15)
    t.equal(select(2, class.smooth(weighted)).samples, 3)
end)

t.test("neither l2 nor h touches the intercept", function()
    local p = problem.lasso(A, { 7, 7, 7, 7 }, { l1 = 2, l2 = 3, intercept = true })
    t.near(p:objective { 0, 0, 7 }, 0, 0)
    t.near(p:objective { 1, 0, 7 }, 14 / 8 + 3 / 2 + 2, 1e-15)
end)

t.test("predictions come in the order of the rows", function()
    for layout, X in pairs(linear.layouts()) do
        local rng, m, n = random(1), X:shape()
        local w = rng:uniform(n) - 0.5
        local x, scores = vector.concat(w, { 0.5 }), X * w + 0.5
        local p = problem.huber(X, scores, { intercept = true })
        t.at_most((p:predict(x) - scores):abs():max(), 1e-12, layout)
        t.near(p:predict(x, X:rows { m, 1 }), { scores[m], scores[1] }, 1e-12, layout)
    end
end)

t.test("probabilities and expected counts", function()
    local y, x = { 0, 1, 0, 1 }, { math.log(3), 0 }
    t.close(problem.logistic(A, y):probability(x), { 3 / 4, 9 / 10, 1 / 2, 27 / 28 }, 1e-15)
    t.close(problem.poisson(A, y):predict(x), { 3, 9, 1, 27 }, 1e-15)
    t.equal(#problem.logistic(A, y):predict(x, matrix.zeros(0, 2)), 0)
    t.fails("not available for a huber problem", function() return problem.huber(A, y):probability(x) end)
end)

t.test("data of another width is an error that gives both and names features", function()
    local p = problem.logistic(sparse.new(2, 5, { 1 }, { 5 }, { 1 }), { 1, -1 })
    t.fails("data has 3 columns but the model has 5", p.predict, p, p.x0,
        sparse.new(1, 3, { 1 }, { 3 }, { 1 }))
    t.fails("features = 5", p.predict, p, p.x0, { { 1 } })
    t.fails("data is NaN at row 1, column 2", p.predict, p, p.x0, { { 1, 0 / 0, 1, 1, 1 } })
end)

t.test("Lipschitz constants", function()
    local X, y = { { 2, 1 }, { 1, 2 } }, { 0, 1 } -- singular values 3 and 1
    for name, curvature in pairs { logistic = 0.25, least_squares = 1, huber = 1, cauchy = 2,
        squared_hinge = 2, multinomial = 0.5 } do
        t.close(problem[name](X, y, { l2 = 0.5 }):lipschitz(), curvature * 4.5 + 0.5, 2e-15, name)
        t.close(problem[name](X, y, { intercept = true }):lipschitz(), curvature * 5.5, 2e-15, name)
    end
    t.near(problem.huber(matrix.zeros(2, 2), y):lipschitz(), 0, 0)
    t.fails("not available", function() return problem.poisson(X, y):lipschitz() end)
    local close_together = sparse.diag(vector.linspace(0.5, 1, 300))
    t.close(problem.huber(close_together, vector.zeros(300)):lipschitz(), 1 / 300, 1e-14)
end)

t.test_on_each_kernel("multinomial matches the formula", function()
    local rng = random(1)
    for _, case in ipairs { { rng:normal(40, 5), 3 }, { linear.scattered(rng, 6000, 30, 12000), 11 } } do
        local X, k = case[1], case[2]
        local m, n = X:shape()
        local y, weights = rng:integers(m, 1, k), rng:uniform(m)
        local W, bias = rng:normal(n, k), rng:normal(k)
        local scores = X * W + vector.ones(m):outer(bias)
        local sums = scores:exp() * vector.ones(k)
        local chances = scores:exp():div(sums:outer(vector.ones(k)))
        local chosen = sparse.new(m, k, vector.range(1, m), y, vector.ones(m)):dense()
        local shares = weights / weights:sum()
        local slopes = (chances - chosen):mul(shares:outer(vector.ones(k)))
        local p = problem.multinomial(X, 10 * y, { l2 = 0.2, intercept = true, weights = weights })
        local x = vector.concat(W:flatten(), bias)
        local f, g = p:eval(x)
        t.close(f, shares:dot(sums:log() - scores:mul(chosen) * vector.ones(k)) + 0.1 * (W ^ 2):sum(), 1e-14)
        t.near(g, vector.concat((X:t() * slopes + 0.2 * W):flatten(), slopes:tmul(vector.ones(m))), 1e-14)
        t.at_most((p:probability(x) - chances):abs():max(), 1e-14)
        t.near(p:predict(x, X:rows { 7 }), { 10 * scores:row(7):argmax() }, 0)
    end
end)

t.test("multinomial neither overflows nor loses small values", function()
    local p = problem.multinomial({ { 1 }, { -1 } }, { 1, 2 })
    t.close({ p:eval { 25, -25 } }, { math.exp(-50), -math.exp(-50), math.exp(-50) }, 2e-15)
    t.close({ p:eval { -1e300, 1e300 } }, { 2e300, -1, 1 }, 1e-15)
end)

t.test("a quadratic uses the symmetric part of Q", function()
    local Q = matrix { { 2, 4, 0 }, { 0, 2, 0 }, { 0, 0, -7 } }
    for _, form in ipairs { Q, Q:sparse() } do
        local p = problem.quadratic(form, { 1, 0, -1 })
        t.near({ p:eval { 1, 2, 3 } }, { -24.5, 7, 6, -22 }, 0)
        t.close(p:lipschitz(), 7, 1e-15)
    end
    t.near({ problem.quadratic(Q):eval { 1, 0, 0 } }, { 1, 2, 2, 0 }, 0)
    t.fails("Q must be square and not empty, found 4 x 2", problem.quadratic, A)
    t.fails("Q has 3 rows but q has 1 entries", problem.quadratic, Q, { 1 })
    t.fails("q is NaN at entry 2", problem.quadratic, Q, { 1, 0 / 0, 1 })
end)

t.test("a quadratic knows negative curvature from rounding", function()
    local function nonconvex(Q) return select(2, class.smooth(problem.quadratic(Q))).nonconvex end
    local B = random(1):normal(3, 10)
    t.equal(nonconvex(B:t() * B), false)
    t.equal(nonconvex { { 1, 2 }, { 2, 1 } }, true)
end)

t.test("the test problems have their published minima and starting values", function()
    for name, case in pairs { himmelblau = { { 3, 2 }, 170 }, beale = { { 3, 0.5 }, 14.203125 },
        powell = { { 0, 0, 0, 0 }, 215 } } do
        local p = problem[name]()
        t.near({ p:eval(case[1]) }, vector.zeros(p.n + 1), 0, name)
        t.near(p:eval(p.x0), case[2], 0, name)
    end
end)

t.test("measurements given as labels are refused, and many true classes are not", function()
    local function labels(rows, classes) return vector.new(rows, function(i) return i % classes end) end
    for _, model in ipairs { problem.multinomial, problem.classifier } do
        t.fails("20000 different values", model, matrix.ones(20000, 1), labels(20000, 20000))
        t.fails("problem.least_squares", model, matrix.ones(300000, 1), labels(300000, 100000))
    end
    t.equal(#problem.multinomial(matrix.ones(36000, 1), labels(36000, 12000)).x0, 12000)
end)

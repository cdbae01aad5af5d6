-- Problems with split terms. Their data come from formulas, so that another solver can state them too.
local split = {}

local INF = math.huge

-- Entries that look random, from -1 to 1.
local function wave(k, i) return math.sin(k * i * i + 0.7 * i + k) end
local function entries(k, n) return vector.new(n, function(i) return wave(k, i) end) end
local function table_of(k, m, n) return entries(k, m * n):reshape(m, n) end

local A, b = table_of(1, 40, 8), entries(2, 40) + table_of(1, 40, 8) * entries(3, 8)
local signal = vector.new(60, function(i)
    return math.abs(i - 25) / 10 + (i > 45 and 2 or 0)
end) + 0.3 * entries(4, 60)
local image = matrix.new(8, 8, function(i, j)
    return i > 3 and j > 2 and 1 or 0
end):flatten() + 0.2 * entries(5, 64)
local labels = 2 * (A * entries(3, 8) + entries(6, 40)):gt(0) - 1
local UNITS = vector.new(8, function(j) return 10.0 ^ (j - 4) end)

local function only(n, h) return problem.new { x0 = vector.zeros(n), h = h } end
local function nearest(v, h)
    return problem.quadratic(sparse.eye(#v), -v, { constant = v:dot(v) / 2, h = h })
end
local function misfit(g, M, y) return g:scale(-1):shift(y):of(M) end
local function ones(n) return matrix.ones(1, n) end

local function portfolio(size)
    local F = table_of(7, 12, 4)
    local sectors = matrix.new(3, 12, function(i, j) return (j - 1) // 4 + 1 == i and 1 or 0 end)
    return problem.qp {
        Q = size * (F * F:t() + 0.1 * matrix.eye(12)), c = -size * (entries(8, 12) + 1),
        A = matrix.vstack(ones(12), sectors), lower = { 1, 0.1, 0.1, 0.1 }, upper = { 1, 0.4, 0.4, 0.4 },
        x_lower = 0, x_upper = 0.25,
    }
end

local function blur()
    return matrix.new(64, 64, function(i, j) return math.max(0, 3 - math.abs(i - j)) / 9 end)
end

---Each has a name, a function that makes it, and the least objective that cvxpy finds with Clarabel.
split.convex = {
    { "least absolute deviations", function() return only(8, misfit(prox.l1(), A, b)) end, 20.07102328 },
    { "the same in raw units", function()
        return only(8, misfit(prox.l1(), A:mul(UNITS), 1e4 * b))
    end, 200710.2328 },
    { "quantile regression with a penalty", function()
        return only(8, misfit(prox.quantile(0.8), A, b) + prox.l1(0.5))
    end, 12.76398374 },
    { "a Chebyshev fit", function() return only(8, misfit(prox.linf(), A, b)) end, 0.9294052823 },
    { "the square-root lasso", function()
        return only(8, misfit(prox.l2(), A, b) + prox.l1(0.3))
    end, 5.16847838 },
    { "basis pursuit", function()
        return only(40, prox.l1() + prox.linear(A:t(), entries(9, 8), entries(9, 8)))
    end, 1.71885736 },
    { "a support vector machine", function()
        return nearest(vector.zeros(8), prox.hinge():of(A:mul(labels:reshape(40, 1))))
    end, 20.130613 },
    { "its dual", function()
        local signed = A:mul(labels:reshape(40, 1))
        return problem.qp { Q = signed * signed:t(), c = -vector.ones(40), A = labels:reshape(1, 40),
            lower = 0,
            upper = 0, x_lower = 0, x_upper = 1 }
    end, -19.98708694 },
    { "a portfolio with sector limits", function() return portfolio(1) end, -1.303784346 },
    { "the same in daily variances", function() return portfolio(1e-6) end, -1.303784346e-06 },
    { "a linear program", function()
        return problem.qp { c = entries(10, 8), A = A, upper = entries(11, 40):abs() + 0.1 }
    end, -1.367334669 },
    { "the same with rows and columns in any units", function()
        local rows = vector.new(40, function(i) return 10.0 ^ (i % 7 - 3) end)
        return problem.qp { c = entries(10, 8):mul(UNITS), A = A:mul(UNITS):mul(rows:reshape(40, 1)),
            upper = (entries(11, 40):abs() + 0.1):mul(rows) }
    end, -1.367334669 },
    { "trend filtering", function()
        return nearest(signal, prox.l1(3):of(operator.difference(60, 2)))
    end, 4.513798194 },
    { "isotonic regression", function()
        return nearest(signal, prox.nonneg():of(operator.difference(60)))
    end, 10.81646778 },
    { "a fused lasso in a ball", function()
        return problem.least_squares(A, b,
            { h = prox.tv(0.05) + prox.l1(vector.range(8) / 100) + prox.l2_ball(1) })
    end, 0.5226983512 },
    { "an affine set and signs", function()
        local C = table_of(12, 3, 8)
        return problem.least_squares(A, b, { h = prox.affine(C, C * entries(13, 8):abs()) + prox.nonneg() })
    end, 1.120776705 },
    { "constrained logistic regression", function()
        local h = prox.linear(table_of(12, 3, 8), -0.2, 0.2) + prox.l1(0.01)
        return problem.logistic(A, labels, { intercept = true, h = h })
    end, 0.5138958854 },
    { "isotropic denoising", function() return nearest(image, prox.tv2(0.2, 8, 8)) end, 2.7192994 },
    { "deblurring in a box", function()
        return problem.least_squares(blur(), blur() * image, { h = prox.tv2(1e-4, 8, 8) + prox.box(0, 1) })
    end, 0.002397078699 },
    { "Poisson deblurring", function()
        return only(64, prox.kl(10 * image:abs()):of(blur()) + prox.l1(0.1):of(operator.difference(64))
            + prox.nonneg())
    end, 37.16428151 },
    { "robust PCA", function()
        local M = entries(14, 6):reshape(6, 1) * entries(15, 5):reshape(1, 5)
            + 3 * table_of(16, 6, 5):gt(0.95)
        return only(30, prox.nuclear(1, 6, 5) + prox.l1(0.4):shift(M:flatten()))
    end, 6.098004737 },
    { "the nearest correlation matrix", function()
        local M = table_of(17, 5, 5)
        local diagonal = operator.select(25, { 1, 7, 13, 19, 25 })
        return nearest((M + M:t()):flatten(), prox.eigenvalue_box(0, INF, 5) + prox.linear(diagonal, 1, 1))
    end, 5.132620665 },
    { "overlapping groups", function()
        local first, second = prox.group_l1(0.1, { { 1, 2, 3, 4, 5 } }),
            prox.group_l1(0.1, { { 4, 5, 6, 7, 8 } })
        return problem.least_squares(A, b, { h = first + second })
    end, 0.398575339 },
    { "a bound on the misfit", function()
        return only(8, prox.l1() + misfit(prox.l2_ball(5.5), A, b))
    end, 1.371114345 },
}

local function hock(x0, f, h) return problem.new { x0 = x0, f = f, h = h, convex = false } end
local function equal_to_zero(c) return prox.box(0, 0):of(c) end

---From Hock and Schittkowski's "Test Examples for Nonlinear Programming Codes", with their minima.
split.nonconvex = {
    { "number 6", function()
        return hock({ -1.2, 1 }, function(x) return (1 - x[1]) ^ 2 end,
            equal_to_zero(function(x) return 10 * (x[2] - x[1] ^ 2) end))
    end, 0 },
    { "number 7", function()
        return hock({ 2, 2 }, function(x) return math.log(1 + x[1] ^ 2) - x[2] end,
            equal_to_zero(function(x) return (1 + x[1] ^ 2) ^ 2 + x[2] ^ 2 - 4 end))
    end, -math.sqrt(3) },
    { "number 39", function()
        return hock({ 2, 2, 2, 2 }, function(x) return -x[1] end,
            equal_to_zero(function(x) return { x[2] - x[1] ^ 3 - x[3] ^ 2, x[1] ^ 2 - x[2] - x[4] ^ 2 } end))
    end, -1 },
    { "number 40", function()
        return hock({ 0.8, 0.8, 0.8, 0.8 }, function(x) return -x[1] * x[2] * x[3] * x[4] end,
            equal_to_zero(function(x)
                return { x[1] ^ 3 + x[2] ^ 2 - 1, x[1] ^ 2 * x[4] - x[3], x[4] ^ 2 - x[2] }
            end))
    end, -0.25 },
    { "number 71", function()
        local function c(x) return { x[1] * x[2] * x[3] * x[4], x:dot(x) } end
        return hock({ 1, 5, 5, 1 }, function(x) return x[1] * x[4] * (x[1] + x[2] + x[3]) + x[3] end,
            prox.box(1, 5) + prox.box({ 25, 40 }, { INF, 40 }):of(c))
    end, 17.0140173 },
    { "number 37", function()
        return hock({ 10, 10, 10 }, function(x) return -x[1] * x[2] * x[3] end,
            prox.box(0, 42) + prox.linear({ { 1, 2, 2 } }, 0, 72))
    end, -3456 },
}

return split

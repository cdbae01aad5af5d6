-- Decompositions, determinants, p-norms and the rarer entrywise functions, with their derivatives.

local t = require "support.t"

local rng = random(1)

t.test("values worked out by hand", function()
    local A, B = matrix { { 4, 2 }, { 2, 5 } }, matrix { { 0, 2 }, { 3, 1 } }
    t.near(A:chol():flatten(), { 2, 0, 1, 2 }, 1e-15)
    t.near(B:inv():flatten(), { -1 / 6, 1 / 3, 1 / 2, 0 }, 1e-15)
    t.near({ A:det(), B:det(), A:logdet(), B:trace(), A:sparse():trace() },
        { 16, -6, math.log(16), 1, 9 }, 1e-14)
    t.near(vector.concat(matrix { { 3, 1 }, { 4, 0 } }:qr()), { 0.6, 0.8, 0.8, -0.6, 5, 0.6, 0, 0.8 }, 1e-15)
    t.near(vector.concat(matrix { { -2, 1, 3 } }:qr()), { -1, 2, -1, -3 }, 0)
    t.equal((-A):logdet(), -math.huge)
    t.close(matrix.diag { 1e200, 1e200, 1e-300 }:det(), 1e100, 1e-15)
    t.close(matrix.diag { 1e200, 1e-200 }:inv():diag(), { 1e-200, 1e200 }, 1e-15)
    t.close({ vector { 3, -4, 5 }:norm(3), (1e200 * B):sparse():norm(3) }, { 6, 36 ^ (1 / 3) * 1e200 }, 1e-15)
    t.close(vector.concat(B:norm(3, 1), B:norm(3, 2)), { 3, 9 ^ (1 / 3), 2, 28 ^ (1 / 3) }, 1e-15)
    local x, e = vector { 0.5 }, math.exp(0.5)
    t.close(vector.concat(x:tan(), x:asin(), x:acos(), x:atan(), x:atan2(-1), x:sinh(), x:cosh(), x:erf()), {
        math.tan(0.5), math.pi / 6, math.pi / 3, math.atan(0.5), math.atan(0.5, -1), (e - 1 / e) / 2,
        (e + 1 / e) / 2, 0.5204998778130465,
    }, 1e-15)
    t.close(vector.concat(x:sinh():asinh(), x:cosh():acosh(), x:tanh():atanh()), { 0.5, 0.5, 0.5 }, 1e-15)
end)

t.test("bad matrices are refused", function()
    local wide, singular = matrix.ones(2, 3), matrix { { 0.1, 0.2 }, { 0.3, 0.6 } }
    for _, name in ipairs { "chol", "inv", "det", "logdet", "trace" } do
        t.fails("A must be square", wide[name], wide)
    end
    t.fails("singular", singular.inv, singular)
    t.fails("must be symmetric", singular.chol, singular)
    t.fails("not positive definite", wide.chol, -matrix.eye(2))
    t.fails("p must be a number from 1", wide.norm, wide, 0.5)
end)

local function square(x) return x:slice(1, 9):reshape(3, 3) + 2 * matrix.eye(3) end
local function definite(x) return x:reshape(3, 4):outer(x:reshape(3, 4)) + matrix.eye(3) end

-- Squares, since the signs of singular vectors and eigenvectors are arbitrary.
local CASES = {
    inv = function(x) return square(x):inv() end,
    det = function(x) return vector { square(x):det() / 10, square(x):trace() } end,
    logdet = function(x) return vector { definite(x):logdet(), square(x):logdet() } end,
    chol = function(x) return definite(x):chol() end,
    qr = function(x) return vector.concat(x:reshape(4, 3):qr()) end,
    eigh = function(x) return vector.concat(definite(x):eigh()) ^ 2 / 10 end,
    tall_svd = function(x) return vector.concat(x:reshape(4, 3):svd()) ^ 2 end,
    wide_svd = function(x) return vector.concat(x:reshape(2, 6):svd()) ^ 2 end,
    solve = function(x) return square(x):solve(x:slice(7):reshape(3, 2)) end,
    tall_solve = function(x) return x:slice(1, 8):reshape(4, 2):solve(x:slice(9)) end,
    wide_solve = function(x) return x:slice(1, 10):reshape(2, 5):solve(x:slice(11)) end,
    norms = function(x)
        return vector.concat(x:norm(1.5), x:reshape(3, 4):norm(3, 1), x:reshape(3, 4):norm(2, 2))
    end,
    entrywise = function(x)
        return vector.concat(x:tan(), x:asin(), x:acos(), x:atan(), x:sinh(), x:cosh(), x:asinh(),
            (x + 2):acosh(), x:atanh(), x:erf(), x:atan2(x:reverse()), x:softplus(), x:expm1(), x:log1p(),
            (x + 1) ^ x)
    end,
    operators = function(x) return (operator.gradient(3, 4) * x) ^ 2 * operator.difference(25) end,
}

t.test("first and second derivatives agree with differences, compiled or not", function()
    for _, name in ipairs(require "proxlua.collection".names(CASES)) do
        local x, v, h = 1.6 * rng:uniform(12) - 0.8, rng:normal(12), 1e-6
        local function f(z)
            local y = CASES[name](z):flatten()
            return (y + vector.range(#y)):sin():sum()
        end
        for _, compile in ipairs { false, true } do
            local p = problem.new { x0 = x, f = f, compile = compile }
            t.at_most(p:check_gradient(x).error, 1e-6, name)
            local expected = (select(2, p:eval(x + h * v)) - select(2, p:eval(x - h * v))) / (2 * h)
            t.near(p:hessian_times(x, v), expected, 1e-6 * expected:norm(), name)
        end
    end
end)

t.test("equal eigenvalues and singular matrices have gradients too", function()
    local function gradient(f, X) return (select(2, problem.new { x0 = X, f = f }:eval(X:flatten()))) end
    local I = matrix.eye(2)
    t.near(gradient(function(X) return (X:eigh() ^ 2):sum() end, I), { 2, 0, 0, 2 }, 1e-15)
    t.near(gradient(function(X) return select(2, X:svd()):sum() end, I), { 1, 0, 0, 1 }, 1e-15)
    t.near(gradient(function(X) return X:det() end, matrix { { 1, 2 }, { 3, 6 } }), { 6, -3, -2, 1 }, 1e-14)
end)

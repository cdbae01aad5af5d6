-- Operators inside problems: as the A of a linear model, and in a user's f.

local t = require "support.t"

local rng = random(1)
local L = operator.vstack(operator.convolution(rng:normal(3, 3), 5, 4), operator.gradient(5, 4))
local A = L:dense()
local b, labels = rng:uniform(60), rng:normal(60):gt(0)
local OPTIONS = { {}, { intercept = true }, { l2 = 0.3, intercept = true, weights = b } }

t.test_on_each_kernel("every model that takes an operator is the one of its matrix", function()
    local count = 0
    for _, declaration in ipairs(require "proxlua.api".declarations) do
        local key, arguments = declaration.name:match "^problem%.(.*)", declaration.arguments
        if key and arguments and arguments[1] and arguments[1].type == "data|operator" then
            count = count + 1
            local targets = arguments[2].name == "y" and labels or b
            for _, options in ipairs(OPTIONS) do
                local p, q = problem[key](L, targets, options), problem[key](A, targets, options)
                local x = rng:normal(p.n) / 4
                t.near({ p:eval(x) }, { q:eval(x) }, 1e-13, key)
                t.near(p:predict(x), q:predict(x), 1e-13, key)
                t.near(p:predict(x, A:rows { 2 }), q:predict(x, A:rows { 2 }), 1e-13, key)
                if key ~= "poisson" then t.close(p:lipschitz(), q:lipschitz(), 1e-9, key) end
            end
        end
    end
    assert(count >= 7)
end)

t.test_on_each_kernel("a long model is shared among threads", function()
    local v, y, x = rng:normal(70001), rng:normal(70001), rng:normal(70001)
    local p, r = problem.least_squares(operator.diag(v), y, { l2 = 0 }), v:mul(x) - y
    local f, g = p:eval(x)
    t.close(f, r:dot(r) / 140002, 1e-13)
    t.at_most((g - v:mul(r) / 70001):abs():max(), 1e-17)
    t.close(p:lipschitz(), (v ^ 2):max() / 70001, 1e-15)
end)

t.test("the lasso on an orthonormal transform is soft thresholding, by any default", function()
    local W, y = operator.wavelet(8, 8), rng:normal(64)
    local c = W:t() * y
    local p, expected = problem.lasso(W, y, { l1 = 0.5 / 64 }), c:sign():mul((c:abs() - 0.5):maximum(0))
    t.near(solve(p).x, expected, 1e-7)
    t.near(solve(p, { method = "auto" }).x, expected, 1e-7)
    t.near(path(p, { weights = { 1 / 64, 0.5 / 64 } })[2].x, expected, 1e-6)
end)

t.test("an intercept is scaled to suit small columns", function()
    local M, x = 1e-4 * operator.fft(16, 16), rng:normal(256)
    local r = solve(problem.least_squares(M, M * x + 1e-5, { intercept = true }), { max_evals = 60 })
    t.equal(r.status, "converged")
    t.near(r.x, vector.concat(x, 1e-5), 1e-6)
end)

t.test("what needs rows or columns is refused", function()
    local p = problem.lasso(L, b, { l1 = 0.01 })
    t.fails("operator", path, p, { folds = 3 })
    t.fails("operator", path, p, { standardize = true })
    t.fails("working_set", solve, p, { method = "working_set" })
    t.fails("A must be a dense or sparse matrix, found operator", problem.multinomial, L, labels)
    t.fails("A has 60 rows but b has 2 entries", problem.least_squares, L, { 1, 2 })
end)

t.test("a user's operator serves a model, and its errors come through", function()
    local broken = false
    local own = operator.new { rows = 60, cols = 20, apply = function(x) return A * x end,
        adjoint = function(y) return broken and error "mine" or A:tmul(y) end }
    local p = problem.least_squares(own, b, { intercept = true })
    t.near(solve(p, { method = "auto", tol = 1e-11 }).x, matrix.hstack(A, vector.ones(60)):solve(b), 1e-6)
    broken = true
    t.fails("mine", solve, p)
end)

t.test("products inside f are differentiated", function()
    local x = rng:normal(20)
    local function f(M)
        return function(z)
            return ((M * z - b) ^ 2):sum() + ((M * z):exp() * M):dot(z) + (M:t() * (M * z))[3]
        end
    end
    t.close({ problem.new { x0 = x, f = f(L) }:eval(x) }, { problem.new { x0 = x, f = f(A) }:eval(x) }, 1e-11)
    t.fails("operator", function()
        return problem.new { x0 = x, f = function(z) return ((z[1] * L) * z):sum() end }:eval(x)
    end)
end)

t.test("a checkpoint knows its operator", function()
    local options = { checkpoint = t.scratch .. "/run.npz", max_iter = 5 }
    local function blurred(kernel, boundary)
        return problem.least_squares(2 * operator.convolution(kernel, 60, { boundary = boundary }), b)
    end
    local recipe = require "proxlua.recipe"
    local function form(M) return (recipe.flatten(recipe.new("test", { M }))) end
    solve(blurred({ 1, 2, 1 }, "zero"), options)
    options.max_iter = 8
    t.equal(solve(blurred({ 1, 2, 1 }, "zero"), options).iterations, 8)
    t.fails("run.npz", solve, blurred({ 1, 2, 1 }, "reflect"), options)
    t.fails("run.npz", solve, blurred({ 1, 2, 1.001 }, "zero"), options)
    t.equal(form(operator.dct(4, 4):t()), form(operator.dct(4, 4):t()))
    assert(form(operator.dct(4, 4):t()) ~= form(operator.dct(4, 4)))
end)

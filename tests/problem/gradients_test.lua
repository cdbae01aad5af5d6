-- Every kind of problem in the registry: its derivatives against differences.

local core = require "proxlua.core.problem"
local instances = require "support.instances"
local t = require "support.t"

-- Central differences of the fourth order.
local function differences(p, x)
    return vector.new(p.n, function(j)
        local function across(step)
            local ahead, behind = x:copy(), x:copy()
            ahead[j], behind[j] = x[j] + step, x[j] - step
            return (p:eval(ahead) - p:eval(behind)) / (2 * step)
        end
        return (4 * across(1e-4) - across(2e-4)) / 3
    end)
end

for _, kind in ipairs(core.kinds) do
    t.test("the gradient of " .. kind.key, function()
        local arguments = assert(instances[kind.key], "this kind has no instance to test")
        local p = problem[kind.key](table.unpack(arguments))
        local x = p.x0 + 0.3 * random(2):normal(p.n)
        local _, g = p:eval(x)
        assert(g:norm() > 1e-3, "the gradient is too small to tell")
        t.near(g, differences(p, x), 1e-9 * (1 + g:norm()))
    end)
end

local function check_hessian(p)
    local x, v, h = p.x0 + 0.3 * random(2):normal(p.n), random(3):normal(p.n), 1e-6
    local expected = (select(2, p:eval(x + h * v)) - select(2, p:eval(x - h * v))) / (2 * h)
    t.near(p:hessian_times(x, v), expected, 1e-8 * expected:norm())
    t.near(p:hessian(x) * v, expected, 1e-8 * expected:norm())
end

for _, kind in ipairs(core.kinds) do
    t.test("the Hessian of " .. kind.key, function()
        check_hessian(problem[kind.key](table.unpack(instances[kind.key])))
    end)
end

t.test("Hessians of sums, multiples, sparse and wide data, operators and several batches", function()
    local rng = random(4)
    for _, shape in ipairs { { 300, 20 }, { 20, 400 } } do
        local A = (rng:normal(shape[1], shape[2]) - 1):relu():sparse()
        local p = problem.logistic(A, rng:normal(#A):sign(), { intercept = true, weights = rng:uniform(#A) })
        check_hessian(p)
        check_hessian(3 * p - problem.new { x0 = p.x0, f = function(x) return x:sin():norm() ^ 2 end } / 2)
    end
    local X = rng:normal(200, 35):relu()
    check_hessian(problem.classifier(X:sparse(), rng:integers(200, 1, 3),
        { hidden = 2, activation = "tanh", l2 = 0.1 }))
    check_hessian(problem.cauchy(operator.difference(9), rng:normal(8), { intercept = true, l2 = 0.1 }))
    t.near(problem.rosenbrock():hessian { 1, 1 }:flatten(), { 802, -400, -400, 200 }, 0)
    t.near(problem.himmelblau():hessian { 0, 0 }:flatten(), { -42, 0, 0, -26 }, 1e-12)
end)

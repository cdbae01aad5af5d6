-- The linear models against their formulas, on every way of storing the data.

local class = require "proxlua.problem.class"
local core = require "proxlua.core.problem"
local linear = require "support.linear"
local t = require "support.t"

local layouts = linear.layouts()

local function options_of(model, rng, m, all)
    local options = all and { l2 = 0.3, intercept = true, weights = (rng:uniform(m) - 0.2):relu() } or {}
    if all then options.weights[1] = 1 end
    for name, value in pairs(model.options or {}) do options[name] = value end
    return options
end

local function agree(found_f, found_g, f, g, what)
    t.close(found_f, f, 1e-13, what)
    t.at_most((found_g - g):norm(), 1e-13 * (1 + g:norm()), what)
end

local function instance(name, A, all)
    local rng, model, m = random(2), linear.models[name], A:shape()
    local y, options = model.targets(linear.noise(rng, m)), options_of(model, rng, m, all)
    local p = problem[name](A, y, options)
    return p, (rng:uniform(p.n) - 0.5) / 4, y, options
end

local function check_formula(name, layout)
    for _, all in ipairs { false, true } do
        local p, x, y, options = instance(name, layouts[layout], all)
        local f, g = p:eval(x)
        local plain_f, plain_g = linear.plain(linear.models[name], layouts[layout], y, options, x)
        agree(f, g, plain_f, plain_g, name .. " on " .. layout)
        t.equal(p:objective(x), f, "f alone")
    end
end

t.test_on_each_kernel("every loss and every layout matches the formula", function()
    for name in pairs(linear.models) do
        check_formula(name, "dense held as sparse")
        check_formula(name, "mixed")
    end
    for layout in pairs(layouts) do check_formula("logistic", layout) end
end)

t.test("least squares matches the formula on every layout, with or without a Gram matrix", function()
    for layout in pairs(layouts) do check_formula("least_squares", layout) end
end)

t.test("a subproblem is f with the other coordinates at 0", function()
    for _, name in ipairs { "logistic", "least_squares" } do
        for layout, A in pairs(layouts) do
            local p, x = instance(name, A, true)
            local odd, most = 2 * vector.range(1, p.n // 2) - 1, vector.range(p.n // 8 + 1, p.n - 1)
            for _, kept in ipairs { {}, odd, most } do
                local places = vector.concat(kept, { p.n })
                local some = x:select(places)
                local f, g = p:eval(some:scatter(places, p.n))
                local part = core.subproblem(class.smooth(p), "test", kept)
                local found_f, found_g = core.eval(part, "test", some)
                agree(found_f, found_g, f, g:select(places), name .. " on " .. layout)
            end
        end
    end
end)

t.test("the diagonal is the Hessian's at 0, where each loss curves most", function()
    for _, name in ipairs { "logistic", "least_squares", "squared_hinge", "poisson" } do
        for _, layout in ipairs { "mixed", "dense held as sparse" } do
            local p = instance(name, layouts[layout], true)
            local curvatures = vector.new(p.n, function(j)
                local step = vector.zeros(p.n)
                step[j] = 1e-5
                return (select(2, p:eval(step))[j] - select(2, p:eval(-step))[j]) / 2e-5
            end)
            t.close(core.diagonal(class.smooth(p), "test"), curvatures, 1e-7, name)
        end
    end
    local flat = problem.logistic({ { 0, 2 }, { 0, 2 } }, { 0, 1 })
    t.near(core.diagonal(class.smooth(flat), "test"), { 1, 1 }, 0, "positive for an empty column")
end)

t.test_on_each_kernel("the diagonal holds the columns' weighted squares, on every layout", function()
    for layout, A in pairs(layouts) do
        local p, _, _, options = instance("logistic", A, true)
        local rows, cols, values = A:sparse():triplets()
        local squares = sparse.new(#options.weights, p.n - 1, rows, cols, values ^ 2):tmul(options.weights)
        local expected = vector.concat(squares / options.weights:sum() / 4 + options.l2, { 0.25 })
        t.close(core.diagonal(class.smooth(p), "test"), expected, 1e-13, layout)
    end
end)

t.test("predictions come in the user's order, on every layout", function()
    for layout, A in pairs(layouts) do
        local p, x = instance("huber", A)
        t.near(p:predict(x), A * x, 1e-13, layout)
    end
end)

t.test("reweighting by 0 and 1 selects rows", function()
    for _, name in ipairs { "huber", "least_squares" } do
        local A = layouts.mixed
        local p, x, y, options = instance(name, A, true)
        local chosen = random(3):uniform(#y):lt(0.7)
        options.weights = options.weights:mul(chosen)
        for _, for_scoring in ipairs { false, true } do
            options.l2 = for_scoring and 0 or options.l2
            local f, g = core.eval(core.reweighted(class.smooth(p), "test", chosen, for_scoring), "test", x)
            agree(f, g, linear.plain(linear.models[name], A, y, options, x))
        end
    end
end)

t.test("a Gram matrix keeps the digits of a small residual", function()
    local rng = random(4)
    local A, truth = rng:normal(4000, 12), 100 * rng:normal(12)
    local b = A * truth + 1e-7 * rng:normal(4000)
    local p = problem.least_squares(A, b)
    p:eval(p.x0)
    local facts = require "proxlua.core.problem".facts(class.smooth(p))
    assert(facts.cancellation > 1e4, "the Gram form is in use")
    for _, distance in ipairs { 0, 1e-7, 1e-3, 1, 1e3 } do
        local x = truth + distance * rng:normal(12)
        local f, g = linear.plain(linear.models.least_squares, A, b, {}, x)
        t.near(p:eval(x), f, 1e-14 * (f + 100 * math.sqrt(f)))
        t.near(select(2, p:eval(x)), g, 1e-13 * (1 + distance * 10))
    end
end)

t.test("and of columns that nearly repeat", function()
    local rng = random(5)
    local column, difference = rng:normal(4000, 1), 1e-6 * rng:normal(4000, 1)
    local A, b = matrix.hstack(column, column + difference), 1e6 * difference:flatten() + rng:normal(4000)
    local x = vector { -1e6, 1e6 }
    local f = linear.plain(linear.models.least_squares, A, b, {}, x)
    t.close(problem.least_squares(A, b):eval(x), f, 1e-10)
end)

t.test_on_each_kernel("losses neither overflow nor lose small values", function()
    for _, m in ipairs { 2, 16 } do
        local A = matrix.new(m, 1, function(i) return i % 2 == 0 and 1 or -1 end)
        local p = problem.logistic(A, A:flatten())
        t.close({ p:eval { 50 } }, { math.exp(-50), -math.exp(-50) }, 2e-15)
        t.near({ p:eval { 1e300 } }, { 0, 0 }, 0)
        t.close({ p:eval { -1e300 } }, { 1e300, -1 }, 1e-15)
        for name, model in pairs(linear.models) do
            local f = problem[name](A, model.targets(A:flatten())):eval { 0 / 0 }
            assert(f ~= f, name .. " hides a NaN")
        end
    end
    t.close(problem.cauchy({ { 1 } }, { 0 }):eval { 1e200 }, 400 * math.log(10), 1e-15)
    t.close(problem.huber({ { 1 } }, { 0 }):eval { 1e200 }, 1e200, 1e-15)
    t.near(problem.poisson({ { 0 }, { 1 } }, { 1, 1 }, { weights = { 1, 0 } }):eval { 1e4 }, 1, 0)
end)

t.test("a long sum keeps its last digits", function()
    local m = 200000
    local p = problem.logistic(matrix.zeros(m, 1), vector.range(1, m):gt(5))
    t.close(p:eval { 0 }, math.log(2), 4e-16)
end)

t.test("the bits of an answer depend on x alone", function()
    local p, x = instance("logistic", layouts.sparse)
    local f, g = p:eval(x)
    local threads = proxlua.threads()
    proxlua.threads(1)
    p:eval(x * (0 / 0))
    local again = { p:eval(x) }
    proxlua.threads(threads)
    t.near(again, { f, g }, 0)
end)

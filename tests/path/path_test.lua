local t = require "support.t"
local terminal = require "support.terminal"

local M, N = 48, 6
local rng = random(1)
local A = rng:normal(M, N)
local b = A * { 2, 0, 0, -1, 0.5, 0 } + rng:normal(M) + 10
local y = b:gt(11)
local p = problem.least_squares(A, b, { intercept = true })

-- The gradient at zero coefficients and the best intercept.
local function null_gradient(targets, weights)
    local shares = weights and weights / weights:sum() or vector.ones(M) / M
    return A:tmul(shares:mul(shares:dot(targets) - targets))
end

local g = null_gradient(b)
local top = g:norm(math.huge)

local function largest(q, h)
    return path(q, { h = h, count = 1 })[1].weight
end

t.test("the largest l1 weight is max |gradient|, after the intercept and with sample weights", function()
    local plain, weights = problem.least_squares(A, b), rng:uniform(M)
    t.equal(largest(plain), select(2, plain:eval(plain.x0)):norm(math.huge))
    for name, targets in pairs { least_squares = b, logistic = y, poisson = b:round() } do
        t.close(largest(problem[name](A, targets, { intercept = true, weights = weights })),
            null_gradient(targets, weights):norm(math.huge), 1e-13, name)
    end
end)

t.test("for other families it is the dual norm; x is 0 there, and not just below", function()
    local _, singular = g:reshape(2, 3):svd()
    for name, case in pairs {
        elastic_net = { function(w) return prox.elastic_net(w / 4, w) end, 4 * top },
        groups = { prox.group_l1(1, { { 1, 2, 3 }, { 4, 5, 6 } }), g:reshape(2, 3):norm(2, 2):max() },
        weighted = { prox.l1(vector.range(N)), (g / vector.range(N)):norm(math.huge) },
        nonneg = { prox.l1(1) + prox.nonneg(), -g:min() },
        linf = { prox.linf, g:norm(1) },
        nuclear = { prox.nuclear(1, 2, 3), singular[1] },
        mcp = { function(w) return prox.mcp(w, 0.5) end, top },
        log_sum = { function(w) return prox.log_sum(w, 0.1) end, 0.1 * top },
    } do
        local fit = path(p, { h = case[1], count = 2, ratio = 0.999 })
        t.close(fit[1].weight, case[2], 1e-13, name)
        t.equal(fit[1].nonzeros, 0, name)
        t.at_most(1, fit[2].nonzeros, name)
    end
end)

t.test("what the term leaves free is fitted first", function()
    local free = matrix.hstack(A:col(1), vector.ones(M))
    t.close(largest(p, prox.l1 { 0, 1, 1, 1, 1, 1 }),
        A:tmul(b - free * free:solve(b)):norm(math.huge) / M, 1e-11)
    local signal = vector { 3, 1, 4, 1, 5, 9 }
    t.close(largest(problem.least_squares(matrix.eye(6), signal), prox.tv),
        (signal - signal:mean()):cumsum():norm(math.huge) / 6, 1e-11)
end)

t.test("each solution is that of a solve on its own, at less cost, and p is left as it was", function()
    local q = problem.lasso(A, b, { l1 = 5, intercept = true })
    local h, warm, cold = q.h, 0, 0
    for _, r in ipairs(path(q, { method = "adapgnc", tol = 1e-9 })) do
        local alone = solve(problem.lasso(A, b, { l1 = r.weight, intercept = true }), { tol = 1e-9 })
        t.near({ r.x, r.objective }, { alone.x, alone.objective }, 1e-8)
        t.equal(r.method .. " " .. r.status, "adapgnc converged")
        warm, cold = warm + r.evaluations, cold + alone.evaluations
    end
    t.at_most(warm, 0.9 * cold)
    t.equal(q.h, h)
    t.equal(q.x0:nnz(), 0)
end)

t.test("the default tolerance suits data of any scale", function()
    local expected = path(problem.least_squares(A, b), { count = 5, tol = 1e-12 }):coefficients()
    for _, scale in ipairs { 1e-6, 1, 1e6 } do
        local fit = path(problem.least_squares(scale * A, scale * b), { count = 5 })
        t.near(fit:coefficients(), expected, 1e-5)
        for _, r in ipairs(fit) do t.equal(r.status, "converged") end
    end
end)

t.test("weights of your own may include 0, and serve a ridge term or a problem in Lua", function()
    local fit = path(problem.least_squares(A, b), { h = prox.elastic_net(0, 1), weights = { 0, 1e4, 1 } })
    for i, w in ipairs { 1e4, 1, 0 } do
        t.equal(fit[i].weight, w)
        t.close(fit[i].x, (A:tmul(A) / M + w * matrix.eye(N)):solve(A:tmul(b) / M), 1e-4)
    end
    local own = problem.new { x0 = { 1, 1 }, f = function(x) return (x - { 4, -2 }):norm() ^ 2 / 2 end }
    t.near(path(own, { count = 3, ratio = 0.25, tol = 1e-12 }):coefficients(), { 0, 0, 2, 0, 3, -1 }, 1e-11)
end)

t.test("with nothing to fit, the path is the one weight 0", function()
    local fit = path(problem.least_squares(A, 0 * b), { folds = 3 })
    t.near({ #fit, fit[1].weight, fit.best.validation, fit.best.x:norm() }, { 1, 0, 0, 0 }, 0)
end)

t.test("folds follow the seed, and share out each class and the rows that count", function()
    local weights = vector.range(M):gt(7)
    local q = problem.logistic(A, y, { weights = weights })
    local function dealt(seed) return path(q, { folds = 5, seed = seed, count = 1 }).folds end
    local folds = dealt(1)
    t.near(dealt(1), folds, 0)
    assert(dealt(2):ne(folds):sum() > M / 2)
    for _, rows in ipairs { weights, weights:mul(y), weights:mul(1 - y) } do
        local sizes = rows:scatter(folds, 5)
        t.at_most(sizes:max() - sizes:min(), 1)
    end
end)

t.test("the validation loss is the weighted mean over rows, without the ridge term", function()
    local weights, total = rng:uniform(M), 0
    local fit = path(problem.huber(A:sparse(), b, { l2 = 0.3, weights = weights, intercept = true }),
        { weights = { 0.05 }, folds = 5, tol = 1e-12 })
    for k = 1, 5 do
        local train, test = fit.folds:ne(k):find(), fit.folds:eq(k):find()
        local function on(rows, l2, h)
            return problem.huber(A:rows(rows), b:select(rows),
                { l2 = l2, h = h, weights = weights:select(rows), intercept = true })
        end
        local x = solve(on(train, 0.3, prox.l1(0.05)), { tol = 1e-12 }).x
        total = total + on(test):objective(x) * weights:select(test):sum()
    end
    t.close(fit[1].validation, total / weights:sum(), 1e-10)
end)

t.test("a multinomial path starts at the classes' shares", function()
    local labels = y + b:gt(9)
    local q = problem.multinomial(A, labels, { intercept = true })
    local fit = path(q, { count = 3, ratio = 0.1, folds = 3 })
    t.near(q:probability(fit[1].x, A):row(1), vector.ones(M):scatter(labels + 1, 3) / M, 1e-12)
    t.equal(fit[1].nonzeros, 0)
    t.at_most(fit[3].validation, fit[1].validation)
end)

t.test("the table marks the choices and any solve that fell short, and CSV has every digit", function()
    local fit = path(p, { count = 12, folds = 4 })
    local text = tostring(fit)
    t.contains(text:match "[^\n]*best[^\n]*", ("%.3e"):format(fit.best.weight))
    t.contains(text:match "[^\n]*one SE[^\n]*", ("%.3e"):format(fit.one_se.weight))
    fit:save(t.scratch .. "/path.csv")
    local saved = data.csv(t.scratch .. "/path.csv", { columns = { "weight", "validation" } })
    t.near(saved:row(12), { fit[12].weight, fit[12].validation }, 0)
    t.contains(tostring(path(p, { count = 1, folds = 4, max_iter = 0 })), "max_iter in a fold")
end)

t.test("the figure has the named coefficients, the band and both choices", function()
    local file = t.scratch .. "/path.gp"
    path(p, { count = 12, folds = 4 }):plot { names = { "a", "b", "c", "`d`", "e", "f" }, output = file }
    for _, part in ipairs { 'title "a"', "\\140d", "filledcurves", '"best"', "one standard", "4 folds" } do
        t.contains(t.read(file), part)
    end
    path(p, { count = 2 }):plot { output = file }
    t.contains(t.read(file), "x[1]")
    t.equal(t.read(file):find "validation", nil)
end)

t.test("misuse is an error that names the cause", function()
    for part, given in pairs {
        ["did you mean 'folds'"] = { fold = 3 },
        ["from 2 to the number of rows, 48, found 49"] = { folds = 49 },
        ["found 1"] = { folds = 1 },
        ["folds has 2 entries but the data has 48 rows"] = { folds = { 1, 2 } },
        ["fold 2 has no row"] = { folds = 1 + 2 * y },
        ["two folds at least"] = { folds = vector.ones(M) },
        ["weights[2] must be in [0, inf)"] = { weights = { 1, -1 } },
        ["an entry at least"] = { weights = {} },
        ["either weights, or count"] = { weights = { 1 }, count = 3 },
        ["the result of h must be a prox term, found nil"] = { h = function() end },
        ["no largest useful weight"] = { h = prox.elastic_net(0, 1) },
        ["path: unknown method"] = { method = "simplex" },
    } do
        t.fails(part, path, p, given)
    end
    t.fails("p has the term prox.nonneg()", path, problem.least_squares(A, b, { h = prox.nonneg() }))
    t.fails("folds needs a linear model", path, problem.rosenbrock(), { folds = 2 })
    t.fails("not finite", path, problem.new { x0 = { 0 }, f = function(x) return 1 / x[1] end })
    local fit = path(p, { count = 2 })
    t.fails("names has 1 entries but there are 6", fit.plot, fit, { names = { "a" } })
    t.fails("write ':'", fit.save, "a.csv")
end)

t.test("Ctrl-C keeps the weights that are done, with their validation", function()
    local setup = [[
        pending = require "proxlua.core.interrupt".pending
        function h(w)
            if w == 1 then
                print(40 + 2)
                while not pending() do end
            end
            return prox.l1(w)
        end
        p = problem.least_squares(matrix.eye(4), {1, 2, 3, 4})]]
    terminal.prompt { arguments = { "-i", "-e", setup } }
        :type "fit = path(p, {h = h, weights = {3, 2, 1, 0}, folds = 2})\r":wait "42":type "\3":wait "> "
        :enter("fit.status:upper(), #fit, fit.best.validation", "INTERRUPTED\t2\t3.75"):leave()
end)

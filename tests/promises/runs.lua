-- The runs behind the files in saved/. They stand for a user's script: add to them, but change none.

local runs = { SOLUTION = vector { 1, -2, 3 }, CUT_AT = 3 }

-- Both problems have that solution: for the lasso, A'(b - Ax) / 3 = 0.3 sign(x) there.
local A = matrix { { 2, 1, 0 }, { 1, 3, 1 }, { 0, 1, 4 } }
runs.smooth = problem.least_squares(A, { 0, -2, 10 })
runs.lasso = problem.lasso(A, { 0.8, -2.7, 10.4 }, { l1 = 0.3 })

function runs.result()
    return solve(runs.lasso, { method = "npg2", ratio = "initial", tol = 1e-10, label = "λ run" })
end

function runs.checkpoint(method, path, max_iter)
    local p = pcall(solve, runs.lasso, { method = method, max_iter = 0 }) and runs.lasso or runs.smooth
    if method == "hals" then p = problem.nmf(random(1):uniform(6, 5), { rank = 2 }) end
    return solve(p, { method = method, checkpoint = path, max_iter = max_iter, tol = 1e-8 })
end

function runs.sweep(folder, seeds)
    return sweep {
        problem = function(params, seed)
            return problem.lasso(random(seed):normal(6, 3), vector.ones(6), { l1 = params.l1 })
        end,
        grid = { l1 = { 0.01 }, name = { "a b" } },
        methods = {
            "adapgnc", { "npg2", ratio = "initial" },
            { function(s) return math.min(1.1 * s.step, 0.5 / s.upper) end, label = "own" },
        },
        options = { max_iter = 5 }, seeds = seeds, out = folder,
    }
end

return runs

-- The runs behind the files in saved/. They stand for a user's script: add to them, but change none.

local runs = { SOLUTION = vector { 1, -2, 3 }, CUT_AT = 3 }

-- All three problems have that solution: for the lasso, A'(b - Ax) / 3 = 0.3 sign(x) there. The third
-- is the lasso in a ball that does not bind, which makes a sum without an exact prox.
local A = matrix { { 2, 1, 0 }, { 1, 3, 1 }, { 0, 1, 4 } }
runs.smooth = problem.least_squares(A, { 0, -2, 10 })
runs.lasso = problem.lasso(A, { 0.8, -2.7, 10.4 }, { l1 = 0.3 })
runs.split = problem.least_squares(A, { 0.8, -2.7, 10.4 },
    { h = prox.l1(0.3) + prox.l2_ball(9):shift(1) })

function runs.result()
    return solve(runs.lasso, { method = "npg2", ratio = "initial", tol = 1e-10, label = "λ run" })
end

function runs.split_result()
    return solve(runs.split, { tol = 1e-10, label = "λ run" })
end

function runs.checkpoint(method, path, max_iter)
    local function takes(p) return pcall(solve, p, { method = method, max_iter = 0 }) and p end
    local p = takes(runs.lasso) or takes(runs.smooth) or runs.split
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

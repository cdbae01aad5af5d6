local t = require "support.t"

local function random_problem(seed)
    local rng = random(seed)
    local A, b = rng:normal(25, 6), 3 * rng:normal(25)
    local terms = { prox.l1(0.05), prox.box(-1, 2), prox.l2_ball(2), prox.simplex(3), prox.mcp(0.1, 3) }
    local losses = { problem.cauchy, problem.least_squares, problem.cauchy, problem.huber }
    return losses[seed % 4 + 1](A, b, { h = terms[seed % 6], x0 = 2 * rng:normal(6) })
end

for _, given in ipairs {
    { rho = "dynamic" }, { rho = 1 }, { rho = 2 }, { rule = "relaxed" }, { power = 0.25 },
} do
    t.test(("Theorem 1 holds with %s = %s"):format(next(given)), function()
        local nonconvex_steps = 0
        for seed = 1, 96 do
            given.max_iter, given.tol = 150, 1e-12
            local r = solve(random_problem(seed), given)
            local report = r:check_theory()
            assert(report.ok, ("seed %d: %s"):format(seed, report))
            nonconvex_steps = nonconvex_steps + r.trace.lower:clamp(0, math.huge):sign():sum()
        end
        assert(nonconvex_steps > 10)
    end)
end

t.test("Theorem 2: the average is no worse than the weighted mean of the values", function()
    for seed = 1, 21, 4 do
        local p = random_problem(seed)
        local r = solve(p, { average = true, max_iter = 6 })
        local steps = r.trace.step:slice(2, r.iterations + 1)
        local values = r.trace.objective:slice(2, r.iterations + 1)
        t.at_most(p:objective(r.average), steps:dot(values) / steps:sum() + 1e-14)
    end
end)

t.test("a rule that breaks the step condition is caught where it does", function()
    local p = problem.least_squares({ { 3, 0 }, { 0, 3 } }, { 1, 1 })
    local function rule(s) return s.k == 4 and 5 or 0.3 end
    local report = solve(p, { method = rule, step0 = 0.3, max_iter = 8 }):check_theory()
    t.equal(report.ok, false)
    t.equal(report.k, 4)
    t.equal(report.broken, "step condition")
end)

t.test("each inequality can fail", function()
    local function tampered(series, factor)
        local r = solve(random_problem(1), { rho = 1 })
        r.trace[series][5] = r.trace[series][5] * factor
        return r:check_theory().first
    end
    t.equal(tampered("objective", 1e3).descent, 4)
    t.equal(tampered("step", 1e-6)["step bounds"], 4)
    t.equal(tampered("step", 1e3)["step bounds"], 4)
    t.fails("fista is not a step rule", function() solver.fista(random_problem(1)):check_theory() end)
end)

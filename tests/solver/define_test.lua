local known = require "solver.known"
local t = require "support.t"

local case = known.cases().l1

t.test("a step rule in Lua runs as its built-in twin does", function()
    local function adgd(s)
        return math.min(s.k == 1 and math.huge or math.sqrt(1 + s.ratio) * s.step, 1 / (2 * s.upper))
    end
    t.near(solve(case.p, { method = adgd }).trace.step, solver.adgd(case.p).trace.step, 0)
    t.fails("must return a positive number, found nil at k = 1", solve, case.p, { method = function() end })
    t.fails("found -1", solve, case.p, { method = function() return -1 end })
end)

t.test("a named rule gets its options", function()
    solver.define("fixed", { options = { size = 0.1 }, rule = function(_, o) return o.size end })
    t.equal(solver.fixed(case.p, { size = 0.2 }).trace.step[2], 0.2)
    t.equal(solve(case.p, { method = "fixed" }).method, "fixed")
    t.fails("did you mean 'size'", solver.fixed, case.p, { sise = 1 })
    t.fails("solver.pg is built in", solver.define, "pg", print)
    t.fails("solver.list is built in", solver.define, "list", print)
end)

local function plain_steps(run)
    local x = run.x0
    while true do
        local _, g = run.eval(x)
        run.report(x, 0.25)
        x = run.prox(x - 0.25 * g, 0.25)
    end
end

t.test("a whole method gets the trace, limits and certificate of a built-in one", function()
    solver.define { name = "plain", iterate = plain_steps }
    for _, each in ipairs { case, known.cases().simplex } do
        local r = solver.plain(each.p, { tol = 1e-10 })
        t.equal(r.status, "converged")
        t.near(r.x, each.x, 1e-8)
    end
    local ours, theirs = solver.plain(case.p, { max_evals = 9 }), solver.pg(case.p, { step = 0.25 })
    t.equal(ours.evaluations, 9)
    t.close(ours.trace.objective, theirs.trace.objective:slice(1, ours.iterations + 1), 1e-14)
    t.fails("cannot have a checkpoint", solver.plain, case.p, { checkpoint = t.scratch .. "/c" })
end)

t.test("evaluations for the trace alone are not counted", function()
    solver.define("blind", { iterate = function(run) for i = 0, 3 do run.report(run.x0 + i, 1) end end })
    local r = solver.blind(case.p, { step0 = 1 })
    t.equal(r.status, "stopped")
    t.equal(r.evaluations, 1)
    t.close(r.trace.objective[4], case.p:objective(case.p.x0 + 3), 1e-15)
end)

t.test("faulty methods get clear errors", function()
    for part, iterate in pairs {
        ["must call run.report"] = function(run) while true do run.eval(run.x0) end end,
        ["x has 1 entries but must have 6"] = function(run) run.eval { 1 } end,
        ["run.report: the step must be a number"] = function(run) run.report(run.x0) end,
        ["cannot yield"] = coroutine.yield,
        ["mine"] = function() error "mine" end,
    } do
        t.fails(part, solver.define("faulty", { iterate = iterate }), case.p)
    end
end)

t.test("solver.steps gives the iterations of solve", function()
    local r, last = solver.fista(case.p), nil
    for s in solver.steps(case.p, { method = "fista" }) do
        t.equal(s.objective, r.trace.objective[s.k + 1])
        last = s
    end
    t.equal(last.status, "converged")
    t.near(last.result().x, r.x, 0)
end)

t.test("a script from before a built-in method may still use its name", function()
    for _, name in ipairs { "newton", "lm", "alm", "admm", "hals" } do
        solver.define(name, function() return 0.125 end)
        t.equal(solver[name](problem.himmelblau(), { max_iter = 1 }).trace.step[2], 0.125)
    end
    local p = problem.residuals { x0 = { 1 }, r = function(x) return x end }
    t.equal(solver.auto(p).trace.upper, nil, "auto takes the built-in lm, which is no step rule")
    local h = prox.linear({ { 1, 1 } }, 1, 1)
    t.near(solve(problem.quadratic(matrix.eye(2), nil, { h = h })).x, { 0.5, 0.5 }, 1e-6)
end)

-- Every method of the registry, on every known problem that it accepts.

local known = require "solver.known"
local t = require "support.t"

local cases = known.cases()
local LONG = 2e6

local function suits(method, p)
    return table.concat(solver.list(p), " "):find("%f[%w_]" .. method .. "%f[^%w_]") ~= nil
end

local function each_case(method, body)
    for name, case in pairs(method == "hals" and { nmf = known.factorisation() } or cases) do
        if suits(method, case.p) then body(case, name) end
    end
end

for _, method in ipairs(known.methods()) do
    local run = solver[method]

    t.test(method .. " reaches the known solutions", function()
        local solved = 0
        each_case(method, function(case, name)
            local r = run(case.p, { tol = 1e-9, max_iter = LONG })
            t.equal(r.status, "converged", name)
            local answer = case.answer or function(x) return x end
            t.near(answer(r.x), answer(case.x), 1e-7, name)
            t.near(r.objective, case.p:objective(r.x), 1e-13, name)
            t.at_most(r.residual, 1e-9, name)
            solved = solved + 1
        end)
        assert(solved > 0)
    end)

    t.test(method .. " keeps to its limits", function()
        each_case(method, function(case, name)
            for limit = 0, 3 do
                local r = run(case.p, { tol = 0, max_iter = limit })
                t.equal(#r.trace.step, limit + 1, name)
                t.equal(r.iterations, limit, name)
            end
            for limit = 1, 9 do
                local r = run(case.p, { tol = 0, max_evals = limit })
                t.at_most(r.evaluations, limit, name)
                t.near(r.objective, r.trace.objective:min(), 1e-14, name)
            end
        end)
    end)

    t.test(method .. " ends honestly at tol = 0, and from the solution", function()
        each_case(method, function(case, name)
            local r = run(case.p, { tol = 0, x0 = case.x, max_iter = 20000 })
            assert(r.status == "stalled" or r.status == "converged", name .. ": " .. r.status)
            t.near(r.x, case.x, 1e-12, name)
            t.equal(run(case.p, { x0 = case.x }).status, "converged", name)
        end)
    end)

    if suits(method, known.bowl()) then
        t.test(method .. " solves a problem scaled by 1e-6 and by 1e6", function()
            for _, scale in ipairs { 1e-6, 1e6 } do
                local case = known.planted(known.FREE, known.ZEROS, nil, scale)
                t.near(run(case.p, { tol = 1e-8 * scale, max_iter = LONG }).x, case.x, 1e-6, scale)
            end
        end)
    end

    if suits(method, known.bowl()) then
        t.test(method .. " copes with NaN, a large constant and a barrier", function()
            local broken = known.bowl(function(f, g, call) return call < 3 and f or 0 / 0, g end)
            local r = run(broken, { max_iter = LONG })
            t.equal(r.status, "nonfinite")
            t.equal(r.objective, known.bowl():objective(r.x))

            local raised = known.bowl(function(f, g) return f + 1e14, g end)
            t.near(run(raised, { tol = 1e-7, max_iter = LONG }).x, { 1, 2 }, 1e-6, "constant")

            local fenced = known.bowl(function(f, g, _, x) return x[1] < 1.01 and f or math.huge, g end)
            t.near(run(fenced, { tol = 1e-7, step0 = 50, max_iter = LONG }).x, { 1, 2 }, 1e-6, "barrier")
        end)

        t.test(method .. " never calls an unbounded problem solved", function()
            local slope = problem.new { x0 = { 0, 0 }, fg = function(x) return x[1], { 1, 0 } end }
            local r = run(slope, { max_iter = 1000 })
            assert(r.status ~= "converged" and r.objective < 0 and r.objective > -math.huge, tostring(r))
        end)
    end
end

t.test("nascar gets on where its subproblems cannot be solved to tol", function()
    local case = cases.smooth
    t.near(solver.nascar(case.p, { tol = 0, max_iter = LONG }).x, case.x, 1e-9)
    local huber = problem.new { x0 = { 3000, -70 }, fg = function(x)
        local g = x:clamp(-1, 1)
        return g:dot(x - g / 2), g
    end }
    t.near(solver.nascar(huber, { max_iter = LONG }).x, { 0, 0 }, 1e-6)
end)

t.test("a function under solver stands for its name", function()
    t.equal(solve(cases.smooth.p, { method = solver.fista }).method, "fista")
    t.equal(compare(cases.smooth.p, { { solver.npg2, ratio = "initial" } })[1].label, "npg2 ratio=initial")
end)

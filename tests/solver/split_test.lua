-- Problems with terms g(c(x)), and the methods that split them.
local t = require "support.t"
local split = require "support.split"

require("proxlua.core.console").muted = true

local INF = math.huge
local METHODS = { "alm", "alm_newton", "admm", "pdhg", "adapdm", "davis_yin", "douglas_rachford" }

local function suits(method, p)
    return (" " .. table.concat(solver.list(p), " ") .. " "):find(" " .. method .. " ", 1, true)
end

local function assert_least(r, least, what)
    t.equal(r.status, "converged", what)
    t.near(r.objective, least, 1e-6 * (least == 0 and 1 or math.abs(least)), what)
    t.at_most(r.violation, 1e-6, what)
end

for _, cases in ipairs { split.convex, split.nonconvex } do
    for _, case in ipairs(cases) do
        t.test(case[1] .. " reaches the known minimum", function()
            local p = case[2]()
            local r = solve(p, { method = "auto" })
            assert_least(r, case[3], "auto")
            t.near(p:objective(r.x), r.objective, 1e-9 * (1 + math.abs(r.objective)))
            assert_least(solve(p), case[3], "the default")
            assert_least(solve(p, { method = "prox_lbfgs" }), case[3], "alm around prox_lbfgs")
        end)
    end
end

t.test("no method calls a wrong answer converged", function()
    for _, case in ipairs(split.convex) do
        local p = case[2]()
        for _, method in ipairs(METHODS) do
            local r = suits(method, p) and solve(p, { method = method, max_evals = 1500 })
            if r and r.status == "converged" then assert_least(r, case[3], case[1] .. " by " .. method) end
            assert(not r or r.status ~= "infeasible" and r.status ~= "unbounded", case[1] .. " by " .. method)
        end
    end
end)

-- The nearest point to (2, -1, 0.5) with x ≥ 0 and x1 + x2 + x3 = 1 is (1, 0, 0), with the multiplier 1.
local TARGET = vector { 2, -1, 0.5 }
local function nearest(h) return problem.quadratic(matrix.eye(3), -TARGET, { h = h }) end
local function on_simplex() return nearest(prox.nonneg() + prox.linear({ { 1, 1, 1 } }, 1, 1)) end

-- |x - TARGET|²/2 + |x - 1|₁/4 + |x|₁/2 has its least point, entry by entry, at (1.25, -0.25, 0.25).
-- Two shifted terms have no exact sum.
local function two_norms(w) return nearest(prox.l1(0.5):shift(0) + prox.l1(w or 0.25):shift(1)) end

for _, method in ipairs(METHODS) do
    t.test(method .. " finds x and the multipliers", function()
        local r = solver[method](two_norms(), { tol = 1e-9 })
        t.equal(r.status, "converged")
        t.near(r.x, { 1.25, -0.25, 0.25 }, 1e-8)
        t.near(r.dual, { 0.25, -0.25, -0.25 }, 1e-8)
        t.at_most(r.residual, 1e-9)
        if not suits(method, on_simplex()) then return end
        r = solver[method](on_simplex())
        t.near(r.x, { 1, 0, 0 }, 1e-6)
        t.near(r.dual, { 1 }, 1e-6)
        t.equal(r.x:min(), 0)
        t.equal(#r.trace.violation, r.iterations + 1)
    end)

    t.test(method .. " keeps to limits, and goes on from a checkpoint", function()
        local p, file = two_norms(), ("%s/%s.npz"):format(t.scratch, method)
        for limit = 0, 3 do
            local r = solver[method](p, { max_iter = limit, tol = 0 })
            t.equal(r.iterations, limit)
            t.at_most(solver[method](p, { max_evals = limit + 3, tol = 0 }).evaluations, limit + 3)
        end
        t.equal(solver[method](p, { callback = function(s) return s.k == 1 and "stop" end }).iterations, 1)
        local first = solver[method](p, { max_iter = 2, checkpoint = file })
        local r = solver[method](p, { checkpoint = file })
        t.equal(r.status, "converged")
        t.near(r.trace.objective:slice(1, 3), first.trace.objective, 0)
        t.near(r.x, { 1.25, -0.25, 0.25 }, 1e-6)
        t.equal(solver[method](p, { checkpoint = file }).evaluations, r.evaluations)
        t.near(data.load(file).dual, r.dual, 0)
        t.at_most(solver[method](p, { checkpoint = file, tol = 1e-12 }).residual, 1e-12)
        t.fails("belongs to another problem", solver[method], two_norms(0.3), { checkpoint = file })
    end)

    t.test(method .. " copes with NaN, and refuses a problem without split terms", function()
        for _, healthy in ipairs { 0, 4 } do
            local calls = 0
            local p = problem.new { x0 = { 0, 0, 0 }, h = two_norms().h, fg = function(x)
                calls = calls + 1
                return calls > healthy and 0 / 0 or (x - TARGET):pow(4):sum(), 4 * (x - TARGET):pow(3)
            end }
            t.equal(solver[method](p).status, "nonfinite", healthy)
        end
        t.fails(method .. " needs", solver[method], problem.rosenbrock())
    end)
end

t.test("every method for f + h runs inside alm, with its own options", function()
    for _, method in ipairs(solver.list(on_simplex())) do
        t.near(solve(on_simplex(), { method = method }).x, { 1, 0, 0 }, 1e-5, method)
    end
    local r = solve(on_simplex(), { method = "prox_lbfgs", memory = 3 })
    t.equal(r.method .. ": " .. r.options, "alm: inner = prox_lbfgs, memory = 3")
    t.equal(solve(on_simplex()).method, "alm")
    t.equal(solver.alm(on_simplex(), { inner = "fista" }).options, "inner = fista")
    t.fails("agdr needs h = 0", solver.agdr, on_simplex())
    t.fails("pdhg cannot be the inner method", solver.alm, on_simplex(), { inner = "pdhg" })
    t.equal(#compare(on_simplex(), { "adapgnc", "pdhg", "auto" }), 3)
end)

t.test("an infeasible problem is called so, in any units", function()
    for _, size in ipairs { 1e-6, 1, 1e6 } do
        for _, p in ipairs {
            nearest(prox.nonneg() + prox.linear({ { 1, 1, 1 } }, -INF, -size)),
            problem.qp { c = { 1, 1 }, A = { { 1, 1 }, { 1, 1 } }, lower = { size, -INF },
                upper = { INF, size / 2 } },
            nearest(prox.l2_ball(size) + prox.l2_ball(size):shift { 3 * size, 0, 0 }),
        } do
            for _, method in ipairs { "auto", "adapgnc", "pdhg", "admm" } do
                local r = solve(p, { method = method })
                t.equal(r.status, "infeasible", ("%s, %g, %s"):format(method, size, p))
                t.contains(r.message, "no point meets all the constraints")
            end
        end
    end
end)

t.test("an unbounded problem is called so, but not one whose bound is far away", function()
    local function ramp(most)
        return problem.qp { Q = { { 0, 0 }, { 0, 1 } }, c = { -1, 1 }, A = { { 1, -1 } }, lower = 0,
            x_lower = -5,
            x_upper = most }
    end
    for _, method in ipairs { "auto", "alm", "prox_lbfgs", "pdhg", "admm" } do
        t.equal(solve(ramp(INF), { method = method }).status, "unbounded", method)
        assert(solve(ramp(1e9), { method = method }).status ~= "unbounded", method)
    end
    -- Its iterates swing across the ramp, so their direction proves nothing.
    assert(solve(ramp(INF), { method = "adapgnc" }).status ~= "converged")
    t.near(solve(ramp(1e9), { method = "auto" }).x, { 1e9, -1 }, 1e-5)
end)

t.test("multiples, shifts, scalings and slices reach through a split term", function()
    local L, x = matrix { { 1, 2, 0 }, { 0, -1, 3 } }, vector { 0.5, -2, 1 }
    local function c(v) return { v[1] * v[2], v[3] ^ 2 } end
    for _, map in ipairs { L, c } do
        local function plain(v) return vector(map == c and c(v) or L * v):norm(1) + v:norm() end
        local h = prox.l1():of(map) + prox.l2()
        t.near((3 * h):value(x), 3 * plain(x), 1e-12)
        t.near(h:shift { 1, 2, 3 }:scale(-2):value(x), plain(-2 * x - { 1, 2, 3 }), 1e-12)
        t.near(h:of(2 * matrix.eye(3)):value(x), plain(2 * x), 1e-12)
        t.near(prox.slices { { 1, 1, prox.l1() }, { 2, 4, h } }:value(vector.concat(7, x)), 7 + plain(x),
            1e-12)
        t.fails("no exact prox is known", h.apply, h, x)
    end
    t.equal(prox.linear(L, 0, 1):value(x), INF)
end)

t.test("a nonlinear constraint has its multiplier, and a changed one is noticed", function()
    local function disc(radius)
        local h = prox.box(-INF, 0):of(function(x) return x:dot(x) - radius ^ 2 end)
        return problem.new { x0 = { 0.1, 0.2 }, f = function(x) return 3 * x[1] + 4 * x[2] end, h = h }
    end
    local file = t.scratch .. "/disc.npz"
    local r = solve(disc(1), { checkpoint = file })
    t.near(r.x, { -0.6, -0.8 }, 1e-6)
    t.near(r.dual, { 2.5 }, 1e-6)
    t.fails("belongs to another problem", solve, disc(2), { checkpoint = file })
end)

t.test("a tol that is loose for the units is named, and a limit keeps the lowest feasible point", function()
    local p = 1e-6 * nearest(prox.l1(0.5):of(operator.difference(3)))
    t.contains(solve(p, { tol = 1e-2 }).message, "so loose")
    local r = solver.pdhg(p, { max_iter = 7 })
    t.equal(r.objective, r.trace.objective:slice(2, 8):min())
    t.contains(r.message, "the limit came first")
end)

t.test("misfits are named", function()
    t.fails("has 2 columns but x has 3 entries", nearest, prox.l1():of { { 1, 2 } })
    t.fails("A has 1 rows but lo has 2 entries", prox.linear, { { 1, 2 } }, { 0, 0 })
    t.fails("the result of c must be", nearest, prox.l1():of(function() return "text" end))
    t.fails("c is for 2 variables but A is for 3", problem.qp,
        { c = { 1, 2 }, A = { { 1, 2, 3 } }, lower = 0 })
    t.fails("A needs lower or upper", problem.qp, { A = { { 1, 2, 3 } } })
    t.fails("give weights", path, nearest(), { h = prox.l1():of { { 1, -1, 0 } } })
    t.equal(#path(nearest(), { h = prox.l1():of { { 1, -1, 0 } }, weights = { 1, 0.1 } }), 2)
end)

t.test("a long trend filter takes few Newton steps", function()
    local y = (20 * vector.linspace(0, 1, 3000)):sin():abs() + 0.2 * random(1):normal(3000)
    local D = operator.difference(3000, 2)
    local r = solve(problem.quadratic(sparse.eye(3000), -y, { h = prox.l1(100):of(D) }), { method = "auto" })
    t.equal(r.status, "converged")
    t.at_most(r.iterations, 80)
    -- Any multiplier within the weight gives a lower bound, by duality.
    local pulled = D:t() * r.dual:clamp(-100, 100)
    t.close(r.objective, -(y - pulled):norm() ^ 2 / 2, 1e-7)
end)

t.test("some of Maros and Meszaros's problems reach their published optima", function()
    for name, optimum in pairs { QADLITTL = 4.8031886e+05, DUALC2 = 3.5513077e+03,
        QSC205 = -5.8139518e-03 } do
        local r = solve(problem.qp(data.mps(t.data_file("qps/" .. name .. ".QPS.gz"))), { method = "auto" })
        t.equal(r.status, "converged", name)
        t.near(r.objective, optimum, 1e-6 * (1 + math.abs(optimum)), name)
    end
end)

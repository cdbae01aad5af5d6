-- hals on each kind of data. Fits are judged by dense algebra in Lua, not by the problem.

local t = require "support.t"

local function half_zeros(rng, rows, cols)
    return rng:normal(rows, cols):clamp(0, math.huge)
end

-- f, and the norm of the projected gradient.
local function judge(A, p, x)
    local U, V = p:unpack(x)
    local R, squares = U * V:t() - A, 0
    for factor, gradient in pairs { [U] = R * V, [V] = R:t() * U } do
        local entries, slopes = factor:flatten(), gradient:flatten()
        for i = 1, #entries do
            assert(entries[i] >= 0)
            if entries[i] > 0 or slopes[i] < 0 then squares = squares + slopes[i] ^ 2 end
        end
    end
    return R:flatten():norm() ^ 2 / 2, math.sqrt(squares)
end

local function forms_of(A, rank)
    local given = { rank = rank, times = matrix.eye((select(2, A:shape()))) }
    return { dense = problem.nmf(A, { rank = rank }), sparse = problem.nmf(A:sparse(), { rank = rank }),
        times = problem.nmf(A, given) }
end

-- Rows, columns and rank: remainders of the tiles, both orientations, and two bands.
local SHAPES = { { 1, 1, 1 }, { 7, 5, 2 }, { 33, 101, 9 }, { 131, 50, 13 }, { 163, 171, 150 } }

t.test_on_each_kernel("what it reports of a sweep is true, for every kind of data", function()
    for _, shape in ipairs(SHAPES) do
        local A = half_zeros(random(shape[1]), shape[1], shape[2]) + 0.1
        for name, p in pairs(forms_of(A, shape[3])) do
            local r = solver.hals(p, { max_iter = 2, tol = 0 })
            local f, slope = judge(A, p, r.x)
            name = name .. " " .. table.concat(shape, " x ")
            t.near(r.objective, f, 1e-12 * A:flatten():norm() ^ 2, name)
            t.at_most(r.residual, slope * (1 + 1e-9) + 1e-12, name)
            t.at_most(0.5 * slope, r.residual + 1e-12, name)
            t.at_most(f, 0.9 * r.trace.objective[1], name)
        end
    end
end)

t.test("converged means a small gradient, with negative entries and empty rows too", function()
    local rng = random(3)
    local holed = half_zeros(rng, 30, 20)
    for j = 1, 20 do holed:set(4, j, 0) end
    for _, A in ipairs { holed, rng:normal(25, 40), -rng:uniform(6, 5), matrix.zeros(5, 6) } do
        for name, p in pairs(forms_of(A, 4)) do
            local r = solver.hals(p, { tol = 1e-9 })
            t.equal(r.status, "converged", name)
            t.at_most(select(2, judge(A, p, r.x)), 1e-9 + 1e-13, name)
            t.equal(r.objective, p:objective(r.x), name)
        end
    end
end)

t.test("rank 1 gives the leading singular pair", function()
    local A = random(4):uniform(20, 30)
    local _, values = A:svd()
    local r = solver.hals(problem.nmf(A, { rank = 1 }))
    t.near(r.objective, (A:flatten():norm() ^ 2 - values[1] ^ 2) / 2, 1e-11)
end)

local exact = half_zeros(random(5), 120, 6) * half_zeros(random(6), 6, 90)

t.test("an exact fit takes few sweeps, and goes beyond the digits of the Gram form", function()
    local p = problem.nmf(exact, { rank = 6 })
    local r = solver.hals(p, { tol = 1e-6 })
    t.at_most(r.iterations, 70)
    t.at_most(r.evaluations, r.iterations + 8)
    local cut = solver.hals(p, { tol = 0, max_iter = r.iterations - 5 })
    t.near(cut.objective / judge(exact, p, cut.x), 1, 1e-3)
    r = solver.hals(p, { tol = 2e-12 })
    t.equal(r.status, "converged")
    t.at_most(judge(exact, p, r.x), 1e-23)
    t.equal(solver.hals(p, { tol = 0 }).status, "stalled")
end)

t.test("the momentum gets through the narrow valley of a positive product", function()
    local rng = random(1)
    local p = problem.nmf(rng:uniform(100, 8) * rng:uniform(8, 80), { rank = 8 })
    local r = solver.hals(p)
    t.equal(r.status, "converged")
    t.at_most(r.evaluations, solver.prox_lbfgs(p).evaluations)
end)

t.test("neither the units of A nor those of the start matter", function()
    local A = exact + 0.1 * random(7):normal(120, 90)
    local best = solve(problem.nmf(A, { rank = 6 }), { method = "prox_lbfgs" }).objective
    for _, unit in ipairs { 1e-60, 1e-9, 1, 1e9, 1e60 } do
        for name, p in pairs(forms_of(unit * A, 6)) do
            for _, scale in ipairs { true, false } do
                local r = solver.hals(p, { scale = scale })
                local what = ("%s in %g, scale = %s"):format(name, unit, scale)
                t.equal(r.status, "converged", what)
                t.near(judge(unit * A, p, r.x) / unit ^ 2 / best, 1, 1e-10, what)
                t.at_most(r.iterations, 200, what)
            end
        end
    end
end)

t.test("a checkpoint keeps the bits wherever it is cut, down to the last digits", function()
    local p, path = problem.nmf(exact, { rank = 6 }), t.scratch .. "/hals.npz"
    local whole, r = solver.hals(p, { tol = 0, max_evals = 90 }), nil
    assert(whole.evaluations > whole.iterations + 10)
    for limit = 3, 90, 3 do r = solver.hals(p, { tol = 0, max_evals = limit, checkpoint = path }) end
    t.near(r.x, whole.x, 0)
    t.near(r.trace.objective, whole.trace.objective, 0)
end)

t.test("threads change nothing but rounding", function()
    local A, threads, fits = half_zeros(random(8), 700, 300), proxlua.threads(), {}
    for _, count in ipairs { 1, 3 } do
        proxlua.threads(count)
        for name, p in pairs(forms_of(A, 20)) do
            fits[name .. count] = solver.hals(p, { max_iter = 3 }).x
        end
    end
    proxlua.threads(threads)
    for name, x in pairs(fits) do t.near(x, fits[name:gsub("3", "1")], 1e-9, name) end
end)

t.test("auto takes it for a plain NMF alone", function()
    local A = random(9):uniform(6, 5)
    local p = problem.nmf(A, { rank = 2 })
    for _, plain in pairs(forms_of(A, 2)) do t.equal(solver.auto(plain).method, "hals") end
    for _, other in ipairs {
        problem.nmf(A, { rank = 2, observed = true }), problem.nmf(A, { rank = 6 }), 2 * p,
        problem.nmf(A, { rank = 2, h = prox.l1(0.1) }), problem.nmf(A, { rank = 2, h = prox.box(0, 1) }),
        problem.completion(A:sparse(), { rank = 2, h = prox.nonneg() }),
    } do
        t.equal(solver.auto(other, { max_iter = 1 }).method, "prox_lbfgs")
        t.fails("hals needs a least-squares NMF", solver.hals, other)
    end
    local tied = problem.nmf(A, { rank = 2, h = prox.l1(0.1):of(matrix.ones(1, p.n)) })
    t.fails("hals needs a least-squares NMF", solver.hals, tied)
    t.equal(solver.auto(p, { memory = 3 }).method, "prox_lbfgs")
    t.equal(solver.auto(p, { scale = vector.range(1, p.n) }).method, "prox_lbfgs")
    t.fails("scale cannot be a vector", solver.hals, p, { scale = vector.range(1, p.n) })
end)

t.test("auto continues a checkpoint of either method", function()
    local p = problem.nmf(exact, { rank = 6 })
    for _, method in ipairs { "prox_lbfgs", "hals" } do
        local path = ("%s/%s.checkpoint"):format(t.scratch, method)
        solve(p, { method = method, max_iter = 5, checkpoint = path })
        local r = solver.auto(p, { checkpoint = path })
        t.equal(r.method, method)
        t.near(r.x, solve(p, { method = method }).x, 0)
    end
end)

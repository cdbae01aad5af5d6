-- Sweeps and comparisons of problems with constraints.

local sweeps = require "support.sweeps"
local t = require "support.t"

-- The nearest point to (2, -1, 0.5) on the simplex is (1, 0, 0), and the sum has the multiplier 1.
local function nearest(params)
    local h = params.bound and prox.nonneg() + prox.linear({ { 1, 1, 1 } }, 1, 1) or nil
    return problem.quadratic(matrix.eye(3), { -2, 1, -0.5 }, { h = h })
end

local function column_of(tabled, name)
    for j, column in ipairs(tabled.columns) do
        if column.name == name then return j end
    end
end

t.test("auto, and alm with its inner method's options, run in parallel and are found again", function()
    local given = { problem = nearest, grid = { bound = { true } }, seeds = 1, jobs = 2,
        methods = { "auto", { "alm", inner = "prox_lbfgs" }, { "alm", inner = "prox_lbfgs", memory = 3 } },
        out = sweeps.new_folder() }
    local first, again = sweeps.run(given), sweeps.run(given)
    t.equal(#sweeps.files(given.out), 3)
    for i, r in ipairs(again) do
        t.equal(r.status, "converged", r.label)
        t.near(r.x, { 1, 0, 0 }, 1e-6, r.label)
        t.near(r.dual, { 1 }, 1e-5, r.label)
        t.near({ r.time, r.violation }, { first[i].time, first[i].violation }, 0)
    end
    t.fails("unknown method 'lbfgs'", sweeps.run, { methods = { { "alm", inner = "lbfgs" } } })
end)

t.test("a sweep's tables have the violation only if a problem has split terms", function()
    local function run(bound)
        return sweeps.run { problem = nearest, grid = { bound = bound }, seeds = 1, methods = { "fista" },
            options = { max_iter = 1 } }
    end
    local mixed, free, path = run { false, true }, run { false }, t.scratch .. "/runs.csv"
    local tabled = mixed:table()
    local at, missed = column_of(tabled, "violation mean"), math.abs(mixed[2].x:sum() - 1)
    t.at_most(1e-3, missed)
    t.near({ tabled.rows[1][at], tabled.rows[2][at] }, { 0, missed }, 1e-12)
    t.equal(column_of(free:table(), "violation mean"), nil)
    mixed:save(path)
    t.contains(sweeps.lines(path)[1], "residual,violation,parallel")
    free:save(path)
    t.contains(sweeps.lines(path)[1], "residual,parallel")
end)

t.test("so has a comparison's table", function()
    local c = compare(nearest { bound = true }, { "alm", "pdhg" }, { max_iter = 1 })
    t.contains(tostring(c), "residual  violation")
    for _, r in ipairs(c) do t.contains(tostring(c), ("%.2e"):format(math.abs(r.x:sum() - 1))) end
    t.equal(tostring(compare(nearest {}, { "fista" })):find "violation", nil)
end)

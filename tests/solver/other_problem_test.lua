-- Change any one argument of any problem or term: a saved run is refused, redone, or still right.

local changes = require "support.changes"
local instances = require "support.instances"
local npz = require "proxlua.data.npz"
local sweeps = require "support.sweeps"
local t = require "support.t"
local terms = require "support.terms"

local TOL, SEED = 1e-5, 12
local path = t.scratch .. "/run.npz"

-- prox_lbfgs, unless h is a term that it refuses.
local function method_for(p)
    return table.concat(solver.list(p), " "):find "prox_lbfgs" and "prox_lbfgs" or "panoc"
end

local function with_checkpoint(p, max_iter)
    return solve(p, { method = method_for(p), tol = TOL, max_iter = max_iter, checkpoint = path })
end

local function in_sweep(p, out, max_iter)
    local s, said = sweeps.run { problem = function() return p end, grid = {}, seeds = 1, out = out,
        methods = { method_for(p) }, options = { tol = TOL, max_iter = max_iter } }
    return s[1], said
end

-- Makes a file what release 0.1.0 would have written.
local function strip(file)
    local entries = npz.read("test", file)
    for _, name in ipairs { "form", "arguments", "nearby" } do
        entries["checkpoint." .. name], entries["sweep." .. name] = nil, nil
    end
    npz.write("test", file, entries)
end

-- A new solve measures the residual, which at any step is at most the norm of any subgradient.
local function assert_right(p, r, what)
    t.near(r.objective, p:objective(r.x), 1e-8 * (1 + math.abs(r.objective)), what)
    if r.status ~= "converged" then return end
    t.at_most(solve(p, { method = "pg", x0 = r.x, step0 = 1e-3, max_iter = 0 }).residual, 2 * TOL, what)
end

local function in_lua(p)
    local h = p.name == "quadratic" and p.h -- a problem in Lua has no intercept for h to leave alone
    return problem.new { x0 = p.x0, fg = function(x) return p:eval(x) end, h = h and prox.new {
        apply = function(v, step) return h:apply(v, step) end, value = function(x) return h:value(x) end,
    } or nil }
end

local function as_it_is(p) return p end

local FORMS = {
    { name = "built in", make = as_it_is, must_refuse = true },
    { name = "in Lua", make = in_lua },
    { name = "saved by 0.1.0", make = as_it_is, age = strip },
}

-- `variants` are problems by the name of their change. Each meets the checkpoint that `p` has left.
local function check_form(form, p, variants)
    os.remove(path)
    local first = with_checkpoint(form.make(p), 20000)
    t.equal(first.status, "converged", form.name)
    if form.age then form.age(path) end
    local original = t.read(path)
    t.equal(with_checkpoint(form.make(p), 0).iterations, first.iterations, form.name)
    for _, variant in ipairs(variants) do
        t.write("run.npz", original)
        local q, what = form.make(variant.p), ("%s, %s"):format(variant.name, form.name)
        local ok, r = pcall(with_checkpoint, q, 0)
        if ok then assert_right(q, r, what) else t.contains(r, "it belongs to another problem") end
        assert(not (ok and form.must_refuse), what .. ": accepted")
    end
end

local function check_sweep(p, variants)
    local out = sweeps.new_folder()
    local first = in_sweep(p, out, 3)
    for _, variant in ipairs(variants) do
        if variant.is_first then
            local fresh = solve(variant.p, { method = method_for(p), tol = TOL, max_iter = 3, scale = false })
            t.near(in_sweep(variant.p, out, 3).objective, fresh.objective, 1e-9, variant.name)
        end
    end
    t.equal(in_sweep(p, out, 3).file, first.file)
end

local function check_kind(kind, call, build)
    local p, variants = build(table.unpack(call)), {}
    changes.each(kind, call, p.n, random(SEED), function(name, calls)
        local before = #variants
        for _, changed in ipairs(calls) do
            local ok, q = pcall(build, table.unpack(changed))
            variants[#variants + 1] = ok and { name = name, p = q, is_first = #variants == before } or nil
        end
        assert(#variants > before, "no change of " .. name .. " makes a problem")
    end)
    for _, form in ipairs(FORMS) do check_form(form, p, variants) end
    check_sweep(p, variants)
end

-- The usual instance has no minimum.
instances.quadratic = { matrix.eye(4) + 0.1 * random(1):uniform(4, 4), vector { 1, -2, 3, 0.5 } }

for _, kind in ipairs(require "proxlua.core.problem".kinds) do
    t.test("any change to " .. kind.name, function()
        check_kind(kind, assert(instances[kind.key], "this kind has no instance to test"), problem[kind.key])
    end)
end

-- The problem whose solution is the prox of h at a fixed point, at the first length that h fits.
local function nearest(h)
    for n = 9, 40 do
        local ok, p = pcall(problem.quadratic, matrix.eye(n), random(SEED):normal(n), { h = h })
        if ok then return p end
    end
    error "the term fits no length"
end

local function arguments_of_instance(key)
    -- The usual equations depend on each other, so that no entry can change alone.
    if key == "affine" then return { random(1):normal(3, 9), vector { 1, 0, -1 } } end
    local constructors = require "proxlua.prox".prox
    local constructor = constructors[key]
    constructors[key] = function(...) return { ... } end
    local call = terms.kinds[key](key == "nuclear" and 12 or 9, random(SEED))
    constructors[key] = constructor
    return call
end

for _, kind in ipairs(require "proxlua.core.prox".kinds) do
    t.test("any change to " .. kind.name, function()
        local function build(...) return nearest(prox[kind.key](...)) end
        check_kind(kind, arguments_of_instance(kind.key), build)
    end)
end

local A = random(1):normal(50, 5)
local b = A * { 30, -20, 10, 0, 4 }

local function fit(h)
    return problem.least_squares(A, b, { h = h })
end

for name, make in pairs {
    ["a lasso's weight"] = function(c) return problem.lasso(A, b, { l1 = c }) end,
    ["a bound"] = function(c) return fit(prox.box(-100, 31 - c)) end,
    ["a bound beside a huge one"] = function(c) return fit(prox.box(-100, { 31 - c, 1e30, 99, 99, 99 })) end,
    ["a multiple of a term"] = function(c) return fit(c * prox.l1()) end,
    ["a shift"] = function(c) return fit(prox.l1():shift(c)) end,
    ["a scale"] = function(c) return fit(prox.l1():scale(c)) end,
    ["a summand"] = function(c) return fit(prox.nonneg() + prox.l1(c)) end,
    ["the end of a slice"] = function(c) return fit(prox.slices { { 1, math.min(c, 5), prox.l1() } }) end,
    ["a multiple of a problem"] = function(c) return fit() + c * problem.huber(A, -b) end,
    ["a term that is assigned later"] = function(c)
        local p = fit()
        p.h = prox.l1(c)
        return p
    end,
} do
    t.test("a change of " .. name .. " is refused, or redone with a note", function()
        for _, age in ipairs { as_it_is, strip } do
            os.remove(path)
            local out = sweeps.new_folder()
            with_checkpoint(make(2))
            age(path)
            age(in_sweep(make(2), out).file)
            t.fails("f or h differs", with_checkpoint, make(15))
            local r, said = in_sweep(make(15), out)
            t.contains(said, "the problem has changed")
            t.near(r.x, solve(make(15), { tol = 1e-9 }).x, 1e-3)
        end
    end)
end

t.test("the same problem is found, whatever its spelling and the rounding in its data", function()
    os.remove(path)
    local first = with_checkpoint(problem.lasso(A, b, { l1 = 2 }))
    for _, same in ipairs {
        problem.lasso(A:sparse(), b, { l1 = 2.0, l2 = 0, intercept = false, x0 = vector.zeros(5) }),
        problem.lasso(A * (1 + 2 ^ -52), b + 1e-14 * random(2):normal(50), { l1 = 0.1 * 3 + 1.7 }),
    } do
        t.equal(with_checkpoint(same, 0).iterations, first.iterations)
    end
end)

t.test("data count as they were when the problem was built", function()
    os.remove(path)
    local changing = b:copy()
    local p = problem.least_squares(A, changing)
    changing[1] = 0
    local first = with_checkpoint(p)
    t.equal(with_checkpoint(fit(), 0).iterations, first.iterations)
end)

t.test("an f in Lua that differs only beside the saved x is refused", function()
    local function bowl(quartic)
        return problem.new { x0 = { 3 }, f = function(x)
            return (x[1] - 1) ^ 2 + quartic * (x[1] - 1) ^ 2 * (x[1] - 3) ^ 2
        end }
    end
    os.remove(path)
    solve(bowl(0), { checkpoint = path, tol = 1e-13 })
    t.fails("f or h differs near the saved x", solve, bowl(-1), { checkpoint = path })
end)

t.test("an f in Lua may raise an error beside the saved x", function()
    local p = problem.new { x0 = { 1, 1 }, fg = function(x)
        assert(x[1] == x[2], "off the diagonal")
        return x:dot(x) - 4 * x:sum(), 2 * x - 4
    end }
    os.remove(path)
    local first = solve(p, { checkpoint = path })
    t.equal(solve(p, { checkpoint = path, max_iter = 0 }).iterations, first.iterations)
end)

t.test("a problem that is added to itself again and again has a short recipe", function()
    local p = fit()
    for _ = 1, 60 do p = p + p end
    local _, marks = require "proxlua.recipe".flatten(require "proxlua.problem.class".recipe(p))
    t.at_most(#marks, 200)
end)

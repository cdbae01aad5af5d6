local known = require "solver.known"
local npz = require "proxlua.data.npz"
local shell = require "support.shell"
local t = require "support.t"

local cases = known.cases()
local path = t.scratch .. "/run.npz"

t.test("working_set, stopped inside an inner solve, continues to the same solution", function()
    local r
    for _, limit in ipairs { 3, 8, 13, 1000 } do
        r = solver.working_set(cases.l1.p, { max_evals = limit, tol = 1e-12, checkpoint = path })
    end
    t.equal(r.status, "converged")
    t.near(r.x, cases.l1.x, 1e-11)
end)

local nmf = known.factorisation()

for _, method in ipairs(known.methods()) do
    -- A limit on evaluations can stop any other method in the middle of an iteration.
    local limit_name = method == "working_set" and "max_iter" or "max_evals"
    t.test(method .. " continues with the same bits", function()
        local compared = 0
        for _, case in ipairs { cases.smooth, cases.l1, cases.simplex, method == "hals" and nmf or nil } do
            local ok, whole = pcall(solve, case.p, { method = method, [limit_name] = 40, tol = 0 })
            if ok then
                os.remove(path)
                local r
                for _, limit in ipairs { 1, 3, 8, 13, 40 } do
                    r = solve(case.p, { method = method, [limit_name] = limit, tol = 0, checkpoint = path })
                end
                t.equal(r.status, whole.status)
                t.near(r.x, whole.x, 0)
                for name, series in pairs(whole.trace) do
                    if name ~= "time" then t.near(r.trace[name], series, 0, name) end
                end
                compared = compared + 1
            else
                t.contains(whole, "needs")
            end
        end
        assert(compared > 0)
    end)
end

local function fresh(given)
    os.remove(path)
    given.checkpoint = path
    return solve(cases.l1.p, given)
end

t.test("a finished run returns at once, and goes on under a tighter tolerance", function()
    local first = fresh { tol = 1e-4 }
    t.equal(solve(cases.l1.p, { tol = 1e-4, checkpoint = path }).evaluations, first.evaluations)
    t.near(solve(cases.l1.p, { tol = 1e-10, checkpoint = path }).x, solve(cases.l1.p, { tol = 1e-10 }).x, 0)
end)

t.test("an error in a callback leaves the checkpoint up to date", function()
    t.fails("mine", fresh, { callback = function(s) assert(s.k < 5, "mine") end })
    t.equal(data.load(path).iterations, 5)
end)

local function refused(part, p, given)
    local before = t.read(path)
    given.checkpoint = path
    t.fails(part, solve, p, given)
    assert(t.read(path) == before, "the file was changed")
end

t.test("another method's or problem's file is refused and left alone", function()
    local x, v = cases.l1.x, { 0.3, -0.3, 0.1, -0.2, 0.3, 0 }
    fresh { max_iter = 4 }
    refused("another method: adapgnc, not npg2", cases.l1.p, { method = "npg2" })
    refused("not adapgnc with rho = 1", cases.l1.p, { rho = 1 })
    refused("another problem, with 6 variables", cases.rosenbrock.p, {})
    refused("another x0", cases.l1.p, { x0 = x })
    refused("f or h differs", known.planted(x, v, prox.l1(0.3001)).p, {})
    refused("f or h differs", known.planted(x * (1 + 1e-7), v, prox.l1(0.3)).p, {})
    solve(cases.l1.p):save(path)
    refused("a saved result, not a checkpoint", cases.l1.p, {})
end)

t.test("another step rule's file is refused", function()
    local function capped(cap) return function(s) return math.min(2 * s.step, cap / s.upper) end end
    fresh { method = capped(1), max_iter = 4 }
    refused("another step rule", cases.l1.p, { method = capped(0.5) })
    refused("another step rule", cases.l1.p, { method = function(s) return s.step end })
    t.equal(solve(cases.l1.p, { method = capped(1), max_iter = 2, checkpoint = path }).iterations, 4)

    fresh { rho = function(k) return 1 / (k + 1) ^ 2 end, max_iter = 4 }
    refused("another step rule", cases.l1.p, { rho = function(k) return 9 / (k + 1) ^ 2 end })

    local function rule(s, o) return math.min(o.growth * s.step, 1 / s.upper) end
    solver.define("mine", { rule = rule, options = { growth = 2 } })
    fresh { method = "mine", max_iter = 4 }
    solver.define("mine", { rule = rule, options = { growth = 3 } })
    refused("another step rule", cases.l1.p, { method = "mine" })
end)

t.test("a rule that counts its calls goes on, in the same script and in a new one", function()
    local function counting()
        local calls = 0
        return function(s)
            calls = calls + 1
            return math.min(s.step * (1 + 1 / calls), 1 / s.upper)
        end
    end
    local rule = counting()
    fresh { method = rule, max_iter = 3 }
    t.equal(solve(cases.l1.p, { method = rule, max_iter = 6, checkpoint = path }).iterations, 6)
    t.equal(solve(cases.l1.p, { method = counting(), max_iter = 1, checkpoint = path }).iterations, 6)
end)

local function from_another_process()
    return select(2, t.run { "-e", "solve(problem.rosenbrock(), {checkpoint = 'run.npz', max_iter = 1})" })
end

t.test("a checkpoint belongs to one process, from before its first save", function()
    local said
    local p = problem.new { x0 = { 1 }, fg = function(x) return x[1] ^ 4, { 4 * x[1] ^ 3 } end }
    os.remove(path)
    solve(p, { checkpoint = path, max_iter = 2, callback = function()
        said = said or not t.exists(path) and from_another_process()
    end })
    t.contains(said, "the checkpoint run.npz is in use by another process")
    t.equal(#data.load(path).x, 1)
end)

t.test("a run leaves its checkpoint free, and no lock file, however it ends", function()
    local p = problem.rosenbrock()
    for _, ending in ipairs {
        function() solve(p, { checkpoint = path, max_iter = 3 }) end,
        function()
            t.fails("mine", solve, p, { checkpoint = path, callback = function() error "mine" end })
        end,
        function() t.fails("titel", solve, p, { checkpoint = path, plot = { titel = "a" } }) end,
        function() t.fails("another method", solve, p, { checkpoint = path, method = "pg" }) end,
        function()
            local abandoned = solver.steps(p, { checkpoint = path })
            abandoned()
            solve(p, { checkpoint = path })
        end,
    } do
        os.remove(path)
        solve(p, { checkpoint = path, max_iter = 1 })
        ending()
        t.equal(shell.capture("ls -A " .. shell.quote(t.scratch)):find "%.lock", nil)
        t.equal(from_another_process(), "")
    end
end)

t.test("a damaged file is refused and left alone", function()
    fresh { max_iter = 4 }
    local good = t.read(path)
    local at = good:find "\147NUMPY" + 130
    local flipped = good:sub(1, at - 1) .. "\1" .. good:sub(at + 1)
    for _, bad in ipairs { "", "text", good:sub(1, #good // 2), flipped } do
        t.write("run.npz", bad)
        refused("cannot continue from the checkpoint", cases.l1.p, {})
    end
    t.write("run.npz", good)
    local entries = npz.read("test", path)
    entries["state.failures"] = vector { -1 }
    npz.write("test", path, entries)
    refused("'failures' is out of range", cases.l1.p, {})
end)

t.test("a path that cannot be written fails at the start", function()
    t.fails("nowhere", solve, cases.l1.p, { checkpoint = t.scratch .. "/nowhere/run.npz" })
end)

t.test("a run killed at any moment leaves a checkpoint that loads", function()
    local script = t.write("killed.lua", [[
        local p = problem.rosenbrock{n = 3000}
        for limit = 1, 1e6 do solve(p, {max_iter = limit, checkpoint = arg[1]}) end]])
    for _, delay in ipairs { "0", "0.013", "0.029", "0.047" } do
        os.remove(path)
        local wait_for_file = "while [ ! -e %s ] && kill -0 $!; do sleep 0.01; done"
        shell.capture(("%s %s %s & " .. wait_for_file .. "; sleep %s; kill -9 $!; wait")
            :format(shell.quote(t.binary), shell.quote(script), shell.quote(path), shell.quote(path), delay))
        local p, limit = problem.rosenbrock { n = 3000 }, data.load(path).iterations + 5
        t.near(solve(p, { max_iter = limit, checkpoint = path }).x, solve(p, { max_iter = limit }).x, 0)
    end
end)

t.test("a saved result comes back whole", function()
    local r = solve(problem.rosenbrock(), { average = true, rho = 1, label = "ρ one" })
    r:save(path)
    local back = data.load(path)
    t.equal(tostring(back), tostring(r))
    for name, value in pairs(r) do
        if type(value) == "userdata" then
            t.near(back[name], value, 0, name)
        elseif name ~= "trace" then
            t.equal(back[name], value, name)
        end
    end
    for name, series in pairs(r.trace) do t.near(back.trace[name], series, 0, name) end

    r:save(t.scratch .. "/trace.csv")
    t.near(select(2, data.csv(t.scratch .. "/trace.csv", { target = "step" })), r.trace.step, 0)
end)

t.test("a file of a later format is refused by its version", function()
    npz.write("test", path, { proxlua_format = 99 })
    t.fails("it has format 99", data.load, path)
end)

t.test("the name of a series stays one cell of text in a CSV file", function()
    local r = solve(problem.rosenbrock(), { method = "pg", max_iter = 1 })
    r.trace["=a,b"] = r.trace.step
    r:save(t.scratch .. "/trace.csv")
    t.contains(t.read(t.scratch .. "/trace.csv"), [[evaluations,"'=a,b"]])
end)

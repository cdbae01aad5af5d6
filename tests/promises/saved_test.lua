-- What each release saved still opens whole, and its unfinished work goes on.

local runs = require "promises.runs"
local shell = require "support.shell"
local t = require "support.t"

local function lines_of(command)
    return shell.capture(command):gmatch "[^\n]+"
end

-- Each array in the file, read as NumPy would, is in the result.
local function assert_whole(r, path)
    for name, value in pairs(data.npz(path)) do
        local section, key = name:match "^(%a+)%.(.*)"
        local found = section == "trace" and r.trace[key] or r[name]
        if section == "trace" or not section and name ~= "proxlua_format" then
            if type(value) == "string" then t.equal(found, value, name) else t.near(found, value, 0, name) end
        end
    end
end

local function test_result(release, path)
    t.test(("%s of %s opens whole"):format(path:match "[^/]*$", release), function()
        local r = data.load(path)
        assert_whole(r, path)
        t.near(r.x, runs.SOLUTION, 1e-9)
        t.close(r.objective, (0.8 ^ 2 + 0.7 ^ 2 + 0.4 ^ 2) / 6 + 0.3 * 6, 1e-12)
        t.contains(tostring(r), "λ run: converged")
    end)
end

-- No second run takes the same times, so they show that the first was continued.
local function test_checkpoint(release, path)
    local method = path:match "([^/]*)%.checkpoint$"
    t.test(("a checkpoint of %s's %s goes on to the solution"):format(release, method), function()
        local times = data.load(path).trace.time
        local r = runs.checkpoint(method, path, 1e6)
        t.near(r.trace.time:slice(1, #times), times, 0)
        t.equal(r.status, "converged")
        t.near(r.x, runs.SOLUTION, 1e-6)
    end)
end

local function test_sweep(release, folder)
    t.test("a sweep of " .. release .. " keeps its runs, and takes another seed", function()
        local saved = {}
        for name in lines_of("ls " .. shell.quote(folder)) do saved[name] = t.read(folder .. "/" .. name) end
        local s = runs.sweep(folder, 2)
        t.equal(#s, 6)
        for _, r in ipairs(s) do
            local before = saved[r.file:match "[^/]*$"]
            t.equal(before == t.read(r.file), r.seed == 1, r.file)
            t.equal(r.params.name, "a b")
            assert_whole(r, r.file)
        end
    end)
end

t.test("this release has its files", function()
    t.read(("tests/promises/saved/%s.tar.gz"):format(proxlua.version))
end)

-- The next release's files will be made like this, for methods that no archive has yet.
for _, method in ipairs(solver.list(runs.split)) do
    if not pcall(solve, runs.lasso, { method = method, max_iter = 0 }) then
        local path = ("%s/%s.checkpoint"):format(t.scratch, method)
        runs.checkpoint(method, path, runs.CUT_AT)
        test_checkpoint("this build", path)
    end
end
runs.split_result():save(t.scratch .. "/split.npz")
test_result("this build", t.scratch .. "/split.npz")

for archive in lines_of "ls tests/promises/saved/*.tar.gz" do
    local release = archive:match "([^/]*)%.tar%.gz$"
    local folder = shell.quote(t.scratch .. "/" .. release)
    assert(os.execute(("mkdir %s && tar -xzf %s -C %s"):format(folder, archive, folder)))
    for path in lines_of(("ls %s/*.npz"):format(folder)) do test_result(release, path) end
    for path in lines_of(("ls %s/*.checkpoint"):format(folder)) do test_checkpoint(release, path) end
    test_sweep(release, ("%s/%s/sweep"):format(t.scratch, release))
end

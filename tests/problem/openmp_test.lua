-- The settings of OpenMP, and threads that have to compete for processors.

local child = require "proxlua.core.child"
local shell = require "support.shell"
local t = require "support.t"

-- The other tests run with passive threads, and these with OpenMP's defaults.
local function run(before, code)
    local command = "cd %s && env -u OMP_WAIT_POLICY -u OMP_NUM_THREADS -u OMP_DYNAMIC %s %s -e %s 2>&1"
    local output, status = shell.capture(command:format(shell.quote(t.scratch), before,
        "timeout -s KILL 200 " .. shell.quote(t.binary), shell.quote(code)))
    t.equal(status, 0, before .. ": " .. output)
    return output
end

local function on_one_processor()
    local list = shell.has "taskset" and shell.capture "taskset -cp $$" or t.skip "no taskset"
    return "taskset -c " .. list:match ": (%d+)"
end

local PRODUCT = [[
    local A = matrix.ones(200, 200)
    local function check() io.write(("%.0f on %d; "):format((A * A):sum(), proxlua.threads())) end
    check() proxlua.threads(4) check()]]

t.test("no setting of OpenMP hangs a product", function()
    for setting, threads in pairs {
        ["OMP_THREAD_LIMIT=1"] = { 1, 1 },
        ["OMP_THREAD_LIMIT=2"] = { 2, 2 },
        ["OMP_MAX_ACTIVE_LEVELS=0"] = { 1, 1 },
        ["OMP_DYNAMIC=true " .. on_one_processor()] = { 3, 4 },
        ["OMP_NUM_THREADS=2,2 OMP_MAX_ACTIVE_LEVELS=2"] = { 2, 4 },
        ["OMP_PROC_BIND=true"] = { 3, 4 },
    } do
        local expected = ("8000000 on %d; 8000000 on %d; "):format(table.unpack(threads))
        t.equal(run("OMP_NUM_THREADS=3 " .. setting, PRODUCT), expected, setting)
    end
end)

t.test("the number of threads may pass the most that OpenBLAS takes", function()
    t.equal(run("OMP_WAIT_POLICY=passive", [[
        io.write(proxlua.threads(200), " ")
        local x = vector.ones(200)
        local sum = (matrix.ones(200, 200) * x):sum()
        io.write(("%.0f %d"):format(sum, proxlua.threads()))]]), "200 40000 200")
end)

t.test("the default number of threads follows the affinity", function()
    t.equal(run(on_one_processor(), "print(proxlua.threads())"), "1\n")
end)

-- Two threads on one processor always compete. The work has calls of every kind, in regions and outside.
local WORK = [[
    local base, rng = require "proxlua.core.base", random(1)
    local A, wide, b = rng:normal(3000, 130), rng:normal(131, 3001), rng:normal(3000)
    local square = rng:normal(260, 260)
    while WAIT and not base.contended() do A:exp() end
    local function show(x) for i = 1, #x, #x // 50 do io.write(("%a "):format(x[i])) end end
    local function run(p, method) show(solve(p, { method = method, max_iter = 4, tol = 0 }).x) end
    show(wide * rng:normal(3001))
    show((wide * wide:t()) * vector.ones(131))
    show((square + square:t()):eigh())
    run(problem.least_squares(A, b, { h = prox.l1(0.001) }), "auto")
    run(problem.logistic(A, b:gt(0)), "adapgnc")
    run(problem.quadratic(square * square:t(), rng:normal(260)), "fista")
    run(problem.rosenbrock { n = 40000 }, "prox_lbfgs")
    run(problem.nmf(A:relu():sparse(), { rank = 9 }), "adapgnc")
    run(problem.completion(A:relu():sparse(), { rank = 70, init = "random" }), "adapgnc")
    print(base.contended())]]

local function need_statistics()
    if not t.exists "/proc/self/schedstat" then t.skip "no statistics of the scheduler" end
end

t.test("threads that compete back off, and the bits stay the same", function()
    need_statistics()
    local full = run("OMP_DYNAMIC=false OMP_WAIT_POLICY=passive OMP_NUM_THREADS=2", WORK)
    t.contains(full, " false\n")
    local backed_off = run("OMP_NUM_THREADS=2 " .. on_one_processor(), "WAIT = true " .. WORK)
    t.equal(backed_off, (full:gsub("false", "true")))
end)

t.test("a sweep forks while its threads have backed off", function()
    need_statistics()
    t.equal(run("OMP_NUM_THREADS=4 " .. on_one_processor(), [[
        local A = matrix.ones(200, 200)
        repeat local _ = A * A, vector.ones(1e6):exp() until require("proxlua.core.base").contended()
        local function build() assert((A * A):sum() == 8e6) return problem.beale() end
        local s = sweep { problem = build, seeds = 2, methods = { "adapgnc" }, jobs = 2 }
        print(s[1].status, s[2].status)]]), "converged\tconverged\n")
end)

t.test("pinned workers each get a place of their own", function()
    if child.processors < 2 or not t.exists "/proc/self/status" then t.skip "one processor, or no /proc" end
    for _, setting in ipairs { "OMP_PROC_BIND=true", "OMP_PLACES=threads" } do
        local first, second = run(setting, [[
            local worker = require "proxlua.core.worker"
            local function report()
                proxlua.threads(1)
                print(io.open "/proc/self/status":read "a":match "Cpus_allowed_list:%s*(%S+)")
            end
            for _, each in ipairs { worker.start(report), (worker.start(report)) } do
                repeat worker.wait({ each }, 0.01) until select(2, each:receive())
            end]]):match "^(%S+)\n(%S+)\n$"
        -- LLVM's library may leave a forked process unpinned, which is as good.
        assert(first ~= second or first:find "[,-]", setting)
    end
end)

t.test("every call of OpenBLAS goes through base/blas.h", function()
    t.equal(shell.capture "grep -rlE '<(cblas|lapacke).h>' src", "src/base/blas.h\n")
end)

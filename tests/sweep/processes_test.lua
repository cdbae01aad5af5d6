local child = require "proxlua.core.child"
local cluster = require "proxlua.cluster"
local shell = require "support.shell"
local sweeps = require "support.sweeps"
local t = require "support.t"

local function check_whole(output, errors, status)
    t.equal(errors, "")
    t.equal(status, 0)
    t.equal(output, sweeps.undisturbed())
end

for jobs = 1, 2 do
    for signal, status in pairs { KILL = 137, INT = 130, TERM = 143 } do
        local name = "after SIG%s half-way no worker is left, and a second start does the rest [%d job(s)]"
        t.test(name:format(signal, jobs), function()
            local out = sweeps.new_folder()
            local first <close> = sweeps.start(out, { HANG = "2 [12] npg2", JOBS = jobs })
            local pids = {}
            for i = 1, jobs do pids[i] = sweeps.wait_for_start(out, ("2 %d npg2"):format(i)) end
            local parent = jobs == 1 and pids[1]
                or t.read(("/proc/%s/stat"):format(pids[1])):match "%) . (%d+)"
            os.execute(("kill -%s %s"):format(signal, parent)) -- not its workers
            t.equal(select(3, sweeps.finish(first)), status)
            for _, pid in ipairs(pids) do
                sweeps.wait_until(function() return not sweeps.is_alive(pid) end)
            end
            t.equal(#sweeps.files(out), 6 + jobs)
            t.equal(#sweeps.files(out, "failed"), 0)
            check_whole(sweeps.finish(sweeps.start(out, { JOBS = jobs })))
            sweeps.check_starts(out, { ["2 1 npg2"] = true, ["2 2 npg2"] = jobs == 2 })
        end)
    end
end

t.test("copies on one folder do each run once, and all get all results", function()
    local out = sweeps.new_folder()
    for _, copy in ipairs { sweeps.start(out), sweeps.start(out), sweeps.start(out, { JOBS = 2 }) } do
        check_whole(sweeps.finish(copy))
    end
    sweeps.check_starts(out)
    t.equal(#sweeps.files(out), 12)
end)

t.test("a copy leaves a claimed run for last, and takes it over when its owner dies", function()
    local out = sweeps.new_folder()
    local first <close> = sweeps.start(out, { HANG = "1 1 npg2" })
    sweeps.wait_for_start(out, "1 1 npg2")
    local second <close> = sweeps.start(out)
    sweeps.wait_until(function() return #sweeps.files(out) == 11 end)
    t.equal(second:wait(0.2), nil)
    first:kill "KILL"
    check_whole(sweeps.finish(second))
    sweeps.check_starts(out, { ["1 1 npg2"] = true })
end)

t.test("without locks, copies still damage nothing", function()
    local out = sweeps.new_folder()
    assert(require "proxlua.core.folder".make(out .. "/.locks")) -- no lock can be taken on a folder
    for _, copy in ipairs { sweeps.start(out), sweeps.start(out) } do check_whole(sweeps.finish(copy)) end
    t.equal(#sweeps.files(out), 12)
end)

local function mpirun(ranks, out)
    if not shell.has "mpirun" or not shell.capture "mpirun --version 2>&1":find "Open MPI" then
        t.skip "no Open MPI"
    end
    return sweeps.finish(assert(child.spawn {
        "mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader",
        "--mca", "plm", "isolated", "--mca", "oob_tcp_if_include", "lo",
        "-n", tostring(ranks), t.binary, sweeps.script, out,
    }))
end

for ranks = 2, 3 do
    t.test(("%d ranks of mpirun do each run once, and one gives the summaries"):format(ranks), function()
        local out = sweeps.new_folder()
        for _ = 1, 2 do
            local output, errors, status = mpirun(ranks, out)
            t.equal(status, 0, errors)
            t.equal(output, sweeps.undisturbed())
            t.equal(sweeps.check_starts(out), ranks)
            local written = sweeps.files(out, "csv$")
            t.equal(#written, 1)
            t.contains(t.read(out .. "/" .. written[1]), ",true\n")
            os.remove(out .. "/" .. written[1])
            t.equal(sweeps.hidden_files(out), ".locks\n")
        end
    end)
end

local function task(id, first, last, step, count, more)
    local env = more or {}
    env.SLURM_ARRAY_JOB_ID, env.SLURM_ARRAY_TASK_ID, env.SLURM_ARRAY_TASK_COUNT = 77, id, count
    env.SLURM_ARRAY_TASK_MIN, env.SLURM_ARRAY_TASK_MAX, env.SLURM_ARRAY_TASK_STEP = first, last, step
    return env
end

local function rank_of_two(rank)
    return { SLURM_STEP_ID = 0, SLURM_PROCID = rank, SLURM_NTASKS = 2 }
end

for name, launch in pairs {
    ["with a step"] = { task(10, 4, 10, 3, 3), task(4, 4, 10, 3, 3), task(7, 4, 10, 3, 3) },
    ["with gaps"] = { task(9, 1, 9, 1, 3), task(1, 1, 9, 1, 3), task(5, 1, 9, 1, 3) },
    ["with gaps, of two ranks each"] = {
        task(9, 1, 9, 1, 2, rank_of_two(1)), task(1, 1, 9, 1, 2, rank_of_two(0)),
        task(1, 1, 9, 1, 2, rank_of_two(1)), task(9, 1, 9, 1, 2, rank_of_two(0)),
    },
} do
    t.test("the tasks of an array " .. name .. " may run one after the other", function()
        local out = sweeps.new_folder()
        for i, env in ipairs(launch) do
            local output, errors = sweeps.finish(sweeps.start(out, env))
            t.equal(errors, "")
            t.equal(output, i == #launch and sweeps.undisturbed() or "")
        end
        t.equal(sweeps.check_starts(out), #launch)
    end)
end

t.test("the last process does what a dead one has left, and repeats no failure", function()
    local out = sweeps.new_folder()
    local doomed <close> = sweeps.start(out, task(0, 0, 2, 1, 3, { HANG = "1 1 npg2" }))
    sweeps.wait_for_start(out, "1 1 npg2")
    t.equal(sweeps.finish(sweeps.start(out, task(1, 0, 2, 1, 3, { FAIL = "1 2 npg2" }))), "")
    doomed:close(0)
    t.contains(sweeps.finish(sweeps.start(out, task(2, 0, 2, 1, 3))),
        "11 of 12 runs converged. Failed, and left out: 1.")
    sweeps.check_starts(out, { ["1 1 npg2"] = true })
end)

t.test("the last rank to be ended clears the launch's folder away", function()
    local out, processes = sweeps.new_folder(), {}
    for rank = 1, 2 do
        local env = rank_of_two(rank - 1)
        env.HANG = "1 . npg2"
        processes[rank] = sweeps.start(out, env)
        sweeps.wait_for_start(out, ("1 %d npg2"):format(rank))
    end
    for _, process in ipairs(processes) do
        process:kill "TERM"
        t.equal(select(3, sweeps.finish(process)), 143)
    end
    t.equal(#sweeps.files(out), 2)
    t.equal(sweeps.hidden_files(out), ".locks\n")
end)

t.test("an array's folder stays while a task is to come, and goes once all have died", function()
    local out = sweeps.new_folder()
    local function cut_short(id)
        local process <close> = sweeps.start(out, task(id, 0, 1, 1, 2, { HANG = "1 . npg2" }))
        sweeps.wait_for_start(out, ("1 %d npg2"):format(id + 1))
        process:kill "TERM"
        t.equal(select(3, sweeps.finish(process)), 143)
    end
    cut_short(0)
    cut_short(1)
    t.contains(sweeps.hidden_files(out), ".launch")
    check_whole(sweeps.finish(sweeps.start(out)))
    t.equal(sweeps.hidden_files(out), ".locks\n")

    t.equal(sweeps.finish(sweeps.start(out, task(0, 0, 1, 1, 2))), "")
    check_whole(sweeps.finish(sweeps.start(out)))
    check_whole(sweeps.finish(sweeps.start(out, task(1, 0, 1, 1, 2))))
end)

t.test("a script that is typed in the shell of srun --pty does the whole sweep", function()
    local env = rank_of_two(0)
    env.SLURM_PTY_PORT, env.PMI_RANK, env.PMI_SIZE = 40000, 0, 2
    check_whole(sweeps.finish(sweeps.start(sweeps.new_folder(), env)))
end)

t.test("ranks are divided where srun has passed on the variables of such a shell", function()
    local code = [[
local own = io.open "/proc/self/stat":read "n"
local function ranks(task, more)
    local env = {SLURM_PTY_PORT = 1, SLURM_STEP_ID = 0, SLURM_PROCID = 0, SLURM_NTASKS = 4,
        SLURM_TASK_PID = task}
    for name, value in pairs(more or {}) do env[name] = value end
    local function getenv(name) return env[name] and tostring(env[name]) end
    return require "proxlua.cluster".place("", getenv).ranks
end
local shell = io.open "/proc/self/stat":read "a":match "%) . (%d+)"
print(ranks(own), ranks(shell), ranks(shell, {PMI_RANK = 0, PMI_SIZE = 3, MPI_LOCALNRANKS = 3}))]]
    local command = ("%s %s; true"):format(shell.quote(t.binary), shell.quote(t.write("ranks.lua", code)))
    local arguments = { "-e", ("os.execute %q"):format(command) }
    t.equal(require "support.terminal".session { arguments = arguments }:run(), "4\t1\t3\n")
    if not shell.has "setsid" then t.skip "no setsid" end
    t.equal(shell.capture("setsid -w sh -c " .. shell.quote(command)), "4\t4\t3\n")
end)

t.test("ranks need a folder, unless they are not to divide the runs", function()
    local code = "print(#sweep{problem = function() return problem.rosenbrock() end, seeds = 3, %s})"
    local env = { PMI_RANK = 1, PMI_SIZE = 2 }
    t.contains(select(2, t.run({ "-e", code:format "" }, { env = env })), "it needs 'out'")
    t.equal(t.run({ "-e", code:format "divide = false" }, { env = env }), "3\n")
end)

t.test("the launchers' variables", function()
    local function place(env)
        local p = cluster.place("sweep", function(name) return env[name] and tostring(env[name]) end)
        return ("%d/%d %s/%d"):format(p.rank, p.ranks, p.task_index, p.tasks)
    end
    t.equal(place {}, "0/1 0/1")
    t.equal(place { SLURM_PROCID = 0, SLURM_NTASKS = 8 }, "0/1 0/1", "a batch script")
    t.equal(place { SLURM_PROCID = 0, SLURM_NTASKS = 8, SLURM_STEP_ID = 4294967290 }, "0/1 0/1",
        "salloc's shell")
    t.equal(place { SLURM_PROCID = 2, SLURM_NTASKS = 8, SLURM_STEP_NUM_TASKS = 4, SLURM_STEP_ID = 1,
        PMIX_RANK = 2 }, "2/4 0/1")
    t.equal(place { OMPI_COMM_WORLD_RANK = 5, OMPI_COMM_WORLD_SIZE = 6, SLURM_PROCID = 1, SLURM_NTASKS = 2,
        SLURM_STEP_ID = 0 }, "5/6 0/1")
    t.equal(place(task(7, 1, 9, 2, 5, { PMI_RANK = 1, PMI_SIZE = 3 })), "1/3 3/5")
    t.equal(place(task(7, 1, 9, 2, nil)), "0/1 3/5")
    t.equal(place(task(7, 1, 9, 1, 3)), "0/1 nil/3")
    t.fails("PMI_RANK is 3, which is not one of 3 ranks", place, { PMI_RANK = 3, PMI_SIZE = 3 })
    t.fails("PMI_SIZE must be a whole number, found 'many'", place, { PMI_RANK = 0, PMI_SIZE = "many" })
    t.fails("not one of 5 tasks", place, task(11, 1, 9, 2, 5))
end)

t.test("at the prompt Ctrl-C gives the finished runs, and workers save their checkpoints", function()
    local code = [[
require "proxlua.sweep.batch".checkpoint_after = 0
function long()
    return sweep{problem = function(params) return problem.rosenbrock{n = params.n} end,
        grid = {n = {2, 20002}}, options = {max_iter = 1 << 40}, methods = {"pg"}, out = "prompt", jobs = 2}
end
function watch()
    os.execute("(for i in $(seq 6000); do ls prompt/n2-*.npz prompt/n20002*point >/dev/null && break; "
        .. "sleep 0.01; done 2>/dev/null; echo $((40 + 2))) &")
end]]
    require "support.terminal".prompt { arguments = { "-i", "-e", code } }
        :type "watch() s = long()\r":wait "42":type "\3":wait "> "
        :enter("#s + 1000, s.complete", "1001\tfalse"):enter("s", "Not done: 1."):leave()
    t.equal(#sweeps.files(t.scratch .. "/prompt", "checkpoint$"), 1)
end)

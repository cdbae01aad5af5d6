-- SIGTERM and SIGHUP, and what a killed process leaves behind.

local shell = require "support.shell"
local sweeps = require "support.sweeps"
local t = require "support.t"
local terminal = require "support.terminal"

local STATUS = { TERM = 143, HUP = 129 }

-- `send` signals the process itself, so no test depends on timing.
local PRELUDE = [[
function send(signal) io.popen("kill -" .. signal .. " $PPID"):close() end
function long(callback)
    return solve(problem.rosenbrock{n = 100}, {tol = 0, checkpoint = "run.npz", callback = callback})
end
function signal_in_save(signal)
    local file <close> = require "proxlua.core.output".new "test"
    file:open "a.csv"
    send(signal)
    file:csv(matrix.zeros(1000, 1000), ",")
    file:commit()
end]]

local function run(code, ...)
    os.remove(t.scratch .. "/run.npz")
    return t.run { "-e", PRELUDE, "-e", code:format(...) }
end

local function leftovers(folder)
    local names = {}
    for name in sweeps.hidden_files(folder or t.scratch):gmatch "[^\n]+" do
        names[#names + 1] = (name:find "^%.proxlua" or name:find "%.lock$") and name or nil
    end
    return table.concat(names, " ")
end

local function check_saved(iterations)
    local r = data.load(t.scratch .. "/run.npz")
    t.equal(r.status, "interrupted")
    t.equal(r.iterations, iterations)
    t.equal(leftovers(), "")
end

-- Under nohup every process that we start ignores SIGHUP, which is the lowest bit of the mask.
local function test_with(signal, name, body)
    local is_ignored = signal == "HUP" and t.read "/proc/self/status":find "SigIgn:%s*%x*[13579bdf]\n"
    t.test(name:format(signal), is_ignored and function() t.skip "SIGHUP is ignored here" end or body)
end

for signal, status in pairs(STATUS) do
    test_with(signal, "SIG%s saves the checkpoint, and ends a script with status " .. status, function()
        local output, _, found = run([[
            io.write "before"
            pcall(long, function(s) if s.k == 9 then send %q end end)
            for _ = 1, 1000 do end
            print "went on"]], signal)
        t.equal(found, status)
        t.equal(output, "before")
        check_saved(9)
    end)

    test_with(signal, "SIG%s during a save leaves the old file, and no other", function()
        local old = t.write("a.csv", "1\n")
        t.equal(select(3, run("signal_in_save %q", signal)), status)
        t.equal(t.read(old), "1\n")
        t.equal(leftovers(), "")
    end)

    test_with(signal, "SIG%s ends the prompt, at work and idle", function()
        local function session() return terminal.prompt { arguments = { "-i", "-e", PRELUDE } } end
        os.remove(t.scratch .. "/run.npz")
        local line = ("r = long(function(s) if s.k == 9 then send %q end end)\r"):format(signal)
        t.equal(select(2, session():type(line):run()), status)
        check_saved(9)
        line = ("os.execute '(sleep 0.1; kill -%s $PPID) &'\r"):format(signal)
        t.equal(select(2, session():type(line):run()), status)
    end)
end

test_with("HUP", "more signals do not cut the work short, and the first gives the status", function()
    local _, _, status = run [[
        long(function(s)
            for _, signal in ipairs(s.k == 9 and {"HUP", "HUP", "TERM", "TERM"} or {}) do
                send(signal)
                require "proxlua.core.worker".wait({}, 0.06)
            end
            if s.k == 9 then io.open("reached", "w"):close() end
        end)]]
    t.equal(status, 129)
    assert(t.exists(t.scratch .. "/reached"))
    check_saved(9)
end)

t.test("under nohup, SIGHUP does nothing", function()
    local code = PRELUDE .. " send 'HUP' for _ = 1, 1000 do end print 'went on'"
    local command = ("trap '' HUP; %s -e %s"):format(shell.quote(t.binary), shell.quote(code))
    t.equal(shell.capture(command), "went on\n")
end)

for jobs = 1, 2 do
    t.test(("SIGTERM saves the checkpoints of a sweep [%d job(s)]"):format(jobs), function()
        local out = sweeps.new_folder()
        local process <close> = assert(require "proxlua.core.child".spawn { t.binary, "-e", ([[
            require "proxlua.sweep.batch".checkpoint_after = 0
            sweep{problem = function() return problem.rosenbrock{n = 20000} end, seeds = 2, methods = {"pg"},
                options = {max_iter = 1 << 40}, out = %q, jobs = %d}]]):format(out, jobs) })
        sweeps.wait_until(function() return #sweeps.files(out, "checkpoint$") == jobs end)
        process:kill "TERM"
        t.equal(select(3, sweeps.finish(process)), 143)
        t.equal(#sweeps.files(out, "."), jobs)
        t.equal(leftovers(out), "")
    end)
end

t.test("a save removes the temporary file of a killed process, and not that of a live one", function()
    local own <close> = require "proxlua.core.output".new "test"
    own:open(t.scratch .. "/own.csv")
    local live = leftovers()
    t.equal(select(3, run "signal_in_save 'KILL'"), 137)
    t.equal(t.count(leftovers(), "%.tmp"), 2)
    run "data.save('b.csv', matrix{{1}})"
    t.equal(leftovers(), live)
end)

t.test("a temporary file of another machine stays for a day, and other files stay for good", function()
    local dead, out = shell.capture "echo $$":match "%d+", sweeps.new_folder()
    local function name(serial, ending) return (".proxlua-%s-%d%s"):format(dead, serial, ending) end
    local recent, users = name(0, "@0123456789abcdef.tmp"), name(1, ".tmp.txt")
    local command = "mkdir %s && cd %s && touch %s %s && touch -d '2 days ago' %s %s"
    assert(os.execute(command:format(shell.quote(out), shell.quote(out),
        recent, name(2, ".tmp"), users, name(3, "@0123456789abcdef.tmp"))))
    sweeps.run { out = out }
    t.equal(leftovers(out), recent .. " " .. users)
end)

t.test("the lock of a killed process keeps nobody out", function()
    t.equal(select(3, run "long(function(s) if s.k == 9 then send 'KILL' end end)"), 137)
    t.equal(select(3, run "long()"), 0)
    t.equal(leftovers(), "")
end)

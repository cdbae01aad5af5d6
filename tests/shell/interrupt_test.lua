local t = require "support.t"
local terminal = require "support.terminal"

local CTRL_C = "\3"

-- `long` solves a problem that would take hours, and prints 42 once it is under way.
local LONG = "p = problem.rosenbrock{n = 10000} function long(checkpoint) return solve(p, "
    .. "{tol = 0, max_iter = 1 << 40, checkpoint = checkpoint, "
    .. "callback = function(s) if s.k == 2 then print(40 + 2) end end}) end"

local function script(code)
    return terminal.session { arguments = { "-e", LONG, "-e", code } }:wait "42":type(CTRL_C)
end

t.test("at the prompt an interrupted solve is assigned or printed, and a loop around it ends", function()
    local session = terminal.prompt { arguments = { "-i", "-e", LONG } }
    local function interrupt(line) return session:type(line .. "\r"):wait "42":type(CTRL_C) end
    interrupt "r = long()":wait "> ":enter("r.status:upper(), #r.x", "INTERRUPTED\t10000")
    interrupt "long()":wait "interrupted":wait "> ":enter("_.status:upper()", "INTERRUPTED")
    interrupt "runs = {} for i = 1, 9 do runs[i] = long() end":wait "error: interrupted":wait "> "
        :enter("#runs + 1000", "1001")
    session:enter("solve(problem.rosenbrock()).status", "converged"):leave()
end)

t.test("Ctrl-C reaches a solve that never leaves C", function()
    terminal.prompt { arguments = { "-i", "-e", LONG } }
        :type "r = solve(p, {tol = 0, max_iter = 1 << 40, progress = true})\r":wait "\n":wait "residual"
        :type(CTRL_C):wait "> ":enter("r.status:upper()", "INTERRUPTED"):leave()
end)

t.test("Ctrl-C ends a solve with constraints, which keeps its multipliers", function()
    local code = "q = problem.rosenbrock{n = 10000, h = prox.box(0, 0):of(operator.difference(10000, 3))}"
    terminal.prompt { arguments = { "-i", "-e", code } }
        :type "r = solve(q, {tol = 0, max_iter = 1 << 40, progress = true})\r":wait "\n":wait "residual"
        :type(CTRL_C):wait "> ":enter("r.status:upper(), #r.dual", "INTERRUPTED\t9997"):leave()
end)

t.test("a script saves its checkpoint, and stops with status 130", function()
    local screen, status = script "long('run.npz') print 'went on'":run()
    t.equal(status, 130)
    t.equal(screen:find "went on", nil)
    t.at_most(2, solve(problem.rosenbrock { n = 10000 },
        { checkpoint = t.scratch .. "/run.npz", max_iter = 1 }).iterations)
end)

t.test("neither pcall nor a tail call hides Ctrl-C from a script's status", function()
    for _, code in ipairs {
        "return long()",
        "while true do pcall(long) end",
        "pcall(function() print(42) while true do end end)",
    } do
        t.equal(select(2, script(code):run()), 130, code)
    end
end)

t.test("a script can tidy up after Ctrl-C", function()
    local screen, status =
        script("local _ <close> = setmetatable({}, {__close = function() print 'tidy' end}) "
        .. "print(42) while true do end"):run()
    t.contains(screen, "tidy")
    t.equal(status, 130)
end)

t.test("a second Ctrl-C ends a function that is stuck inside a solve", function()
    local stuck = "solve(problem.new{x0 = {1}, fg = function() print(40 + 2) while true do end end})"
    terminal.prompt():type(stuck .. "\r"):wait "42":keep_typing(CTRL_C):wait "interrupted":wait "> "
        :keep_typing "7 * 11\r":wait "77":type "os.exit()\r":run()
end)

t.test("holds nest, and the press takes effect when the last one closes", function()
    local screen, status = script [[
        local interrupt = require "proxlua.core.interrupt"
        do
            local _ <close> = interrupt.hold()
            print(long().status:upper(), interrupt.pending())
        end
        print "went on"]]:run()
    t.contains(screen, "INTERRUPTED\ttrue")
    t.equal(screen:find "went on", nil)
    t.equal(status, 130)
end)

local SHOW =
    "progress = require 'proxlua.progress' do local outer <close> = progress.new(%s) outer:show 'out' "
    .. "local inner <close> = progress.new(%s) inner:show(function() return ('é'):rep(200) end) "
    .. "end print 'done'"

t.test("the progress line nests, keeps to one row and is erased", function()
    local _, _, raw = terminal.session { arguments = { "-e", SHOW:format(true, true) } }:run()
    t.contains(raw, "\rout | " .. ("é"):rep(93) .. "\27[K\r")
    t.contains(raw, "\27[Kdone")
end)

t.test("the progress line stays out of a log unless asked for, and has no escape codes there", function()
    t.equal(select(2, t.run { "-e", SHOW:format(nil, false) }), "")
    t.equal(select(2, t.run { "-e", SHOW:format(true, nil) }), "out\n")
end)

local t = require "support.t"
local terminal = require "support.terminal"

local UP, DOWN, CTRL_C = "\27[A", "\27[B", "\3"

local function lacks(text, part)
    t.equal(text:find(part, 1, true), nil, ("'%s' in %s"):format(part, text))
end

t.test("expressions print, _ holds the last, and a semicolon silences", function()
    local screen = terminal.prompt():enter "6 * 7":enter "_ + 1, 'two'":enter "100 + 23;":enter "_":leave()
    t.contains(screen, "help()")
    t.contains(screen, "> 6 * 7\n42\n> _ + 1, 'two'\n43\ttwo\n> 100 + 23;\n> _\n43\n")
end)

t.test("an unfinished entry continues", function()
    local screen = terminal.prompt():enter "for i = 1, 2 do":enter "\tprint(i * 11)":enter "end"
        :enter "1 +":enter "2":leave()
    t.contains(screen, ">>     print(i * 11)\n>> end\n11\n22\n> 1 +\n>> 2\n3\n")
end)

t.test("a paste shows each value, and keeps its locals", function()
    local screen = terminal.prompt():paste "a=2\na+1\na*5":enter("", "10")
        :paste "local b = 7\n\n-- a note\nc = b\n  + 1\nb * c\n":enter("", "56"):leave()
    t.contains(screen, "\n3\n10\n> ")
    lacks(screen, "note:")
end)

t.test("Ctrl-C at a half-typed block drops it and keeps the variables, every time", function()
    local session = terminal.prompt():enter "kept = 41"
    for i = 1, 3 do
        session:enter "if true then":type "kept = 0":wait "kept = 0":type(CTRL_C):wait "\n":wait "> "
            :enter("kept + " .. i, tostring(41 + i))
    end
    session:type "\18ke":wait "search":type(CTRL_C):wait "\n":wait "> ":enter("kept * 2", "82")
    lacks(session:leave(), "error")
end)

t.test("Ctrl-C on the heels of other keys is answered, and is no fault of the output", function()
    local session = terminal.prompt()
    for _ = 1, 400 do session:type "\18ke":wait "search":type(CTRL_C):wait "\n":wait "> " end
    session:type "while true do print(6 * 7) end\r":wait "42":type(CTRL_C):wait "interrupted":wait "> "
    lacks(session:leave(), "cannot write")
end)

t.test("Ctrl-C ends any Lua loop and keeps the variables", function()
    local session = terminal.prompt():enter "kept = 41 function spin() print(40 + 2) while true do end end"
    for _, loop in ipairs {
        "spin()",
        "while true do pcall(spin) end",
        "coroutine.wrap(spin)()",
        "while true do coroutine.resume(coroutine.create(spin)) end",
        "setmetatable({}, {__tostring = spin})",
        "print(40 + 2) io.read() while true do end",
    } do
        -- A read that begins just after the signal blocks, as in any program; a newline frees it.
        session:type(loop .. "\r"):wait "42":type(CTRL_C):keep_typing(loop:find "read" and "\r" or "")
            :wait "interrupted":wait "> ":enter("kept * 2", "82")
    end
    session:leave()
end)

t.test("an entry of several lines is one item of history, and survives os.exit", function()
    local first = terminal.prompt():enter "for i = 1, 2 do -- a\\n comment":enter "print(i * 111)":enter "end"
    t.equal(select(2, first:type "os.exit(3)\r":run()), 3)
    local screen = terminal.prompt { home = first.home }:type(UP .. UP .. UP .. DOWN .. UP):enter("", "222")
        :leave()
    t.contains(screen, "-- a\\n comment\nprint(i * 111)\nend")
    t.contains(screen, "111\n222\n")
end)

t.test("Up searches by what is typed, and moves by line inside an entry", function()
    terminal.prompt():enter "100 + 1":enter "100 + 2":enter "7":type("10" .. UP .. UP):enter("", "101")
        :paste "v = 5\nv * 100":type(UP .. "3"):enter("", "5300"):leave()
end)

t.test("a long history is cut to its latest entries", function()
    local lines = {}
    for i = 1, 4000 do lines[i] = i .. " * 2" end
    os.execute("mkdir " .. t.scratch .. "/proxlua")
    local path = t.write("proxlua/history", table.concat(lines, "\n") .. "\n")
    terminal.prompt { env = { XDG_STATE_HOME = t.scratch } }:type(UP):enter("", "8000"):leave()
    t.equal(t.read(path), table.concat(lines, "\n", 2001) .. "\n")
end)

t.test("a home that cannot be written costs one note, and the history lasts for the run", function()
    local screen = terminal.prompt { home = t.write("a file, not a folder", "") }:enter "50 + 5":enter "1"
        :type(UP .. UP):enter("", "55"):leave()
    t.equal(select(2, screen:gsub("history will not be saved", "")), 1)
end)

t.test("slips get a hint", function()
    local screen = terminal.prompt():enter "local x = 1":enter "local y = 2 print(y)":enter "vectr{1}"
        :enter "prox.nonnge()":enter "prox = 1":leave()
    t.contains(screen, "local 'x' lasts for this line only")
    lacks(screen, "local 'y'")
    t.contains(screen, "did you mean 'vector'?")
    t.contains(screen, "did you mean 'nonneg'?")
    t.contains(screen, "still proxlua.prox")
end)

t.test("the syntax of other languages gets a hint, except inside a string", function()
    local screen = terminal.prompt():enter("a = 1 != 2", "is ~=")
        :enter("solve(p, tol=1)", "options go in a table")
        :enter("x = [1, 2]", "vector{1, 2}"):enter("x = = '2 ** 3'", "unexpected symbol"):leave()
    lacks(screen, "a power")
end)

t.test("Tab completes, also on a later line", function()
    t.write("long file-name.lua", "return 'from the file'")
    terminal.prompt():enter("vecto\t.linsp\t(0, 1, 3)", "0.5"):enter("dofile('long f\t)", "from the file")
        :enter "problem.rosenbrock{":enter("x\t{7, 8}}.x0", "7, 8")
        :type "vector.\t":wait "zeros":wait "> ":type "\21":enter "":leave()
end)

t.test("Tab writes out the home folder", function()
    local session = terminal.prompt()
    session:enter("('~/a\t'):upper()", session.home:upper() .. "/A"):leave()
end)

t.test("a resize between entries is seen by the next one", function()
    local function climbs_to_start(columns)
        local _, raw = terminal.prompt():enter(("os.execute 'stty cols %d';"):format(columns))
            :type(("a"):rep(40) .. "'z'"):wait "z":type "\1#'":wait "#":type "\5\21":enter "":leave()
        return raw:find "\27%[A" ~= nil
    end
    t.equal(climbs_to_start(30), true)
    t.equal(climbs_to_start(60), false)
end)

t.test("the start-up file runs first, and its errors are not fatal", function()
    os.execute("mkdir -p " .. t.scratch .. "/config/proxlua")
    t.write("config/proxlua/startup.lua", "mine = vector{3, 4} error 'oops'")
    local env = { XDG_CONFIG_HOME = t.scratch .. "/config" }
    t.contains(terminal.prompt { env = env }:enter("mine:norm()", "5.0"):leave(), "startup.lua:1: oops")
    terminal.prompt { env = env, arguments = { "-E" } }:enter("mine", "nil"):leave()
end)

t.test("there is colour, except with NO_COLOR or on a dumb terminal", function()
    local function has_colour(env)
        local _, raw = terminal.prompt { env = env }:enter "{a = 'b'}":enter "error 'x'":enter "?prox.l1"
            :leave()
        return raw:find "\27%[[%d;]+m" ~= nil
    end
    t.equal(has_colour {}, true)
    t.equal(has_colour { NO_COLOR = "1" }, false)
    t.equal(has_colour { TERM = "dumb" }, false)
end)

t.test("-i reaches the prompt after a script's error, and exit leaves", function()
    local session = terminal.prompt { arguments = { "-i", t.write("fails.lua", "left = 99 error 'stop'") } }
    t.equal(select(2, session:enter("left", "99"):type "exit\r":run()), 0)
end)

t.test("with input from a pipe there are no prompts and no escape codes", function()
    local output, errors, status = t.run({ "-i" },
        { input = "a = {\n'x'}\na\nerror 'bad'\nlocal b\n#a\nif a then" })
    t.equal(output, '{"x"}\n1\n')
    t.equal(errors, "error: bad\nerror: the input ended inside an unfinished entry\n")
    t.equal(status, 0)
end)

t.test("a syntax error is reported for the reading that was meant", function()
    local _, errors = t.run({ "-i" }, { input = "1 + * 2\nx = = 1\nprint 'open\nfor 1\n" })
    t.equal(errors, "error: unexpected symbol near '*'\nerror: unexpected symbol near '='\n"
        .. "error: unfinished string near ''open'\nerror: <name> expected near '1'\n")
end)

t.test("the shell and the library outlive variables named like Lua's own", function()
    local output, errors = t.run({ "-i" }, {
        input = "error, type, table, string, math, pairs, require, io = 1, 2, 3, 4, 5, 6, 7, 8\n"
            .. "{prox.l1(2):value{3}}\nprox.l1(-1)\n?prox.l1\n",
    })
    t.contains(output, "{6.0}\nprox.l1(")
    t.contains(errors, "prox.l1: w must be")
end)

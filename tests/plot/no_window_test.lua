-- A display is named, but no window opens. Figures must still reach the terminal and their files.

local shell = require "support.shell"
local svg = require "support.svg"
local t = require "support.t"

-- A socket that does not exist, in a form that never falls back on the network.
local DEAD_DISPLAY = "unix:59123"

local SCRIPT = [[
    require("proxlua.plot.gnuplot").idle_limit = %s
    local r = solve(problem.rosenbrock(), {max_iter = 50, plot = {output = "live.svg", title = "first"}})
    r:plot{title = "second"}
    r:plot{output = "later.svg"}]]

local function expect_text_and_files(reason, env, idle_limit)
    os.remove(t.scratch .. "/live.svg")
    os.remove(t.scratch .. "/later.svg")
    env.PROXLUA_PLOT, env.DISPLAY, env.WAYLAND_DISPLAY = "auto", DEAD_DISPLAY, ""
    local _, errors, status = t.run({ "-e", SCRIPT:format(idle_limit or 60) }, { env = env })
    t.equal(status, 0, errors)
    t.equal(t.count(errors, "warning"), 1, errors)
    t.contains(errors, "cannot open a window, so plots show as text: ")
    assert(errors:find(reason) and errors:find "first.*|.*%*%*%*.*second.*|.*%*%*%*", errors)
    assert(svg.words(t.read(t.scratch .. "/live.svg")).first)
    assert(svg.words(t.read(t.scratch .. "/later.svg")).residual)
end

-- The real gnuplot, unless it is given a display.
local function mock(with_display)
    local path = t.write("mock", ('#!/bin/sh\n[ -n "$DISPLAY" ] || exec %s "$@"\n%s\n')
        :format(shell.quote(os.getenv "PROXLUA_GNUPLOT" or "gnuplot"), with_display))
    shell.capture("chmod +x " .. shell.quote(path))
    return { PROXLUA_GNUPLOT = path }
end

svg.test("with each kind of window that this gnuplot has, or with none", function()
    local terminals = shell.capture(shell.quote(os.getenv "PROXLUA_GNUPLOT" or "gnuplot")
        .. " -e 'print GPVAL_TERMINALS' 2>&1")
    local kinds = 0
    for _, name in ipairs { "qt", "wxt", "x11" } do
        if terminals:find(" " .. name .. " ") then
            expect_text_and_files("text: [%w_]*" .. name, { GNUTERM = name })
            kinds = kinds + 1
        end
    end
    if kinds == 0 then expect_text_and_files("install gnuplot%-qt", {}) end
end)

svg.test("where qt complains, and gnuplot waits for it", function()
    local complaint = "This application failed to start because no Qt platform plugin could be initialized."
    expect_text_and_files("qt cannot reach the display", mock(">&2 echo " .. complaint .. "; exec sleep 600"))
end)

svg.test("where gnuplot waits without a word", function()
    expect_text_and_files("does not answer", mock "exec sleep 600", 1)
end)

svg.test("where gnuplot dies", function()
    expect_text_and_files("ended with status 1: no screen", mock "echo no screen >&2; exit 1")
end)

-- Where figures show: in a window, as text on standard error, or nowhere.

local ascii = require "proxlua.plot.ascii"
local console = require "proxlua.core.console"
local gnuplot = require "proxlua.plot.gnuplot"
local interrupt = require "proxlua.core.interrupt"
local options = require "proxlua.options"
local progress = require "proxlua.progress"
local screen = require "proxlua.core.screen"
local script = require "proxlua.plot.script"
local variable = require "proxlua.system".variable

local MODE = { name = "PROXLUA_PLOT", type = "choice", range = "auto|window|text|none", default = "auto" }
local WINDOW_TERMINALS = { "qt", "wxt", "x11", "aqua" }
local NO_WINDOWS = "this gnuplot has no windows (on Debian and Ubuntu, install gnuplot-qt)"
local WIDEST, TALLEST, ROWS_LEFT_FREE = 180, 26, 5

local display = {}

local windows_fail = false

---"window", "text" or "none", and whether the user asked for it by name.
---@param who string
---@return string, boolean
function display.mode(who)
    local mode = options.value(who, MODE, variable(MODE.name))
    if console.muted then mode = "none" end
    if mode == "none" or mode == "text" then return mode, true end
    local has_display = variable "DISPLAY" or variable "WAYLAND_DISPLAY"
    local possible = not windows_fail and (mode == "window" or has_display)
    return possible and "window" or "text", mode == "window"
end

-- Windows

-- With somebody at the terminal, windows outlive a script that ends at once.
local window_session = gnuplot.session { windows = true, console.is_terminal "stderr" and "--persist" or nil }

-- gnuplot itself picks the first that it has, which saves waiting for its list.
local function window_terminal(window, width, height)
    local choices, wanted = {}, (variable "GNUTERM" or ""):match "^%w*"
    for _, name in ipairs(WINDOW_TERMINALS) do
        local extra = name == "x11" and "noreplotonresize" or 'font "sans,10"'
        local command = ('set terminal %s %d noenhanced %s title "proxlua %d" size %.0f, %.0f %s')
            :format(name, window, name == "aqua" and "" or "noraise", window, width, height, extra)
        table.insert(choices, name == wanted and 1 or #choices + 1,
            ('if (!chosen && strstrt(GPVAL_TERMINALS, " %s ")) {\n%s\nchosen = 1\n}'):format(name, command))
    end
    return ('chosen = 0\n%s\nif (!chosen) {\nexit error "%s"\n}')
        :format(table.concat(choices, "\n"), NO_WINDOWS)
end

local function draw_window(figure, final)
    local commands = script.build(figure, {
        terminal = function(width, height) return window_terminal(figure.window or 1, width, height) end,
        columns = final and 1000 or 200,
        window = true,
    })
    if not commands then return nil end
    return { job = window_session:submit(commands), session = window_session,
        finish = function() return true end }
end

---Hands a figure's last frame to a window that is known to work, and does not wait for it to be drawn.
---@param figure Figure
function display.send_off(figure)
    display.settle()
    draw_window(figure, true)
end

---Waits until the windows show all that they were sent.
function display.settle()
    local last = window_session.jobs[#window_session.jobs]
    if last then window_session:wait(last) end
end

---After a window has failed to open: whether to try again, which is then as text.
---@param drawing Drawing
---@return boolean
function display.fall_back(drawing)
    local job = drawing.job
    local reason = job.no_window or job.refusal and job.refusal:find(NO_WINDOWS, 1, true) and NO_WINDOWS
    if not reason then return false end
    if not windows_fail then gnuplot.warn("cannot open a window, so plots show as text: " .. reason) end
    windows_fail = true
    return true
end

-- Text

---Whether text can be redrawn in place.
---@return boolean
function display.in_place()
    local _, rows, foreground = screen.size()
    return console.takes_escapes "stderr" and foreground and rows >= 2 * ROWS_LEFT_FREE + 2
end

local pinned = {}

---Takes a figure's live text off the screen.
---@param figure Figure?
function display.unpin(figure)
    if figure and pinned.figure ~= figure then return end
    screen.unpin()
    pinned = {}
end

-- The last rows hold the plot and stay out of the scrolling region. So what a script prints
-- meanwhile, the progress line and the prompt go on above it, and neither overwrites the other.
local function pin(figure, lines)
    local columns, rows = screen.size()
    local height = math.min(#lines, rows - 2)
    local shape = ("%d %d %d"):format(columns, rows, height)
    if pinned.shape ~= shape then display.unpin() end
    pinned = { figure = figure, shape = shape }
    screen.pin()
    local codes = { "\0277\27[r\0278", ("\27D"):rep(height),
        ("\27[%dA\0277\27[1;%dr\27[?7l"):format(height, rows - height) }
    for i = 1, height do codes[#codes + 1] = ("\27[%d;1H%s\27[K"):format(rows - height + i, lines[i]) end
    io.stderr:write(table.concat(codes) .. "\27[?7h\0278")
end

-- Curves in Braille differ only by colour, and the fonts of the Linux console lack it.
local function text_look()
    if not console.takes_escapes "stderr" or variable "NO_COLOR" then return "plain" end
    local locale = variable "LC_ALL" or variable "LC_CTYPE" or variable "LANG" or ""
    return locale:lower():find "utf%-?8" and variable "TERM" ~= "linux" and "fine" or "color"
end

local function draw_text(figure, final)
    local columns, rows = screen.size()
    local commands, compose = ascii.build(figure, math.min((columns or 100) - 1, WIDEST),
        math.min(rows and rows - math.max(ROWS_LEFT_FREE, final and 0 or rows // 3) or TALLEST, TALLEST),
        text_look())
    if not commands then return nil end
    local function finish(output)
        local lines = compose(output)
        io.stdout:flush()
        if final then
            progress.erase()
            display.unpin(figure)
            if interrupt.pending() and display.in_place() then io.stderr:write "\r\27[K" end -- the echoed ^C
            io.stderr:write(table.concat(lines, "\n") .. "\n")
        elseif display.in_place() then
            pin(figure, lines)
        end
        return true
    end
    return { job = gnuplot.shared:submit(commands), session = gnuplot.shared, finish = finish }
end

---Starts to show a figure. A frame that is not `final` is coarser, and the next one replaces it.
---@param who string
---@param figure Figure
---@param final boolean
---@return Drawing? nil where there is nothing to draw, or nowhere to show it
function display.draw(who, figure, final)
    local mode = display.mode(who)
    if mode == "window" then return draw_window(figure, final) end
    if mode == "text" and (final or display.in_place()) then return draw_text(figure, final) end
end

return display

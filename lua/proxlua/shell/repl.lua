-- The prompt: reads an entry, runs it and shows its values, until the input ends.

local base = require "proxlua.core.base"
local console = require "proxlua.core.console"
local entry = require "proxlua.shell.entry"
local hints = require "proxlua.shell.hints"
local host = require "proxlua.core.host"
local interrupt = require "proxlua.core.interrupt"
local pretty = require "proxlua.shell.pretty"
local style = require "proxlua.style"
local traceback = require "proxlua.shell.traceback"

local BANNER = [[
proxlua %s minimises f(x) + h(x). Try help() or solve(problem.rosenbrock())
?name explains, Tab completes, Ctrl-C stops a run, Ctrl-D leaves.
]]

local stdin, stdout, stderr = io.stdin, io.stdout, io.stderr
local on_terminal = console.is_terminal "stdin"

local repl = {}

local function tell(role, message)
    stdout:flush()
    stderr:write(style.of "stderr"(role, message), "\n")
end

local function note(message)
    if message and on_terminal then tell("note", "note: " .. message) end
end

-- A file of ours in one of the XDG base folders, or nil without a home.
local function user_file(variable, under_home, name)
    local folder, home = os.getenv(variable) or "", os.getenv "HOME" or ""
    if not folder:find "^/" then folder = home ~= "" and home .. "/" .. under_home end
    return folder and folder .. "/proxlua/" .. name or nil
end

local function show(...)
    local texts, paint, width = table.pack(...), style.of "stdout", console.width "stdout"
    if texts.n == 0 then return end
    if ... ~= nil then rawset(_G, "_", (...)) end
    for i = 1, texts.n do texts[i] = pretty.format(texts[i], paint, width) end
    stdout:write(table.concat(texts, table.concat(texts):find "\n" and "\n" or "\t"), "\n")
end

local function show_and_go_on(...)
    show(...)
    interrupt.check()
end

-- Returns whether the call succeeded, and its values. Nothing of Ctrl-C outlasts it.
local function protected(f, ...)
    local results = table.pack(xpcall(f, traceback.describe, ...))
    local interrupted = interrupt.clear()
    console.erase()
    if interrupted and on_terminal then stderr:write "\n" end -- the terminal has echoed ^C
    return table.unpack(results, 1, results.n)
end

-- In an entry of one line, "stdin:1:" says nothing.
local function report(text, message)
    if not text:find "\n" and not message:find "\nstack traceback" then
        message = message:gsub("^stdin:1: ", "")
    end
    tell("fault", "error: " .. hints.with_suggestion(message))
end

local function conclude(text, ok, ...)
    local fault = ...
    if ok then ok, fault = protected(show, ...) end
    local figures = package.loaded["proxlua.plot.figure"]
    if ok and figures then ok, fault = protected(figures.refresh) end
    if not ok then return report(text, fault) end
    note(hints.about_local(text))
    note(hints.about_hidden_name())
end

local function run_startup_file()
    local path = user_file("XDG_CONFIG_HOME", ".config", "startup.lua")
    local file <close> = path and io.open(path)
    if not file then return end
    local ok, fault = protected(function() assert(loadfile(path, "t"))() end)
    if not ok then tell("fault", "error in the start-up file: " .. fault) end
end

-- A source has read(earlier), for the line after the text so far, and remember(text).

local function terminal_source()
    local editor = require "proxlua.core.editor"
    local history_file = user_file("XDG_STATE_HOME", ".local/state", "history")
    local history = require("proxlua.shell.history").open(history_file, note)
    local source = {}
    function source.read(earlier)
        -- Readline needs \1 and \2 around what takes no room.
        local prompt = style.of "stdout"("prompt", earlier and ">> " or "> "):gsub("\27.-m", "\1%0\2")
        return editor.read(prompt, function(text)
            return require("proxlua.shell.complete").at_end((earlier and earlier .. "\n" or "") .. text)
        end)
    end
    function source.remember(text) history:add(text) end
    return source
end

local pipe_source = {
    read = function()
        stdout:flush()
        return stdin:read "l"
    end,
    remember = function() end,
}

local function asks_to_leave(text)
    local word = text:match "^%s*(%l+)%s*$" or text:match "^%s*(%l+)%(%)%s*$"
    return (word == "exit" or word == "quit") and rawget(_G, word) == nil
end

-- Returns true when the input has ended.
local function serve_entry(source)
    local text, chunk, fault
    repeat
        local line = source.read(text)
        if not line then
            local interrupted = interrupt.clear()
            if text then source.remember(text) end
            if text and not interrupted then report(text, "the input ended inside an unfinished entry") end
            return not interrupted and not (text and on_terminal)
        end
        text = text and text .. "\n" .. line or line
        chunk, fault = entry.compile(text)
    until chunk or fault
    source.remember((text:gsub("\n+$", "")))
    if asks_to_leave(text) then return true end
    if chunk then
        conclude(text, protected(chunk, show_and_go_on))
    else
        report(text, fault)
        note(hints.about_syntax(text))
    end
end

---@param command Command
function repl.run(command)
    interrupt.clear()
    if on_terminal and not command.script then stderr:write(BANNER:format(base.version)) end
    if on_terminal and not command.ignore_environment then run_startup_file() end
    local source = on_terminal and terminal_source() or pipe_source
    while not interrupt.ending() do
        -- Ctrl-C or a lack of memory can strike between the protected parts too.
        local ok, ended = protected(serve_entry, source)
        if not ok then tell("fault", "error: " .. ended) end
        if ok and ended or host.output_closed() then return end
    end
end

return repl

-- What the executable does with its command line. Returns the exit status.

local arguments = require "proxlua.shell.arguments"
local base = require "proxlua.core.base"
local console = require "proxlua.core.console"
local host = require "proxlua.core.host"
local interrupt = require "proxlua.core.interrupt"
local proxlua = require "proxlua"
local traceback = require "proxlua.shell.traceback"

local SUCCESS, FAILURE, WRONG_USAGE, INTERRUPTED = 0, 1, 2, 130

local stderr = io.stderr

local function complain(message)
    console.erase()
    io.stdout:flush()
    stderr:write("proxlua: ", message, "\n")
end

local function refuse(message)
    complain(message .. "\nTry 'proxlua --help'.")
    return WRONG_USAGE
end

local function compiled(chunk, fault)
    return chunk or error(fault, 0)
end

local steps = {
    ["-e"] = function(code) compiled(load(code, "=(command line)", "t"))() end,
    ["-l"] = function(text)
        local global, module = text:match "^(.-)=(.*)"
        _G[global or text:match "^[^-]*"] = require(module or text)
    end,
    ["-W"] = function() warn "@on" end,
    ["--fetch"] = function(name) proxlua.data.fetch(name) end,
}

-- Lua does not check compiled chunks, and a damaged one could crash it: so text only.
local function run_file(path, ...)
    compiled(loadfile(path, "t"))(...)
end

local function run_lua_init()
    local code = os.getenv "LUA_INIT_5_4" or os.getenv "LUA_INIT"
    if not code then return end
    if code:find "^@" then return run_file(code:sub(2)) end
    compiled(load(code, "=LUA_INIT", "t"))()
end

local function has_work(command)
    for _, step in ipairs(command.steps) do
        if step.option == "-e" or step.option == "--fetch" then return true end
    end
    return command.script or command.release
end

local function run_batch(command, words)
    if command.ignore_environment then
        package.path, package.cpath = host.default_path, host.default_cpath
    else
        run_lua_init()
    end
    for _, step in ipairs(command.steps) do steps[step.option](step.value) end
    if command.script then
        run_file(not command.from_stdin and words[command.script] or nil,
            table.unpack(words, command.script + 1))
    elseif not command.interactive and not has_work(command) then
        run_file(nil)
    end
end

local function run(command, words)
    command.interactive = command.interactive or not has_work(command) and console.is_terminal "stdin"
    local ok, fault = xpcall(run_batch, traceback.describe, command, words)
    if host.output_closed() then return FAILURE end
    local interrupted = interrupt.pending()
    if not ok or interrupted then complain(fault or "interrupted") end
    -- After an error the prompt is still of use, to look at what the script left.
    if command.interactive and not interrupt.ending() and (ok or console.is_terminal "stdin") then
        require("proxlua.shell.repl").run(command)
        return SUCCESS
    end
    return interrupted and INTERRUPTED or ok and SUCCESS or FAILURE
end

local function set_threads(text)
    local count = text:find "^%d+$" and math.tointeger(tonumber(text))
    local ok, fault = pcall(base.threads, count or 0)
    return not ok and ("--threads: %s, found '%s'"):format(fault, text)
end

local function set_globals(command, words)
    for name, value in pairs(proxlua) do _G[name] = value end
    _G.arg = table.move(words, 0, #words, -(command.script or 0), {})
end

return function(words)
    local command, fault = arguments.parse(words)
    fault = fault or command.threads and set_threads(command.threads)
    if fault then return refuse(fault) end
    if command.help then
        io.write(arguments.usage)
        return SUCCESS
    end
    if command.release or command.version then
        print(("proxlua %s (%s)"):format(base.version, host.lua_release))
    end
    if command.version then
        print(("BLAS: %s\nBLAS kernel: %s\ninstruction set: %s\nthreads: %d")
            :format(base.blas, base.blas_kernel, base.isa(), base.threads()))
        return SUCCESS
    end
    set_globals(command, words)
    return run(command, words)
end

-- Does runs that share a problem, or finds them done. It is the same in a worker as anywhere else.

local Checkpoint = require "proxlua.solve.checkpoint"
local Fingerprint = require "proxlua.solve.fingerprint"
local Run = require "proxlua.solve.run"
local base = require "proxlua.core.base"
local collection = require "proxlua.collection"
local interrupt = require "proxlua.core.interrupt"
local options = require "proxlua.options"
local ranks = require "proxlua.ranks"
local record = require "proxlua.sweep.record"
local settings = require "proxlua.solve.settings"
local system = require "proxlua.system"
local worker = require "proxlua.core.worker"

local WHO = "solve"
local CLAIM_INTERVAL = 0.05 -- seconds

---@class Outcome of one run. It has `entries`, `message` or `busy`.
---@field entries table? as in its file, though a large run's arrays are left out
---@field file string?
---@field message string? why it failed
---@field busy boolean? another process is at it
---@field changed boolean? the folder has it for another problem only
---@field damaged string? a file that was set aside
---@field unsaved string? why it is in memory only

---@class Setting what all batches of a sweep share
---@field problem function
---@field store Store?
---@field parallel boolean
---@field patient boolean? wait for a run that another process has
---@field in_worker boolean?

local batch = {
    checkpoint_after = 10, -- seconds. A shorter run is cheaper to repeat than to save.
}

local function copy_params(params, copies)
    if base.type_name(params) ~= "table" or getmetatable(params) then return params end
    if not copies[params] then
        copies[params] = {}
        for key, value in pairs(params) do copies[params][key] = copy_params(value, copies) end
    end
    return copies[params]
end

local function build(setting, run)
    math.randomseed(run.seed) -- or every worker would draw the same numbers, and every start others
    local p = setting.problem(copy_params(run.case.params, {}), run.seed)
    if base.type_name(p) ~= "problem" then
        options.fail(nil, "the function 'problem' must return a problem, found %s", options.describe(p))
    end
    if ranks.apart and p.name:find "^distributed" then options.fail(nil, "%s", ranks.apart) end
    return p
end

-- A checkpoint that is damaged, or of a problem that has changed since, only costs a fresh start.
-- It stays where the fault is not its own: where memory is short, or a fresh start fails too.
local function start(p, given, checkpoint)
    if not (checkpoint and system.exists(checkpoint)) then return Run.new(WHO, p, given) end
    given.checkpoint = checkpoint
    local ok, resumed = pcall(Run.new, WHO, p, given)
    if ok then return resumed end
    if interrupt.pending() or tostring(resumed):find "enough memory" then error(resumed, 0) end
    given.checkpoint = nil
    local fresh = Run.new(WHO, p, given)
    os.remove(checkpoint)
    return fresh
end

local function solve(setting, p, run)
    local given = collection.copy(run.contender.options)
    local checkpoint = setting.store and run.contender.resumable and setting.store:stem(run) .. ".checkpoint"
    if setting.in_worker then given.plot, given.progress = nil, false end
    math.randomseed(run.seed)
    local due = base.now() + batch.checkpoint_after
    local solving <close> = start(p, given, checkpoint)
    local function open_if_due()
        if not checkpoint or solving.checkpoint or base.now() < due then return end
        solving.args.checkpoint = checkpoint
        solving.checkpoint = Checkpoint.open(solving)
    end
    repeat
        open_if_due()
        solving:advance()
    until solving.status
    if solving.status == "interrupted" then open_if_due() end -- the last step may have been a long one
    solving:finish()
    if solving.status == "interrupted" then error("interrupted", 0) end
    return record.entries(run, solving:result(), setting.parallel)
end

local function claim(setting, run)
    local lock = setting.store:claim(run)
    while not lock and setting.patient and not interrupt.pending() do
        worker.wait({}, CLAIM_INTERVAL)
        lock = setting.store:claim(run)
    end
    return lock
end

local function find_or_solve(setting, p, run, outcome)
    local store, _, args = setting.store, settings.resolve(WHO, p, run.contender.options)
    local lock <close> = claim(setting, run)
    outcome.busy = not lock
    if not lock then return end
    local fingerprint = Fingerprint.new(WHO, p, args.x0, "sweep.")
    local path, entries = store:find(run, fingerprint, outcome)
    if not entries then
        store:check_writable()
        entries = solve(setting, p, run)
        fingerprint:stamp(entries)
        outcome.unsaved = select(2, pcall(store.save, store, run, path, entries))
    end
    if not outcome.unsaved then
        outcome.file = path
        record.lighten(entries)
    end
    return entries
end

local function message_of(fault)
    local ok, text = pcall(tostring, fault)
    return ok and text or "an error that cannot be shown"
end

---Stops early only for Ctrl-C.
---@param setting Setting
---@param runs Planned[]
---@param deliver fun(run: Planned, outcome: Outcome) called for each in turn
function batch.run(setting, runs, deliver)
    local built, p = pcall(build, setting, runs[1])
    for _, run in ipairs(runs) do
        if interrupt.pending() then return end
        local outcome, ok, answer = {}, false, p
        if built then
            ok, answer = pcall(setting.store and find_or_solve or solve, setting, p, run, outcome)
        end
        if not ok and interrupt.pending() then return end
        if ok then outcome.entries = answer else outcome.message = message_of(answer) end
        deliver(run, outcome)
    end
end

return batch

-- A checkpoint is a saved result, plus the driver's state and a fingerprint of the problem.

local Fingerprint = require "proxlua.solve.fingerprint"
local base = require "proxlua.core.base"
local core = require "proxlua.core.solver"
local npz = require "proxlua.data.npz"
local options = require "proxlua.options"
local progress = require "proxlua.progress"
local ranks = require "proxlua.ranks"
local saved = require "proxlua.saved"
local settings = require "proxlua.solve.settings"
local system = require "proxlua.system"

local LEAST_INTERVAL = 1 -- seconds
local WORK_PER_SAVE = 30 -- so saving takes about 3% of the time at most

local Checkpoint = {}
Checkpoint.__index = Checkpoint

local function with_options(method, described)
    return described == "" and method or ("%s with %s"):format(method, described)
end

local function misfit(checkpoint, entries, r)
    local run, start = checkpoint.run, entries["checkpoint.start"]
    if base.type_name(start) ~= "vector" then return "it is a saved result, not a checkpoint" end
    local theirs = with_options(r.method, r.options)
    local ours = with_options(run.method.key, settings.describe(run.method, run.args))
    if theirs ~= ours then return ("it belongs to another method: %s, not %s"):format(theirs, ours) end
    return checkpoint.fingerprint:misfit(entries)
end

local function resume(checkpoint)
    local run = checkpoint.run
    local who = run.who .. ": cannot continue from the checkpoint"
    local entries = npz.read(who, checkpoint.path)
    local where = who .. ": " .. checkpoint.path
    if not entries.proxlua_format then options.fail(where, "it is not a file of proxlua's") end
    local r = saved.restore(who, entries, checkpoint.path)
    local reason = misfit(checkpoint, entries, r)
    if reason then options.fail(where, "%s (remove it, or name another file)", reason) end
    -- With one evaluation there is nothing to keep, and its first step was only a guess.
    if r.evaluations > 1 then core.restore(run.handle, where, saved.section(entries, "state.")) end
end

local function write(checkpoint)
    local run = checkpoint.run
    local entries = saved.flatten(run.who, run:result())
    entries.status = run.status or "interrupted"
    checkpoint.fingerprint:stamp(entries)
    for name, piece in pairs(core.state(run.handle)) do entries["state." .. name] = piece end
    if not run.shared or ranks.rank == 1 then npz.write(run.who, checkpoint.path, entries) end
end

---The first save comes early and raises its error. A later failure must not cost the run.
function Checkpoint:save()
    local started = base.now()
    if self.due == 0 then
        self.due = math.huge
        write(self)
    else
        local ok, fault = pcall(write, self)
        if not ok and not self.warned then
            self.warned = true
            progress.say("warning: the checkpoint was not updated: " .. tostring(fault))
        end
    end
    if self.run.shared then ranks.meet(self.run.who) end -- so that every rank finds the file
    self.due = base.now() + math.max(LEAST_INTERVAL, WORK_PER_SAVE * (base.now() - started))
end

---@return boolean
function Checkpoint:is_due()
    return base.now() >= self.due
end

---Puts the run back as the file has it, if there is one.
---@param run Run
---@return table
function Checkpoint.open(run)
    local checkpoint = { run = run, path = run.args.checkpoint, due = 0 }
    checkpoint.fingerprint = Fingerprint.new(run.who, run.p, run.args.x0, "checkpoint.")
    local exists = system.exists(checkpoint.path)
    if run.shared then
        ranks.require_same(run.who, { { "the checkpoint", exists and "found" or "not found",
            "it must be in a folder that all ranks share" } })
    end
    if exists then resume(checkpoint) end
    return setmetatable(checkpoint, Checkpoint)
end

return Checkpoint

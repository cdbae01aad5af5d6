-- A checkpoint is a saved result, plus the driver's state and a fingerprint of the problem.

local Fingerprint = require "proxlua.solve.fingerprint"
local base = require "proxlua.core.base"
local core = require "proxlua.core.solver"
local folder = require "proxlua.core.folder"
local methods = require "proxlua.solve.methods"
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

-- A hash of the script's functions that shape the iterates, or nil without any. The options of a
-- script's own method count too, since it may change their defaults.
local function rule_of(run)
    local method, common = run.method, {}
    local code = method.definition or method.body and run.args.body
    local parts = { code }
    for _, option in ipairs(methods.loop_options) do common[option] = true end
    for _, option in ipairs(method.options) do
        local value = run.args[option.name]
        if type(value) == "function" or code and not common[option] then parts[option.name] = value end
    end
    if next(parts) == nil then return nil end
    local identity = require "proxlua.sweep.identity"
    return identity.hash(identity.text(parts))
end

-- A rule may change the variables that it reads. So it counts as it was at the first start, which a
-- script that is run again finds, and as it was at the last save, which a second call finds.
local function adopt_rule(checkpoint, entries)
    local first, last = entries["checkpoint.first_rule"], entries["checkpoint.last_rule"]
    if first and checkpoint.rule ~= first and checkpoint.rule ~= last then return false end
    checkpoint.rule = first or checkpoint.rule
    return true
end

local function misfit(checkpoint, entries, r)
    local run, start = checkpoint.run, entries["checkpoint.start"]
    if base.type_name(start) ~= "vector" then return "it is a saved result, not a checkpoint" end
    local theirs = with_options(r.method, r.options)
    local ours = with_options(run.method.key, settings.describe(run.method, run.args))
    if theirs ~= ours then return ("it belongs to another method: %s, not %s"):format(theirs, ours) end
    if not adopt_rule(checkpoint, entries) then
        return "it belongs to another step rule: its code, or a value that it reads, differs"
    end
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
    if r.evaluations > 1 then run:restore(where, saved.section(entries, "state.")) end
end

local function write(checkpoint)
    local run = checkpoint.run
    local entries = saved.flatten(run.who, run:result())
    entries.status = run.status or "interrupted"
    checkpoint.fingerprint:stamp(entries)
    entries["checkpoint.first_rule"], entries["checkpoint.last_rule"] = checkpoint.rule, rule_of(run)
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

-- The guards that this process holds, by path. A run takes over from an earlier one that was never
-- closed, such as an abandoned solver.steps.
local held = {}

local function take_guard(checkpoint)
    local run, path = checkpoint.run, checkpoint.path
    local is_refused = false
    if not run.shared or ranks.rank == 1 then
        local guard = held[path] and held[path].guard or folder.guard(path)
        checkpoint.holding = guard and { guard = guard }
        held[path], is_refused = checkpoint.holding, not guard
    end
    if run.shared then is_refused = ranks.numbers(run.who, is_refused and 1 or 0):max() > 0 end
    if is_refused then
        options.fail(run.who, "the checkpoint %s is in use by another process (wait for it to end, "
            .. "or name another file)", path)
    end
end

---Leaves the file to other processes.
function Checkpoint:__close()
    if not self.holding or held[self.path] ~= self.holding then return end
    local _ <close> = self.holding.guard
    held[self.path] = nil
end

---A value for a to-be-closed variable, which closes the checkpoint only if an error ends its block.
---@return table
function Checkpoint:closer_on_error()
    return setmetatable({}, { __close = function(_, fault) if fault ~= nil then self:__close() end end })
end

---Keeps other processes off the file, and puts the run back as the file has it, if there is one.
---Close it when done.
---@param run Run
---@return table
function Checkpoint.open(run)
    local checkpoint = setmetatable({ run = run, path = run.args.checkpoint, due = 0 }, Checkpoint)
    local _ <close> = checkpoint:closer_on_error()
    take_guard(checkpoint)
    checkpoint.rule = rule_of(run)
    checkpoint.fingerprint = Fingerprint.new(run.who, run.p, run.args.x0, "checkpoint.")
    local exists = system.exists(checkpoint.path)
    if run.shared then
        ranks.require_same(run.who, { { "the checkpoint", exists and "found" or "not found",
            "it must be in a folder that all ranks share" } })
    end
    if exists then resume(checkpoint) end
    return checkpoint
end

return Checkpoint

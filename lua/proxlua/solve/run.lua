-- A run in progress: the core's driver, and everything that looks on between its steps.

local class = require "proxlua.problem.class"
local core = require "proxlua.core.solver"
local diagnosis = require "proxlua.solve.diagnosis"
local interrupt = require "proxlua.core.interrupt"
local progress = require "proxlua.progress"
local result = require "proxlua.solve.result"
local settings = require "proxlua.solve.settings"
local type_name = require "proxlua.core.base".type_name

local SLICE = 0.05 -- seconds of work between looks

---@class Run : Traced
---@field label string
---@field status string? nil until it has ended
local Run = { __name = "run" }
Run.__index = Run

local function attach_watcher(run, plot)
    if type_name(plot) == "watcher" then
        run.watcher = plot
    elseif plot then
        run.watcher = require "proxlua.plot.watch".new(run.who, plot)
        run.owns_watcher = true
    end
end

local function start(run)
    local x0 = run.args.x0
    run.handle = run.method.start(run.who, class.model(run.p, run.who, x0), x0, run.args)
end

---Checks the options and evaluates the start. Close it when done.
---@param who string
---@param p Problem
---@param given table?
---@return Run
function Run.new(who, p, given)
    local method, args = settings.resolve(who, p, given)
    local run = setmetatable({ who = who, p = p, method = method, args = args }, Run)
    run.label = args.label or method.key
    args.body = method.body and method.body(args)
    start(run)
    run.shared = core.is_shared(run.handle)
    run.checkpoint = args.checkpoint and require "proxlua.solve.checkpoint".open(run)
    local _ <close> = run.checkpoint and run.checkpoint:closer_on_error()
    attach_watcher(run, args.plot)
    run.line = progress.new(args.progress)
    function run.describe()
        local s = core.latest(run.handle)
        return ("%s: iteration %d, objective %.6g, residual %.2e, %.0f s"):format(run.label, s.k,
            s.objective, s.residual, s.time)
    end
    return run
end

---Goes on from a checkpoint's state, in the variables that it began in.
---@param where string for errors
---@param state table<string, Vector|Matrix>
function Run:restore(where, state)
    if state.unbegun then return end
    local function lacks(name) return not core.state(self.handle, name)[name] end
    local size, centre = state["scaling.size"], state["scaling.centre"]
    if lacks "scaling.size" ~= not size or lacks "scaling.centre" ~= not centre then
        self.args["run.scale"] = centre ~= nil or size or false
        start(self)
    end
    core.restore(self.handle, where, state)
end

---@return integer entries in the trace
function Run:length()
    return core.length(self.handle)
end

---@param name string
---@param first integer?
---@return Vector?
function Run:series(name, first)
    return core.series(self.handle, name, first)
end

---@return Vector x that the run would answer with now
function Run:best()
    return core.answer(self.handle).x
end

---What the trace has gained since the last call, in few points that look the same.
---@param wanted table<string, true> the series, the same at each call
---@return table<string, Vector> those that the trace has, and `iterations`
function Run:sketch(wanted)
    return core.sketch(self.handle, self.who, wanted)
end

local function look_on(run)
    local due = run.checkpoint and run:length() > 0 and run.checkpoint:is_due()
    local paused = core.pause(run.handle, due)
    if run:length() == 0 then return end
    run.line:show(run.describe)
    if run.watcher then run.watcher:update(run) end
    if paused and run.checkpoint and not run.status then run.checkpoint:save() end
end

---Works for a moment. With `single`, or with a callback, it stops at the next iterate and returns it.
---@param single boolean?
---@return table?
function Run:advance(single)
    local callback, length = self.args.callback, self:length()
    single = single or callback
    self.mid_step = true -- stays set if an error leaves the method's state torn
    self.status = core.advance(self.handle, self.who, single and 1 or math.huge, SLICE)
    self.mid_step = false
    local entry = single and self:length() > length and core.latest(self.handle, true)
    if entry and callback and callback(entry) == "stop" and not self.status then
        self.status = core.stop(self.handle) and "stopped" or nil
    end
    look_on(self)
    return entry or nil
end

local function answer(run)
    local r = core.answer(run.handle)
    r.violation = r.violation and r.violation[1]
    return r
end

---The result as things stand.
---@return Result
function Run:result()
    local r = answer(self)
    r.status, r.method, r.label = self.status or "stopped", self.method.key, self.args.label
    r.options = settings.describe(self.method, self.args)
    r.path = core.path(self.handle)
    r.trace = core.trace(self.handle)
    r.message = self.message
    return result.new(r)
end

local function diagnose(run)
    local r = answer(run)
    r.status, r.method = run.status, run.method.key
    return diagnosis(r, run.p, run.args, core.evidence(run.handle))
end

---Finds the message, saves the checkpoint and completes the plot.
function Run:finish()
    self.finished = true
    self.line:close()
    self.message, self.unanswered = diagnose(self)
    if self.checkpoint then self.checkpoint:save() end
    if self.watcher then self.watcher:finish(self) end
end

function Run:__close(fault)
    local _ <close> = self.checkpoint
    local _ <close> = self.owns_watcher and self.watcher or nil
    self.line:close()
    if fault and self.shared then return end -- saving takes every rank, and the error may be ours alone
    if self.checkpoint and not self.finished and not self.mid_step and self:length() > 0 then
        self.checkpoint:save()
    end
end

---A whole run.
---@param who string
---@param p Problem
---@param given table?
---@return Result
---@return boolean? unanswered it ended without an answer, though the user set no limit
function Run.to_end(who, p, given)
    interrupt.check()
    local _ <close> = interrupt.hold()
    local run <close> = Run.new(who, p, given)
    repeat run:advance() until run.status
    run:finish()
    return run:result(), run.unanswered
end

return Run

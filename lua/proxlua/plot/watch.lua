-- The live plot of a solve, or of several in turn.

local base = require "proxlua.core.base"
local declared = require "proxlua.plot.declared"
local entries = require "proxlua.compare.entries"
local figure = require "proxlua.plot.figure"
local gnuplot = require "proxlua.plot.gnuplot"
local interrupt = require "proxlua.core.interrupt"
local options = require "proxlua.options"
local trace = require "proxlua.plot.trace"

---@class Watcher
local Watcher = { __name = "watcher" }
Watcher.__index = Watcher

local watch = {}

---Checks the option, so that a mistake in it shows before the run and not after.
---@param who string
---@param option true|table
---@return Watcher
function watch.new(who, option)
    who = who .. ": plot"
    local args = options.check(who, declared.trace_options, option ~= true and option or nil)
    local chart = trace.chart(who, args, true)
    chart.figure.has_picture = args.image ~= nil
    figure.go_live(who, chart.figure, args)
    return setmetatable({ who = who, chart = chart, distinct = entries.distinct() }, Watcher)
end

function Watcher:read(run)
    local feed, started = self.chart.figure.feed, base.now()
    self.track = self.track or self.chart:track(self.distinct(run.label))
    self.chart:extend(self.track, run)
    feed.overhead = feed.overhead + base.now() - started
end

---@param run Run
function Watcher:update(run)
    local feed = self.chart.figure.feed
    local due = base.now() >= feed.due
    if due or not self.track then self:read(run) end -- the first reading starts the run's sketch
    if due then feed:tick() end
end

---@param run Run
function Watcher:finish(run)
    self:read(run)
    self.track = nil
end

---Draws the last frame and writes the file. A failure here must not cost the result.
function Watcher:close()
    local chart = self.chart
    if chart.runs == 0 then return chart.figure.feed:stop() end
    if chart.args.series and chart:missing() then
        gnuplot.warn(("%s: the trace has no series '%s'"):format(self.who, chart:missing()))
    end
    local _ <close> = interrupt.hold()
    local ok, why = pcall(figure.close, chart.figure, true)
    if not ok then gnuplot.warn(tostring(why)) end
end

Watcher.__close = Watcher.close

return watch

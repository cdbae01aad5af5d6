-- Keeps a growing figure up to date on the screen and in its file, for a small share of the time.

local base = require "proxlua.core.base"
local child = require "proxlua.core.child"
local display = require "proxlua.plot.display"
local file = require "proxlua.plot.file"
local gnuplot = require "proxlua.plot.gnuplot"
local interrupt = require "proxlua.core.interrupt"

-- The share of the time that a figure may take from the script, the least of it that is left for frames
-- when other costs take the rest, and the share of a core that the script leaves idle.
local SHARE, LEAST_SHARE, IDLE_SHARE = 0.012, 0.005, 0.25
local PICTURE_SHARE = 0.1 -- a frame with a picture costs far more, and would come too seldom to watch
local SCREEN_PAUSE, FILE_PAUSE = 0.15, 10 -- the least seconds between frames
local LOOK = 0.02 -- seconds between looks at a frame that gnuplot is drawing
local SLOW, PATIENCE = 0.5, 0.02 -- after a gap of SLOW seconds, a frame is awaited for this share of it

local live = {}

---@class Feed
---@field due number `tick` does nothing before this time
---@field overhead number seconds lost to adding points, and to the start of gnuplot
local Feed = {}
Feed.__index = Feed

-- While every core is busy, gnuplot's time comes out of the script's.
function Feed:pause_after(sink, job)
    local busy = (os.clock() - sink.cpu) / math.max(base.now() - sink.started, 1e-3)
    local idle_core = busy < child.processors - 0.7
    if job.first and not idle_core then self.overhead = self.overhead + job.cost end
    local share = math.max(LEAST_SHARE, self.share - self.overhead / (base.now() - self.began))
    local drawing = job.first and 0 or job.cost -- the start says nothing about the next frame
    return math.max(sink.pause, sink.spent / share + drawing / (idle_core and IDLE_SHARE or share))
end

function Feed:give_up(sink, message)
    gnuplot.warn(message)
    sink.drawing, sink.due = nil, math.huge
end

function Feed:collect(sink, patience)
    local drawing = sink.drawing
    local job = drawing.session:wait(drawing.job, patience)
    if not job.done then return end
    sink.drawing = nil
    if display.fall_back(drawing) then return end
    if not job.output then
        return self:give_up(sink, job.fault or self.who .. ": gnuplot: " .. job.refusal)
    end
    local started = base.now()
    local ok, why = pcall(drawing.finish, job.output)
    if not ok then
        interrupt.check()
        return self:give_up(sink, tostring(why))
    end
    sink.spent = sink.spent + base.now() - started
    sink.due = sink.started + self:pause_after(sink, job)
    sink.warm = true
end

function Feed:start(sink)
    sink.started, sink.cpu = base.now(), os.clock()
    sink.drawing = sink.draw()
    sink.spent = base.now() - sink.started
    sink.due = sink.started + sink.pause
end

---Notes that the figure has changed, and draws it if a frame is due. It waits for gnuplot only where
---the changes come so seldom that the frame would otherwise be long out of date.
function Feed:tick()
    local now = base.now()
    local gap = now - self.last
    self.last, self.due = now, now + SCREEN_PAUSE
    for _, sink in ipairs(self.sinks) do
        if sink.drawing then self:collect(sink, 0) end
        if not sink.drawing and now >= sink.due then
            self:start(sink)
            if sink.drawing and gap > SLOW then self:collect(sink, math.min(PATIENCE * gap, 1)) end
        end
        self.due = math.min(self.due, sink.drawing and now + LOOK or sink.due)
    end
end

---Brings the screen up to date, and waits for it.
function Feed:flush()
    local sink = self.screen
    if sink and sink.drawing then self:collect(sink) end
    if not sink or sink.due == math.huge then return end
    self:start(sink)
    if sink.drawing then self:collect(sink) end
end

---Whether frames have reached the screen, and none has failed.
---@return boolean?
function Feed:showing()
    return self.screen and self.screen.warm and self.screen.due < math.huge
end

---Takes the live text off the screen. Frames that are still being drawn are dropped.
function Feed:stop()
    self.sinks, self.screen, self.due = {}, nil, math.huge
    display.unpin(self.figure)
end

---@param who string
---@param figure Figure
---@param show boolean
---@param path string?
---@return Feed
function live.feed(who, figure, show, path)
    local now = base.now()
    local self = setmetatable({
        who = who, figure = figure, sinks = {}, began = now, last = now, due = now, overhead = 0,
        share = figure.has_picture and PICTURE_SHARE or SHARE,
    }, Feed)
    if show then
        self.screen = { pause = SCREEN_PAUSE, due = now,
            draw = function() return display.draw(who, figure, false) end }
        table.insert(self.sinks, self.screen)
    end
    if path then
        table.insert(self.sinks, { pause = FILE_PAUSE, due = now + FILE_PAUSE,
            draw = function() return file.save(who, figure, path) end })
    end
    return self
end

return live

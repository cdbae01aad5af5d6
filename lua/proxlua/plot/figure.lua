-- Figures as users hold them: shown, saved, or kept live until they are closed.

local base = require "proxlua.core.base"
local curves = require "proxlua.core.curve"
local console = require "proxlua.core.console"
local declared = require "proxlua.plot.declared"
local display = require "proxlua.plot.display"
local file = require "proxlua.plot.file"
local gnuplot = require "proxlua.plot.gnuplot"
local live = require "proxlua.plot.live"
local options = require "proxlua.options"

local NOTHING = "nothing to draw (a log axis leaves out values that are not positive)"

---@class Figure
---@field panels Panel[]
---@field title string?
---@field columns integer?
---@field size Vector?
---@field window integer?
---@field has_picture boolean? of x, which changes during a solve
---@field commands string[]
local Figure = { __name = "figure" }
Figure.__index = Figure

local figure = { class = Figure }

-- The figures from plot.live that are not closed yet, oldest first.
local open = {}

local function check_pair(who, name, pair)
    if pair and #pair ~= 2 then options.fail(who, "%s must hold two numbers, found %d", name, #pair) end
end

---@param who string
---@param name string
---@param range Vector?
---@param log boolean?
---@return number[]?
function figure.range(who, name, range, log)
    check_pair(who, name, range)
    if range and (range[1] >= range[2] or log == true and range[1] <= 0) then
        options.fail(who, "%s must rise%s, found {%s, %s}", name,
            log and " and be positive on a log axis" or "", range[1], range[2])
    end
    return range and { range[1], range[2] }
end

---An empty panel with the axes that the checked options ask for.
---@param who string
---@param args table
---@return Panel
function figure.panel(who, args)
    return {
        curves = {}, xlabel = args.xlabel, ylabel = args.ylabel, logx = args.logx, logy = args.logy,
        xrange = figure.range(who, "xrange", args.xrange, args.logx),
        yrange = figure.range(who, "yrange", args.yrange, args.logy), legend = args.legend,
    }
end

---@param who string
---@param panels Panel[]
---@param args table checked options
---@return Figure
function figure.new(who, panels, args)
    check_pair(who, "size", args.size)
    if args.output then file.format(who, args.output) end
    display.mode(who)
    return setmetatable({
        panels = panels, title = args.title, columns = args.columns, window = args.window,
        size = args.size and args.size:copy(), commands = { args.gnuplot },
    }, Figure)
end

-- A command that gnuplot refuses is the script's mistake. Any other failure is only a lost plot.
local function await(who, drawing)
    local job = drawing and drawing.session:wait(drawing.job) or { fault = who .. ": " .. NOTHING }
    if job.output then return drawing.finish(job.output) end
    if job.refusal then options.fail(who, "gnuplot: %s", job.refusal) end
    gnuplot.warn(job.fault)
    return nil, job.fault
end

-- Of the ranks of an MPI job, only the first writes figures.
local function save(who, self, path)
    if console.muted then return true end
    return await(who, file.save(who, self, path))
end

local function show(who, self)
    if display.mode(who) == "none" then return end
    local drawing = display.draw(who, self, true)
    if drawing and drawing.session:wait(drawing.job) and display.fall_back(drawing) then
        drawing = display.draw(who, self, true)
    end
    await(who, drawing)
end

---Writes a new figure to its file, or shows it, as the checked options ask.
---@param who string
---@param self Figure
---@param args {output: string?, show: boolean?}
---@return Figure
function figure.present(who, self, args)
    if args.output then save(who, self, args.output) end
    if args.show or args.show == nil and not args.output then show(who, self) end
    return self
end

---Keeps a figure up to date from now until it is closed.
---@param who string
---@param self Figure
---@param args {output: string?, show: boolean?}
function figure.go_live(who, self, args)
    local mode, by_name = display.mode(who)
    local shown = args.show
    if shown == nil then shown = not args.output or by_name or mode == "window" or display.in_place() end
    self.ending = { who = who, output = args.output, show = shown and mode ~= "none" }
    self.feed = live.feed(who, self, self.ending.show, not console.muted and args.output or nil)
end

---Draws a live figure for the last time.
---@param self Figure
---@param hurry boolean? a window gets its frame while the script goes on
function figure.close(self, hurry)
    local ending = self.ending
    if not ending then return end
    self.ending = nil
    for i = #open, 1, -1 do
        if open[i] == self then table.remove(open, i) end
    end
    local _ <close> = setmetatable({}, { __close = function() self.feed:stop() end })
    if hurry and self.feed:showing() and display.mode(ending.who) == "window" then
        display.send_off(self)
        ending.show = false
    end
    figure.present(ending.who, self, ending)
end

---Shows the points that were pushed since the last frames. The prompt calls this after each entry.
function figure.refresh()
    for _, each in ipairs(open) do
        if each.changed then each.feed:flush() end
        each.changed = false
    end
end

-- A script that forgets to close a figure still gets its last frame and its file.
function gnuplot.last_task()
    while open[1] do
        local ok, why = pcall(figure.close, open[1])
        if not ok then gnuplot.warn(tostring(why)) end
    end
    display.settle()
end

gnuplot.guard_exit()

---@param ... table? the options
---@return Figure
function figure.live(...)
    local who, args = declared.live.name, declared.live:check(...)
    local self = figure.new(who, { figure.panel(who, args) }, args)
    self.named = {}
    figure.go_live(who, self, args)
    open[#open + 1] = self
    return self
end

-- Methods

local function checked(name, self, ...)
    declared[name]:check_receiver(self, Figure)
    return declared[name].name, declared[name]:check(...)
end

local function pushed_curve(self, name, x, y)
    local who = checked("push", self, name, x, y)
    if not self.named then options.fail(who, "only a figure from plot.live takes new points") end
    if not self.ending then options.fail(who, "the figure is closed") end
    if not self.named[name] then
        local panel = self.panels[1]
        self.named[name] = curves.new { bounded = true, logx = panel.logx }
        table.insert(panel.curves, { points = self.named[name], label = name, style = "lines",
            slot = #panel.curves + 1 })
    end
    return self.named[name]
end

---@param name string
---@param x number
---@param y number
function Figure:push(name, x, y)
    -- The full check costs more than a small iteration, so only the first point of a curve gets it.
    local points = getmetatable(self) == Figure and self.ending and self.named and self.named[name]
    if not points or type(x) ~= "number" or type(y) ~= "number" then
        points = pushed_curve(self, name, x, y)
    end
    points:append(x, y)
    self.changed = true
    if base.now() >= self.feed.due then self.feed:tick() end
end

---@param path string
---@return boolean?, string?
function Figure:save(path)
    return save(checked("save", self, path), self, path)
end

---@return string?, string?
function Figure:svg()
    return await(checked("svg", self), file.draw(self, "svg"))
end

function Figure:show()
    local who = checked("show", self)
    if self.ending and self.ending.show and (display.in_place() or display.mode(who) == "window") then
        self.feed:flush()
    else
        show(who, self)
    end
end

---@param commands string
---@return Figure
function Figure:gnuplot(commands)
    checked("gnuplot", self, commands)
    table.insert(self.commands, commands)
    return self
end

function Figure:close()
    checked("close", self)
    figure.close(self)
end

function Figure:__close()
    figure.close(self)
end

function Figure:__tostring()
    local count = 0
    for _, panel in ipairs(self.panels) do count = count + #panel.curves end
    return ("%sfigure with %d panel%s and %d curve%s"):format(self.ending and "live " or "", #self.panels,
        #self.panels == 1 and "" or "s", count, count == 1 and "" or "s")
end

return figure

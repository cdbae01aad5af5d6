-- Figures of runs: a panel for each series, a colour for each run.

local base = require "proxlua.core.base"
local collection = require "proxlua.collection"
local curves = require "proxlua.core.curve"
local declared = require "proxlua.plot.declared"
local entries = require "proxlua.compare.entries"
local figure = require "proxlua.plot.figure"
local options = require "proxlua.options"

local DEFAULT_SERIES = { "objective", "residual", "step", "violation" }
local X_LABELS = { iterations = "iteration", evaluations = "gradient evaluations", time = "time (s)" }
local Y_LABELS = { gap = "objective gap", step = "step size", upper = "Lₖ", lower = "lₖ",
    time = X_LABELS.time }
local MINIMISED = { objective = true, gap = true, residual = true }

local trace = { MINIMISED = MINIMISED }

---@class Traced a result, or a solve under way
---@field label string
---@field length fun(self: Traced): integer
---@field series fun(self: Traced, name: string, first: integer): Vector?
---@field best fun(self: Traced): Vector the best x so far
---@field sketch? fun(self: Traced, wanted: table<string, true>): table<string, Vector>

---@class Chart
---@field figure Figure
local Chart = {}
Chart.__index = Chart

local function series_names(who, given, may_be_empty)
    local names = type(given) == "string" and { given } or given or DEFAULT_SERIES
    for i = 1, math.max(may_be_empty and 0 or 1, #names) do
        if type(names[i]) ~= "string" then
            options.fail(who, "series[%d] must be a name such as 'residual', found %s", i,
                options.describe(names[i]))
        end
    end
    return names
end

---An empty panel for a series.
---@param who string
---@param name string
---@param args table
---@return Panel
function trace.panel(who, name, args)
    local panel, label = figure.panel(who, args), Y_LABELS[name] or name
    panel.xlabel = args.xlabel or X_LABELS[args.x]
    panel.ylabel = args.ylabel or args.best and MINIMISED[name] and "best " .. label or label
    if name == "gap" then panel.gap, panel.shift = not args.optimum, args.optimum end
    if args.logy == nil and not (args.yrange and args.yrange[1] <= 0) then
        panel.logy = name == "gap" or "auto"
    end
    return panel
end

---@param who string
---@param args table checked against declared.trace_options
---@param bounded boolean? whether curves thin themselves as they grow
---@return Chart
function trace.chart(who, args, bounded)
    local names, panels = series_names(who, args.series, args.image), {}
    for i, name in ipairs(names) do panels[i] = trace.panel(who, name, args) end
    if args.image and #args.image ~= 2 then
        options.fail(who, "image must be {rows, columns}, found %d number(s)", #args.image)
    end
    local shown, picture = table.move(panels, 1, #panels, 1, {}), args.image and { curves = {} }
    -- By default the violation's panel joins the figure only once a run has missed a constraint.
    local waiting = not args.series and table.remove(shown) or nil
    shown[#shown + 1] = picture
    return setmetatable({
        who = who, picture = picture, panels = panels, waiting = waiting,
        names = names, args = args, bounded = bounded, figure = figure.new(who, shown, args),
        found = {}, runs = 0,
    }, Chart)
end

---Adds the curves of a run.
---@param label string
---@return table track for Chart:extend
function Chart:track(label)
    self.runs = self.runs + 1
    local track, args = { next = 1, sources = { [self.args.x] = true } }, self.args
    local function add(panel, source, curve)
        curve.points = curves.new {
            bounded = self.bounded, logx = args.logx, reciprocal = curve.aside,
            best = args.best and MINIMISED[source],
        }
        curve.slot, curve.owner = self.runs, label
        track.sources[source] = true
        table.insert(panel.curves, curve)
        table.insert(track, { source = source, points = curve.points, where = curve.mark and "lower" })
    end
    for i, name in ipairs(self.names) do
        local panel = self.panels[i]
        if name == "step" and args.curvature then
            add(panel, "upper", { style = "lines", width = 0.8, label = "1/Lₖ", aside = true,
                color = "#999999", symbol = "." })
        end
        add(panel, name == "gap" and "objective" or name,
            { style = "lines", label = label, width = name == "step" and 1 or nil })
        if name == "step" and args.curvature then
            add(panel, "step", { style = "points", mark = 2, size = 0.7, label = "nonconvex", color = "black",
                symbol = "x" })
        end
    end
    return track
end

-- x, y and, for marks, where to put them. A sketch will not do for marks, since it mixes iterations.
function Chart:entries(part, run, first, sketch)
    local x = self.args.x
    if sketch and not part.where then return sketch[x], sketch[part.source] end
    local where = part.where and run:series(part.where, first)
    if part.where and not where then return nil end
    return x == "iterations" and first - 1 or run:series(x, first), run:series(part.source, first), where
end

-- The picture is of the latest run. That of a solve under way is made when a frame is drawn.
function Chart:portray(run)
    local rows, cols = math.tointeger(self.args.image[1]), math.tointeger(self.args.image[2])
    local function develop() return require "proxlua.plot.image".of_variables(run:best(), rows, cols) end
    if run ~= self.portrayed and #run:best() < rows * cols then
        options.fail(self.who, "an image of %d x %d needs %d entries, but x has %d", rows, cols, rows * cols,
            #run:best())
    end
    self.portrayed = run
    if self.bounded then self.picture.develop = develop else self.picture.field = develop() end
end

---Adds the entries that a run has gained since the last call.
---@param track table
---@param run Traced
function Chart:extend(track, run)
    local first = track.next
    if run:length() < first then return end
    track.next = run:length() + 1
    if self.picture then self:portray(run) end
    local sketch = run.sketch and run:sketch(track.sources)
    for _, part in ipairs(track) do
        local x, y, where = self:entries(part, run, first, sketch)
        if x and y then
            self.found[part.source] = true
            part.points:append(x, y, where)
            if self.waiting and part.source == "violation" and y:gt(0):sum() > 0 then
                table.insert(self.figure.panels, #self.panels, self.waiting)
                self.waiting = nil
            end
        end
    end
end

---A series that no run has had so far, if there is one.
---@return string?
function Chart:missing()
    for _, name in ipairs(self.names) do
        if name ~= "gap" and not self.found[name] then return name end
    end
end

---The results among the arguments, which may be comparisons or lists, and the options after them.
---@param who string
---@return Result[], table?
function trace.results(who, ...)
    local given, results, settings = table.pack(...), {}, nil
    local last = given[given.n]
    if last == nil or base.type_name(last) == "table" and last[1] == nil then
        settings, given.n = last, given.n - 1
    end
    for i = 1, given.n do
        local group = given[i]
        if base.type_name(group) == "result" or type(group) ~= "table" or not group[1] then
            group = { group }
        end
        for j = 1, math.max(1, #group) do
            if base.type_name(group[j]) ~= "result" then
                options.fail(who, "expected a result of solve, found %s", options.describe(group[j]))
            end
            results[#results + 1] = group[j]
        end
    end
    return results, settings
end

local function as_run(result)
    return {
        length = function() return #result.trace.objective end,
        series = function(_, name) return result.trace[name] end,
        best = function() return result.x end,
    }
end

local function refuse_series(who, name, results)
    local names = collection.sort(options.join({ "gap" }, collection.names(results[1].trace)))
    options.fail(who, "the trace has no series '%s'%s", name,
        options.suggestion(name, names) or (" (it has %s)"):format(table.concat(names, ", ")))
end

---@param who string
---@param ... Result|table results, then options
---@return Figure
function trace.draw(who, ...)
    local results, settings = trace.results(who, ...)
    local args = options.check(who, declared.trace_options, settings)
    if #results == 0 then options.fail(who, "expected at least one result of solve") end
    local chart, distinct = trace.chart(who, args), entries.distinct()
    for _, result in ipairs(results) do
        chart:extend(chart:track(distinct(tostring(result.label or result.method))), as_run(result))
    end
    if args.series and chart:missing() then refuse_series(who, chart:missing(), results) end
    return figure.present(who, chart.figure, args)
end

return trace

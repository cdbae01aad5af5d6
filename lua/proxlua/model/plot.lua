-- m:plot: how a model's predictions meet the data.

local apply = require "proxlua.model.apply"
local array = require "proxlua.array"
local compose = require "proxlua.plot.compose"
local losses = require "proxlua.model.losses"
local options = require "proxlua.options"
local path_report = require "proxlua.path.report"

local vector = array.vector

local MOST_POINTS, MOST_CLASSES, BINS = 2000, 8, 10

local function guide(x, y) return { x = x, y = y, color = "#888888", style = "dashed", width = 1 } end

local function regression_panels(m, scores, y)
    local rows = array.random(0):permutation(#y):slice(1, math.min(#y, MOST_POINTS))
    local mean, observed = losses[m.loss].mean(scores:select(rows)), y:select(rows)
    local ends, color = { mean:min(), mean:max() }, "#0072B2"
    return {
        { x = mean, y = observed, style = "points", color = color }, guide(ends, ends),
        xlabel = "predicted", title = m.target,
    }, {
        { x = mean, y = observed - mean, style = "points", color = color }, guide(ends, { 0, 0 }),
        xlabel = "predicted", title = "residuals",
    }
end

-- Rows of equal score pass the threshold together.
local function roc_curve(score, is_class, label)
    local order = (-score):argsort()
    local ends = vector.concat(score:select(order):diff():ne(0), 1):find()
    local hits = is_class:select(order):cumsum():select(ends)
    local alarms = ends - hits
    return {
        x = vector.concat(0, alarms / math.max(1, alarms[#ends])),
        y = vector.concat(0, hits / math.max(1, hits[#ends])), label = label,
    }
end

-- The rows go into bins of equal size, by their chance.
local function calibration_curve(chance, is_class, label)
    local order, bins = chance:argsort(), math.max(1, math.min(BINS, #chance // 10))
    local bin = (vector.range(#chance) * bins / #chance):ceil()
    local sizes = vector.ones(#chance):scatter(bin, bins)
    return {
        x = chance:select(order):scatter(bin, bins) / sizes,
        y = is_class:select(order):scatter(bin, bins) / sizes, label = label, style = "linespoints",
    }
end

local function class_panels(m, scores, y)
    local mean, is_multinomial = losses[m.loss].mean, m.loss == "multinomial"
    local chances = mean and mean(scores) or scores
    local roc = { guide({ 0, 1 }, { 0, 1 }), title = "ROC: true positive rate",
        xlabel = "false positive rate" }
    local calibration = { guide({ 0, 1 }, { 0, 1 }), title = "observed share", xlabel = "predicted chance" }
    for k = is_multinomial and 1 or 2, math.min(#m.classes, MOST_CLASSES) do
        local chance = is_multinomial and chances:col(k) or chances
        local label = ("%s = %s"):format(m.target, m.classes[k])
        roc[#roc + 1] = roc_curve(chance, y:eq(k), label)
        calibration[#calibration + 1] = calibration_curve(chance, y:eq(k), label)
    end
    return roc, mean and calibration
end

local function path_names(m)
    local names = {}
    for i = 2, #m.names do
        for _, class in ipairs(m.loss == "multinomial" and m.classes or { false }) do
            names[#names + 1] = class and ("%s (%s)"):format(m.names[i], class) or m.names[i]
        end
    end
    return names
end

---@param who string
---@param m Model
---@param args table the checked options
---@return Figure
return function(who, m, args)
    local shown = m._training
    if args.data ~= nil then
        shown = {}
        shown.scores, shown.y = apply.with_targets(who, m, { source = args.data })
    elseif not shown then
        options.fail(who, 'a saved model keeps no rows: name some, as in m:plot{data = "test.csv"}')
    end
    if args.output then require("proxlua.plot.file").format(who, args.output) end
    args.data = nil
    args[1], args[2] = (m.classes and class_panels or regression_panels)(m, shown.scores, shown.y)
    if m.path and #m.path > 1 then
        local coefficients, validation = path_report.panels(m.path, path_names(m), m.path._sizes)
        args[#args + 1], args[#args + 2], args.columns = coefficients, validation, args.columns or 2
    end
    return compose.panels(args)
end

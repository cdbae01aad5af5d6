-- A regularisation path as a table, a matrix and a figure.

local array = require "proxlua.array"
local fail = require "proxlua.options".fail

local report = {}

local NAMED, DRAWN = 5, 100
local MARKS = {
    { field = "best", label = "best", style = "dashed" },
    { field = "one_se", label = "one standard error", style = "dotted" },
}

local function choice_of(fit, r)
    if r == fit.best then return r == fit.one_se and "best, one SE" or "best" end
    return r == fit.one_se and "one SE" or nil
end

local function status_of(r)
    return r.status == "converged" and r.fold_status and r.fold_status .. " in a fold" or r.status
end

---@param fit Path
---@return Table
function report.table(fit)
    local columns, rows = {
        { name = "weight", format = "%.3e" }, { name = "nonzeros" }, { name = "objective", format = "%#.6g" },
        { name = "status" },
    }, {}
    if fit.folds then
        columns[5] = { name = "validation", format = "%#.6g" }
        columns[6], columns[7] = { name = "standard_error", format = "%#.2g" }, { name = "choice" }
    end
    for i, r in ipairs(fit) do
        rows[i] = {
            r.weight, r.nonzeros, r.objective, status_of(r),
            r.validation, r.standard_error, choice_of(fit, r),
        }
    end
    return { columns = columns, rows = rows }
end

---@param fit Path
---@return Matrix
function report.coefficients(fit)
    local rows = {}
    for i, r in ipairs(fit) do rows[i] = r.x end
    return array.matrix(rows)
end

local function series(fit, value)
    return array.vector.new(#fit, function(i) return value(fit[i]) end)
end

-- The coefficients that ever leave 0, the earliest first, and among those the largest.
local function by_entry(fit, units)
    local order, seen = {}, {}
    for _, r in ipairs(fit) do
        local sizes = r.x:div(units):slice(1, fit.penalised):abs()
        local present = sizes:find()
        for _, j in ipairs(present:select((-sizes:select(present)):argsort())) do
            if not seen[j] then order[#order + 1], seen[j] = math.tointeger(j), true end
            if #order == DRAWN then return order end
        end
    end
    return order[1] and order or { 1 }
end

local function mark_choices(panel, fit)
    local low, high = math.huge, -math.huge
    for _, curve in ipairs(panel) do
        local bottom, top = curve.low or curve.y, curve.high or curve.y
        for i = 1, #bottom do
            if top[i] - bottom[i] < math.huge then
                low, high = math.min(low, bottom[i]), math.max(high, top[i])
            end
        end
    end
    for _, mark in ipairs(MARKS) do
        local r, label, style = fit[mark.field], mark.label, mark.style
        panel[#panel + 1] = r and {
            x = { r.weight, r.weight }, y = { low, high }, label = label, style = style, color = "#444444",
            width = 1.2,
        }
    end
    return panel
end

local function coefficient_panel(fit, weights, names, sizes)
    local title = sizes and "standardised coefficients" or "coefficients"
    local units = sizes or array.vector.ones(#fit[1].x)
    local panel, grey = { logx = true, xlabel = "weight", title = title }, 0
    for rank, j in ipairs(by_entry(fit, units)) do
        local curve = { x = weights, y = series(fit, function(r) return r.x[j] / units[j] end) }
        if rank <= NAMED then
            curve.label = names and names[j] or ("x[%d]"):format(j)
            panel[#panel + 1] = curve
        else
            curve.color, curve.width, grey = "#bbbbbb", 0.8, grey + 1
            table.insert(panel, grey, curve) -- beneath the named ones
        end
    end
    return mark_choices(panel, fit)
end

local function validation_panel(fit, weights)
    local loss = series(fit, function(r) return r.validation end)
    local spread = series(fit, function(r) return r.standard_error end)
    return mark_choices({
        { x = weights, y = loss, low = loss - spread, high = loss + spread, color = "#000000" },
        logx = true, xlabel = "weight", title = ("validation loss, %d folds"):format(fit.folds:max()),
    }, fit)
end

---The coefficients against the weight, and any validation loss, as parts for plot.panels.
---@param fit Path
---@param names string[]?
---@param sizes Vector? as standard.sizes gives them, to draw standardised coefficients
---@return table coefficients, table? validation
function report.panels(fit, names, sizes)
    local weights = series(fit, function(r) return r.weight end)
    return coefficient_panel(fit, weights, names, sizes), fit.folds and validation_panel(fit, weights)
end

---@param who string
---@param fit Path
---@param args table checked options
---@return Figure
function report.plot(who, fit, args)
    local names = args.names
    if #fit == 0 then fail(who, "the path was interrupted before its first weight") end
    if names and #names ~= fit.penalised then
        fail(who, "names has %d entries but there are %d coefficients", #names, fit.penalised)
    end
    if args.output then require("proxlua.plot.file").format(who, args.output) end
    args.names = nil
    args[1], args[2] = report.panels(fit, names)
    return require("proxlua.plot.compose").panels(args)
end

return report

-- A sweep's table: statistics over the seeds, for each point of the grid and each method.

local collection = require "proxlua.collection"
local options = require "proxlua.options"
local statistics = require "proxlua.sweep.statistics"
local tabular = require "proxlua.tabular"

local FIELDS = { "iterations", "evaluations", "time", "objective", "residual" }
local SPLIT_FIELDS = options.join(FIELDS, { "violation" })
local FORMATS = {
    iterations = "%.1f", evaluations = "%.1f", time = "%#.3g", objective = "%.8g", residual = "%.2e",
    violation = "%.2e",
}

---@class Summary : Table
local Summary = { __name = "summary" }
Summary.__index = Summary

function Summary:__tostring()
    return self.silent and "" or tabular.text(self):sub(1, -2)
end

---@param path string ends in .csv, .md, .tex, .html or .txt
function Summary:save(path)
    path = options.value("save", { name = "path", type = "path", required = true }, path)
    if not self.silent then tabular.save("s:table", path, self) end
end

local summary = {}

local function choices(who, name, given, allowed)
    local option = { name = name, type = "choice", required = true, range = table.concat(allowed, "|") }
    local list, places = {}, {}
    if type(given) == "string" then given = { given } end
    for key in pairs(given) do places[#places + 1] = type(key) == "number" and key or nil end
    table.sort(places)
    for i, place in ipairs(places) do list[i] = options.value(who, option, given[place]) end
    return list
end

---A function that gives a field of a result as a number.
---@param who string
---@param name string
---@param measure function? the user's own
---@return fun(r: Result): number
function summary.measure(who, name, measure)
    local option = { name = ("the value of '%s'"):format(name), type = "real", required = true }
    return function(r)
        if measure then return options.value(who, option, (measure(r))) end
        return r[name] or 0 -- only the violation can be missing, where no term was split off
    end
end

local function fields_of(who, given)
    local fields = {}
    for i, name in ipairs(choices(who, "a field", given, SPLIT_FIELDS)) do
        fields[i] = { name = name, format = FORMATS[name], measure = summary.measure(who, name) }
    end
    for _, name in ipairs(type(given) == "table" and collection.names(given) or {}) do
        local own = options.value(who, { name = "fields." .. name, type = "function" }, given[name])
        fields[#fields + 1] = { name = name, measure = summary.measure(who, name, own) }
    end
    return fields
end

local function count(results, wanted)
    local found = 0
    for _, r in ipairs(results) do found = found + (wanted(r) and 1 or 0) end
    return found
end

local function has_converged(r) return r.status == "converged" end

local function has_failed(r) return r.status == "failed" end

local function was_parallel(r) return r.parallel end

local function has_split_terms(r) return r.violation end

---@param view View
---@return boolean
function summary.any_split(view)
    return count(view.results, has_split_terms) > 0
end

local function statistic_column(field, name)
    local is_spread = name == "std" and field.name == "objective"
    return {
        name = field.name .. " " .. name, format = is_spread and "%.2e" or field.format,
        value = function(results)
            local values = {}
            for _, r in ipairs(results) do
                values[#values + 1] = not has_failed(r) and field.measure(r) or nil
            end
            return values[1] and statistics[name](values)
        end,
    }
end

local function measured_columns(who, view, args)
    local columns, names = {}, choices(who, "a statistic", args.statistics, statistics.names)
    local fields = args.fields or { "iterations", "time", summary.any_split(view) and "violation" or nil }
    for _, field in ipairs(fields_of(who, fields)) do
        for _, name in ipairs(names) do columns[#columns + 1] = statistic_column(field, name) end
    end
    if #columns == 0 then options.fail(who, "fields and statistics must not be empty") end
    return columns
end

local function parameter_columns(plan)
    local columns = {}
    for j, name in ipairs(plan.names) do columns[j] = { name = name, format = "%.10g" } end
    return columns
end

local function add_cells(row, at, columns, results)
    for j, column in ipairs(columns) do row[at + j] = column.value(results) end
end

local COUNTS = {
    { name = "runs", value = function(results) return #results end },
    { name = "converged", value = function(results) return count(results, has_converged) end },
}

-- A CSV file has no place for the notes, so it gets these.
local FOR_CSV = {
    { name = "failed", only_csv = true, value = function(results) return count(results, has_failed) end },
    { name = "parallel", only_csv = true, value = function(results) return count(results, was_parallel) end },
}

local function long(view, measured)
    local plan, computed, rows = view.plan, options.join(COUNTS, measured, FOR_CSV), {}
    for _, case in ipairs(plan.cases) do
        for _, contender in ipairs(plan.contenders) do
            local row = table.move(case.cells, 1, #plan.names, 1, {})
            row[#plan.names + 1] = contender.label
            add_cells(row, #plan.names + 1, computed, view.groups[case][contender])
            rows[#rows + 1] = row
        end
    end
    return options.join(parameter_columns(plan), { { name = "method" } }, computed), rows
end

local function wide(view, measured)
    local plan, rows, columns = view.plan, {}, parameter_columns(view.plan)
    local computed = options.join(measured, FOR_CSV)
    for j, count_column in ipairs(COUNTS) do
        table.insert(computed, #measured + j, setmetatable({ only_csv = true }, { __index = count_column }))
    end
    for _, contender in ipairs(plan.contenders) do
        for _, column in ipairs(computed) do
            local alone = #measured == 1 and column == measured[1]
            local name = alone and contender.label or contender.label .. " " .. column.name
            columns[#columns + 1] = { name = name, format = column.format, only_csv = column.only_csv }
        end
    end
    for i, case in ipairs(plan.cases) do
        rows[i] = table.move(case.cells, 1, #plan.names, 1, {})
        for j, contender in ipairs(plan.contenders) do
            add_cells(rows[i], #plan.names + (j - 1) * #computed, computed, view.groups[case][contender])
        end
    end
    return columns, rows
end

---@param view View
---@return boolean
function summary.any_parallel(view)
    return count(view.results, was_parallel) > 0
end

---A row for each run.
---@param view View
---@return Table
function summary.runs(view)
    local names, fields, rows = view.plan.names, summary.any_split(view) and SPLIT_FIELDS or FIELDS, {}
    local columns = options.join(parameter_columns(view.plan),
        { { name = "seed" }, { name = "method" }, { name = "status" } })
    for _, name in ipairs(fields) do columns[#columns + 1] = { name = name, format = FORMATS[name] } end
    columns[#columns + 1] = { name = "parallel", only_csv = true }
    for _, run in ipairs(view.plan.runs) do
        local r = view.by_index[run.index]
        if r then
            local row = table.move(run.case.cells, 1, #names, 1, {})
            table.move({ r.seed, r.label, r.status }, 1, 3, #names + 1, row)
            for j, name in ipairs(has_failed(r) and {} or fields) do row[#names + 3 + j] = r[name] end
            row[#columns], rows[#rows + 1] = r.parallel, row
        end
    end
    return { columns = columns, rows = rows, notes = summary.notes(view) }
end

---Sentences on how the runs ended, and on their times.
---@param view View
---@return string[]
function summary.notes(view)
    local results, planned = view.results, #view.plan.runs
    local converged, failed = count(results, has_converged), count(results, has_failed)
    local parallel, others = count(results, was_parallel), #results - converged - failed
    local endings = { ("%d of %d runs converged."):format(converged, planned) }
    for _, part in ipairs {
        { "Ended otherwise, and included", others }, { "Failed, and left out", failed },
        { "Not done", planned - #results },
    } do
        if part[2] > 0 then endings[#endings + 1] = ("%s: %d."):format(part[1], part[2]) end
    end
    local notes = { table.concat(endings, " ") }
    if parallel > 0 then
        notes[2] = ("The times of %d of the runs were taken in parallel with other runs."):format(parallel)
    end
    return notes
end

---@param who string
---@param view View
---@param args table the checked options of s:table
---@return Summary
function summary.table(who, view, args)
    local self = setmetatable({ notes = summary.notes(view), silent = view.silent }, Summary)
    local arrange = args.layout == "wide" and wide or long
    self.columns, self.rows = arrange(view, measured_columns(who, view, args))
    if args.output then self:save(args.output) end
    return self
end

return summary

-- A comparison's results, and their traces, as tables.

local output = require "proxlua.core.output"
local series_of = require "proxlua.solve.result".series_of
local text = require "proxlua.data.text"

local SUMMARY = {
    { name = "method" }, { name = "status" }, { name = "objective", format = "%.10g" },
    { name = "residual", format = "%.2e" }, { name = "violation", format = "%.2e" }, { name = "iterations" },
    { name = "evaluations" }, { name = "time", format = "%.3f" },
}

local tables = {}

---@param results Result[]
---@return Table
function tables.summary(results)
    local columns, rows, is_split = {}, {}, results[1] and results[1].violation
    for _, column in ipairs(SUMMARY) do
        if column.name ~= "violation" or is_split then table.insert(columns, column) end
    end
    for i, r in ipairs(results) do
        rows[i] = { r.label }
        for j = 2, #columns do rows[i][j] = r[columns[j].name] end
    end
    return { columns = columns, rows = rows }
end

---Row by row, since traces may have millions. A series that a method lacks has empty cells.
---@param who string
---@param path string
---@param results Result[]
function tables.write_traces(who, path, results)
    local names, cells = series_of(results), {}
    local file <close> = output.new(who)
    file:open(path)
    for j, name in ipairs(names) do cells[j] = text.csv_cell(name) end
    file:write("method,iteration," .. table.concat(cells, ",") .. "\n")
    for _, r in ipairs(results) do
        local label = text.csv_cell(r.label)
        for i = 1, #r.trace.objective do
            for j, name in ipairs(names) do
                cells[j] = r.trace[name] and text.number(r.trace[name][i]) or ""
            end
            file:write(("%s,%d,%s\n"):format(label, i - 1, table.concat(cells, ",")))
        end
    end
    file:commit()
end

return tables

-- Results as .npz files. Checkpoints and sweeps add entries of their own to the same layout.

local npz = require "proxlua.data.npz"
local options = require "proxlua.options"
local result = require "proxlua.solve.result"
local text = require "proxlua.data.text"

local saved = { FORMAT = 1 }

local FIELDS = {
    { name = "x", type = "vector", required = true },
    { name = "objective", type = "real", required = true },
    { name = "residual", type = "real", required = true },
    { name = "status", type = "string", required = true },
    { name = "iterations", type = "integer", required = true },
    { name = "evaluations", type = "integer", required = true },
    { name = "time", type = "number", required = true },
    { name = "method", type = "string", required = true },
    { name = "options", type = "string", default = "" },
    { name = "message", type = "string" },
    { name = "label", type = "string" },
    { name = "path", type = "matrix" },
    { name = "average", type = "vector" },
    { name = "dual", type = "vector" },
    { name = "violation", type = "real" },
}

---The entries of a result's file.
---@param who string
---@param r Result
---@return table<string, Vector|Matrix|number|string>
function saved.flatten(who, r)
    local entries = { proxlua_format = saved.FORMAT }
    for _, field in ipairs(FIELDS) do entries[field.name] = options.value(who, field, r[field.name]) end
    for name, series in pairs(r.trace) do entries["trace." .. name] = series end
    return entries
end

---The entries whose names start with `prefix`, without it.
---@param entries table
---@param prefix string
---@return table
function saved.section(entries, prefix)
    local found = {}
    for name, value in pairs(entries) do
        if name:sub(1, #prefix) == prefix then found[name:sub(#prefix + 1)] = value end
    end
    return found
end

local function check_trace(where, trace, length)
    for _, name in ipairs(result.COMMON_SERIES) do trace[name] = trace[name] or false end
    for name, series in pairs(trace) do
        options.value(where, { name = "trace." .. name, type = "vector" }, series)
        if #series ~= length then
            options.fail(where, "trace.%s has %d entries but should have %d", name, #series, length)
        end
    end
    return trace
end

---The result in a file's entries.
---@param who string
---@param entries table
---@param path string for messages
---@return Result
function saved.restore(who, entries, path)
    local where, version = who .. ": " .. path, entries.proxlua_format
    if version ~= saved.FORMAT then
        options.fail(where, "it has format %s, and this proxlua reads format %d; is it from a later release?",
            options.describe(version), saved.FORMAT)
    end
    local r = {}
    for _, field in ipairs(FIELDS) do r[field.name] = options.value(where, field, entries[field.name]) end
    r.trace = check_trace(where, saved.section(entries, "trace."), r.iterations + 1)
    return result.new(r)
end

local function trace_as_csv(r)
    local names, header = result.series_of { r }, { "k" }
    for j, name in ipairs(names) do header[j + 1] = text.csv_cell(name) end
    local lines = { table.concat(header, ",") }
    for i = 1, #r.trace.objective do
        local cells = { i - 1 }
        for j, name in ipairs(names) do cells[j + 1] = text.number(r.trace[name][i]) end
        lines[i + 1] = table.concat(cells, ",")
    end
    return table.concat(lines, "\n") .. "\n"
end

---@param who string
---@param path string
---@param r Result
function saved.write_result(who, path, r)
    if path:lower():find "%.csv$" then
        text.write(who, path, trace_as_csv(r))
    else
        npz.write(who, path, saved.flatten(who, r))
    end
end

return saved

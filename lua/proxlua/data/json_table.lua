-- A table in JSON, rewritten as CSV: a list of objects, a list of rows, or an object of columns.

local json = require "proxlua.data.json"
local report = require "proxlua.data.report"
local text = require "proxlua.data.text"

-- Objects may each have names of their own, which would make a huge table of a small file.
local MOST_CELLS = 5e8

local function cell(o, value, row)
    if type(value) == "table" then
        report.fail(o, "row %d has a list or an object in place of a value", row)
    end
    if type(value) == "string" then return text.quoted((value:gsub("%c", " "))) end
    if value == nil or value ~= value then return "NA" end
    return math.type(value) == "float" and text.number(value) or tostring(value)
end

local function header(names)
    local cells = {}
    for j, name in ipairs(names) do cells[j] = text.quoted((name:gsub("%c", " "))) end
    return table.concat(cells, ",")
end

local function rows_as_csv(o, count, width, value)
    if count == 0 or width == 0 then report.fail(o, "has no rows") end
    if count * width > MOST_CELLS then report.fail(o, "its table passes %.0f cells", MOST_CELLS) end
    local lines = {}
    for i = 1, count do
        local cells = {}
        for j = 1, width do cells[j] = cell(o, value(i, j), i) end
        lines[i] = table.concat(cells, ",")
    end
    return table.concat(lines, "\n") .. "\n"
end

local function from_objects(o, list, keys)
    local names, seen = {}, {}
    for i, object in ipairs(list) do
        if not keys[object] then report.fail(o, "row %d is not an object, as the first is", i) end
        for _, name in ipairs(keys[object]) do
            if not seen[name] then names[#names + 1], seen[name] = name, true end
        end
    end
    return rows_as_csv(o, #list, #names, function(i, j) return list[i][names[j]] end), names
end

local function is_list(value, keys) return type(value) == "table" and not keys[value] end

local function from_columns(o, object, keys)
    local names = keys[object]
    for _, name in ipairs(names) do
        if not is_list(object[name], keys) or #object[name] ~= #object[names[1]] then
            report.fail(o, "is no table: %s is not a list as long as the others (from pandas, write it with "
                .. 'orient = "records")', report.list { name })
        end
    end
    return rows_as_csv(o, #object[names[1]], #names, function(i, j) return object[names[j]][i] end), names
end

local function from_lists(o, list, keys)
    local rows = is_list(list[1], keys)
    for i, row in ipairs(rows and list or {}) do
        if not is_list(row, keys) or #row ~= #list[1] then
            report.fail(o, "row %d is not a list as long as the first", i)
        end
    end
    return rows_as_csv(o, #list, rows and #list[1] or 1, function(i, j)
        if rows then return list[i][j] end
        return list[i]
    end)
end

local function convert(o, value, keys)
    if type(value) ~= "table" then report.fail(o, "is no table, but one value") end
    if not keys[value] then
        return (keys[value[1] or false] and from_objects or from_lists)(o, value, keys)
    end
    if type(value[keys[value][1] or false]) == "table" then return from_columns(o, value, keys) end
    return from_objects(o, { value }, keys)
end

---@param o table
---@param content string
---@return string csv
---@return boolean has_header
return function(o, content)
    local csv, names = convert(o, json.decode(o, content))
    return names and header(names) .. "\n" .. csv or csv, names ~= nil
end

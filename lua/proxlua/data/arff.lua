-- Weka's ARFF, rewritten as CSV. Each row stays on its line, so that messages point into the file.

local options = require "proxlua.options"
local report = require "proxlua.data.report"
local text = require "proxlua.data.text"

local arff = {}

local ESCAPES = { n = " ", r = " ", t = " " }
local NUMERIC = { numeric = true, real = true, integer = true }

-- Sparse rows are spelled out, at two bytes a cell.
local MOST_CELLS = 5e8

---Whether the first line that is no comment is the one that names the relation.
---@param start string
---@return boolean
function arff.is_arff(start)
    local at = 1
    while true do
        local after = start:match("^%s*%%[^\n]*\n()", at)
        if not after then return start:sub(at, at + 999):lower():find "^%s*@relation%s" ~= nil end
        at = after
    end
end

local function fail(reader, format, ...)
    options.fail(reader.o.who, "%s:%d: %s", reader.o.path, reader.line, format:format(...))
end

local function quoted_value(reader, line, at)
    local quote, parts = line:sub(at, at), {}
    while true do
        local stop = line:find("[\\" .. quote .. "]", at + 1) or fail(reader, "a quote is never closed")
        parts[#parts + 1] = line:sub(at + 1, stop - 1)
        if line:sub(stop, stop) == quote then return table.concat(parts), stop + 1 end
        local escaped = line:sub(stop + 1, stop + 1)
        parts[#parts + 1], at = ESCAPES[escaped] or escaped, stop + 1
    end
end

-- The value at a position, and the position after it. `bare` matches one without quotes.
local function value_at(reader, line, at, bare)
    at = line:match("^%s*()", at)
    if line:find("^['\"]", at) then return quoted_value(reader, line, at) end
    local word, after = line:match(bare, at)
    return word:match "^.*%S" or "", after
end

-- Values between commas or tabs, and what follows them. Each may have its column's index in front.
local function values_at(reader, line, at, has_indices)
    local values, indices = {}, {}
    repeat
        local n = #values + 1
        if has_indices then indices[n], at = line:match("^%s*(%d+)%s()", at) end
        if not at then fail(reader, "a sparse row needs an index before each value") end
        values[n], at = value_at(reader, line, at, "^([^,\t{}%%]*)()")
        local after = line:match("^%s*,()", at) or line:match("^ *\t%s*()[^%s}%%]", at)
        at = after or at
    until not after
    return values, line:match("^%s*(.*)", at), indices
end

local function read_attribute(reader, line, at)
    local j, name, after = #reader.names + 1, value_at(reader, line, at, "^([^%s{]*)()")
    local kind, list = line:match("^%s*(%a*)", after):lower(), line:match("^%s*{()", after)
    reader.names[j] = name
    if list then
        local values, rest = values_at(reader, line, list)
        if not rest:find "^}" then fail(reader, "the labels of %s lack their }", report.list { name }) end
        for i, value in ipairs(values) do
            values[i] = text.to_utf8(value:match "%S.*%S" or value:match "%S" or "")
        end
        reader.declared[j] = values
    elseif kind == "string" or kind == "date" then
        reader.declared[j] = false
    elseif not NUMERIC[kind] then
        fail(reader, "%s has the type '%s', but only numeric, nominal, string and date attributes are read",
            report.list { name }, kind:sub(1, 20))
    end
end

local function cell(value)
    if value:find "^[%w.+-]*$" then return value end
    return text.quoted(value)
end

-- What a sparse row leaves out is 0, or the first label.
local function sparse_row(reader, line, at)
    local row = {}
    for j = 1, #reader.names do row[j] = reader.declared[j] and reader.declared[j][1] or "0" end
    reader.cells = reader.cells + #row
    if reader.cells > MOST_CELLS then fail(reader, "the rows pass %.0f cells, counting zeros", MOST_CELLS) end
    if line:find("^%s*}", at) then return row, line:match("^%s*}%s*(.*)", at) end
    local values, rest, indices = values_at(reader, line, at, true)
    for i, value in ipairs(values) do
        local j = tonumber(indices[i]) + 1
        if not row[j] then fail(reader, "has the index %s, but the last is %d", indices[i], #row - 1) end
        row[j] = value
    end
    return row, rest:match "^}%s*(.*)" or fail(reader, "a sparse row lacks its }")
end

local function read_row(reader, line)
    if not line:find "['\"{%%\t#]" then return line end
    local at = line:match "^%s*{()"
    local row, rest = (at and sparse_row or values_at)(reader, line, at or 1)
    if rest:find "^,?%s*{" then
        fail(reader, "has a weight in braces, which is not read: make it a column")
    end
    if rest:find "^[^%%]" then fail(reader, "has %s after its values", report.list { rest }) end
    for j, value in ipairs(row) do row[j] = cell(value) end
    return table.concat(row, ",")
end

-- The line @data becomes the header.
local function read_declaration(reader, line)
    local keyword, at = line:match "^%s*@(%a+)()"
    keyword = keyword and keyword:lower()
    if keyword == "attribute" then
        read_attribute(reader, line, at)
    elseif keyword == "data" and reader.names[1] then
        reader.read = read_row
        for j, name in ipairs(reader.names) do reader.names[j] = text.quoted(name) end
        return table.concat(reader.names, ",")
    elseif keyword ~= "relation" then
        fail(reader, "expected @attribute%s, found %s", reader.names[1] and " or @data" or "",
            report.list { line })
    end
    return ""
end

---@param o table
---@param content string
---@return string csv
---@return table<integer, string[]|false> declared the columns of labels, with those that the file lists
function arff.to_csv(o, content)
    local reader = { o = o, line = 0, cells = 0, names = {}, declared = {}, read = read_declaration }
    local lines = {}
    for line in content:gmatch "([^\n]*)\n" do
        reader.line = reader.line + 1
        lines[reader.line] = line:find "^%s*[^%s%%]" and reader:read(line) or ""
    end
    if reader.read ~= read_row then report.fail(o, "is an ARFF file without the line @data") end
    return table.concat(lines, "\n") .. "\n", reader.declared
end

return arff

-- Writes MATLAB's files of level 5, uncompressed, as `save -v6` does.

local array = require "proxlua.array"
local base = require "proxlua.core.base"
local bytes = require "proxlua.core.bytes"
local collection = require "proxlua.collection"
local options = require "proxlua.options"
local text = require "proxlua.data.text"

local INT8, UINT8, INT32, UINT32, DOUBLE, VARIABLE, UTF8 = 1, 2, 5, 6, 9, 14, 16
local CLASS = { cell = 1, struct = 2, char = 4, sparse = 5, double = 6, logical = 9 | 0x200 }
local NAME_SIZE, DEEPEST = 64, 20 -- the first counts a NUL

local function element(who, kind, content)
    if #content >= 2 ^ 31 then
        options.fail(who, "a variable in a .mat file must be under 2 GB (.npz has no limit)")
    end
    if #content > 0 and #content <= 4 then return string.pack("=I4c4", #content << 16 | kind, content) end
    return string.pack("=I4s4", kind, content) .. ("\0"):rep(-#content % 8)
end

local function integers(who, x)
    local parts = {}
    for i = 1, #x do parts[i] = string.pack("=i4", x[i]) end
    return element(who, INT32, table.concat(parts))
end

local function checked_names(who, record)
    for name in pairs(record) do
        if type(name) ~= "string" or #name >= NAME_SIZE or not name:find "^[A-Za-z][A-Za-z0-9_]*$" then
            options.fail(who, "MATLAB's names are a letter and up to 62 letters, digits and underscores, "
                .. "found %s", options.describe(name))
        end
    end
    return collection.names(record)
end

local variable

-- Each of these returns the class, the rows, the columns, and the elements after the name.

local function sparse_body(who, S)
    local rows, cols = S:shape()
    local col_of, row_of, values = S:t():triplets()
    local starts = array.vector.concat(0, array.vector.ones(#values):scatter(col_of, cols):cumsum())
    return "sparse", rows, cols,
        integers(who, row_of - 1) .. integers(who, starts) .. element(who, DOUBLE, bytes.of_array(values))
end

local function struct_body(who, record, depth)
    local names, fields = {}, {}
    for i, name in ipairs(checked_names(who, record)) do
        names[i], fields[i] = string.pack("c" .. NAME_SIZE, name), variable(who, "", record[name], depth + 1)
    end
    return "struct", 1, 1,
        integers(who, { NAME_SIZE }) .. element(who, INT8, table.concat(names)) .. table.concat(fields)
end

local function cell_body(who, list, depth)
    local items = {}
    for i, item in ipairs(list) do items[i] = variable(who, "", item, depth + 1) end
    return "cell", #list, 1, table.concat(items)
end

local function body(who, value, depth)
    local kind = base.type_name(value)
    if kind == "sparse matrix" then return sparse_body(who, value) end
    if kind == "boolean" then return "logical", 1, 1, element(who, UINT8, value and "\1" or "\0") end
    if kind == "string" then
        value = text.to_utf8(value)
        return "char", value == "" and 0 or 1, utf8.len(value), element(who, UTF8, value)
    end
    if kind == "table" and type(value[1]) == "string" then return cell_body(who, value, depth) end
    if kind == "table" and value[1] == nil and next(value) then return struct_body(who, value, depth) end
    local A = base.to_array(kind == "number" and { value } or value, who, "value")
    local rows, cols = A:shape()
    return "double", rows, cols or 1, element(who, DOUBLE, bytes.of_array(cols and A:t() or A))
end

function variable(who, name, value, depth)
    if depth >= DEEPEST then
        options.fail(who, "the value holds itself, or is over %d tables deep", DEEPEST)
    end
    local class, rows, cols, rest = body(who, value, depth)
    local stored = class == "sparse" and math.max(1, value:nnz()) or 0
    return element(who, VARIABLE, element(who, UINT32, string.pack("=I4I4", CLASS[class], stored))
        .. integers(who, { rows, cols }) .. element(who, INT8, name) .. rest)
end

---@param who string
---@param file userdata an open output
---@param values table<string, any>
return function(who, file, values)
    local title = "MATLAB 5.0 MAT-file, written by proxlua"
    file:write(title .. (" "):rep(116 - #title) .. string.pack("=i8I2I2", 0, 0x0100, 0x4D49))
    for _, name in ipairs(checked_names(who, values)) do file:write(variable(who, name, values[name], 0)) end
end

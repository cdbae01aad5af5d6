-- Reads MATLAB's files of level 5, which `save` writes as -v6 and -v7.
--
-- A file is a list of elements: a type, a size and so many bytes. A variable is an element that holds
-- others. Its numbers go through the reader of NumPy's arrays, which knows every type and order.

local bytes = require "proxlua.core.bytes"
local input = require "proxlua.core.input"
local report = require "proxlua.data.report"
local text = require "proxlua.data.text"

local HEADER, DEEPEST = 128, 20
local VARIABLE, COMPRESSED, UTF8 = 14, 15, 16
local CELL, STRUCT, CHAR, SPARSE, OPAQUE = 1, 2, 4, 5, 17
local COMPLEX = 0x800

-- By an element's type, as NumPy calls it.
local NUMBERS = {
    "i1", "u1", "i2", "u2", "i4", "u4", "f4", [9] = "f8", [12] = "i8", [13] = "u8", [17] = "u2", [18] = "u4",
}

local function require_that(reader, holds)
    return holds or report.fail(reader.o, "is a damaged MATLAB file")
end

-- Gives the type and content of each element in turn. Up to four bytes share a word with the tag.
local function elements(reader, content, at)
    return function()
        if at > #content then return nil end
        require_that(reader, at + 7 <= #content)
        local kind, size = string.unpack(reader.order .. "I4I4", content, at)
        local first, room = at + 8, kind == COMPRESSED and size or (size + 7) & ~7
        if kind >> 16 ~= 0 then kind, size, first, room = kind & 0xFFFF, kind >> 16, at + 4, 4 end
        require_that(reader, size <= room and first + size - 1 <= #content)
        at = first + room
        return kind, content:sub(first, first + size - 1)
    end
end

local function numbers(reader, kind, content)
    local code = require_that(reader, NUMBERS[kind or false])
    local size = tonumber(code:sub(2))
    require_that(reader, #content % size == 0)
    local header = ("{'descr': '%s%s', 'fortran_order': False, 'shape': (%d,), }\n")
        :format(reader.order, code, #content // size)
    local o = { content = "\x93NUMPY\1\0" .. string.pack("<s2", header) .. content }
    local file <close> = input.new(reader.o.who)
    file:open(o, reader.o.path)
    return (file:npy())
end

local function read_dense(reader, part, rows, cols)
    local x = numbers(reader, part())
    require_that(reader, #x == rows * cols)
    if #x == 1 then return x[1] end
    return (rows == 1 or cols == 1) and x or x:reshape(cols, rows):t()
end

local function read_sparse(reader, part, rows, cols)
    local indices, starts = numbers(reader, part()), numbers(reader, part())
    local count, kind, content = starts[#starts > 0 and #starts or require_that(reader, false)], part()
    require_that(reader, content and math.tointeger(count) and count >= 0 and count <= #indices)
    -- MATLAB calls the entries of a logical matrix doubles, though each is a byte.
    local values = numbers(reader, #content < 8 * count and kind == 9 and 2 or kind, content)
    require_that(reader, count <= #values)
    return reader.file:scipy("csc", rows, cols, 1, starts, indices:slice(1, count), values:slice(1, count))
end

local function character_codes(reader, kind, content)
    if kind ~= UTF8 then return numbers(reader, kind, content) end
    local codes = {}
    for _, code in utf8.codes(text.to_utf8(content)) do codes[#codes + 1] = code end
    return codes
end

-- Several rows are padded with blanks, and stored column by column.
local function read_text(reader, part, rows, cols)
    if rows * cols == 0 then return "" end
    local codes, lines = character_codes(reader, part()), {}
    require_that(reader, #codes == rows * cols or rows == 1)
    for i = 1, rows do
        local characters = {}
        for k = i, #codes, rows do
            local code = math.tointeger(codes[k]) or -1
            local is_character = code >= 0 and code <= 0x10FFFF and code >> 11 ~= 0x1B -- and no surrogate
            characters[#characters + 1] = utf8.char(is_character and code or 0xFFFD)
        end
        lines[i] = table.concat(characters)
        if rows > 1 then lines[i] = lines[i]:match "^.*[^ ]" or "" end
    end
    return rows == 1 and lines[1] or lines
end

local read_variable

local function read_inner(reader, part, depth)
    local kind, content = part()
    require_that(reader, kind == VARIABLE and depth < DEEPEST)
    local _, value, why_not = read_variable(reader, content, depth + 1)
    return value, why_not
end

local function read_cell(reader, part, rows, cols, depth)
    if rows > 1 and cols > 1 then return nil, "a cell array of several rows and columns" end
    local list = {}
    for i = 1, rows * cols do
        local value, why_not = read_inner(reader, part, depth)
        if value == nil then return nil, why_not end
        list[i] = value
    end
    return list
end

local function read_struct(reader, part, rows, cols, depth)
    if rows * cols ~= 1 then return nil, "an array of structs" end
    local lengths, _, names = numbers(reader, part()), part()
    local length, record = require_that(reader, names and #lengths == 1 and math.tointeger(lengths[1])), {}
    require_that(reader, length > 0 or #names == 0)
    for first = 1, #names, math.max(length, 1) do
        local name, value, why_not = names:sub(first, first + math.min(length, #names) - 1):match "^[^\0]*",
            read_inner(reader, part, depth)
        record[text.to_utf8(name)] = value
        if why_not then
            report.note(reader.o, "the field %s is passed over: it is %s", report.list { name }, why_not)
        end
    end
    return record
end

local READERS = { [CELL] = read_cell, [STRUCT] = read_struct, [CHAR] = read_text, [SPARSE] = read_sparse }
for class = 6, 15 do READERS[class] = read_dense end

-- Returns the name and the value, or else nil and what it is.
function read_variable(reader, content, depth)
    if content == "" then return "", {} end
    local part = elements(reader, content, 1)
    local flags = select(2, part())
    flags = string.unpack(reader.order .. "I4", require_that(reader, #flags >= 4 and flags))
    local class = flags & 0xFF
    local shape = class ~= OPAQUE and numbers(reader, part())
    local name = text.to_utf8(require_that(reader, (select(2, part()))))
    if not READERS[class] then
        return name, nil, "an object, such as a table or a string (try table2array or char)"
    end
    require_that(reader, #shape >= 2 and shape:eq(shape:floor()):min() == 1 and shape:min() >= 0
        and shape:max() < 2 ^ 31)
    if flags & COMPLEX ~= 0 then return name, nil, "complex" end
    if #shape > 2 then return name, nil, "an array of more than two axes (try reshape)" end
    return name, READERS[class](reader, part, math.tointeger(shape[1]), math.tointeger(shape[2]), depth)
end

local function inflate(reader, content)
    local whole, fault = bytes.inflate(content, reader.room)
    if fault == "limit" then report.fail(reader.o, "its content passes the limit (max_bytes raises it)") end
    reader.room = reader.room - #require_that(reader, whole)
    return elements(reader, whole, 1)()
end

local function byte_order(o, content)
    if content:find "^MATLAB 7%.3" then
        report.fail(o, "is a MATLAB file of version 7.3, which is HDF5: save it with -v7")
    end
    return ({ ["\0\1IM"] = "<", ["\1\0MI"] = ">" })[content:sub(HEADER - 3, HEADER)]
        or report.fail(o, "is not a MATLAB file of version 5 to 7: save it with -v7")
end

---@param o table
---@param file userdata an open input
---@return table<string, any> values by name
return function(o, file)
    local content, values = file:rest(), {}
    local reader = { o = o, file = file, order = byte_order(o, content) }
    reader.room = o.max_bytes or math.max(1e9, 200 * #content) -- as for any packed file
    for kind, element in elements(reader, content, HEADER + 1) do
        if kind == COMPRESSED then kind, element = inflate(reader, element) end
        require_that(reader, kind == VARIABLE)
        local name, value, why_not = read_variable(reader, element, 0)
        if why_not then report.note(o, "%s is passed over: it is %s", report.list { name }, why_not) end
        if name ~= "" then values[name] = value end -- what has no name is the store of MATLAB's objects
    end
    return values
end

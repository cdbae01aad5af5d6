-- JSON (RFC 8259), to and from Lua values. It has no NaN or infinity: those are null, and null is NaN.

local base = require "proxlua.core.base"
local collection = require "proxlua.collection"
local options = require "proxlua.options"
local text = require "proxlua.data.text"

local json = {}

local NAN = math.abs(0 / 0)
local DEEPEST = 100

local ESCAPED = { ['"'] = '\\"', ["\\"] = "\\\\", ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\\t" }
local UNESCAPED = {
    ['"'] = '"', ["\\"] = "\\", ["/"] = "/", b = "\b", f = "\f", n = "\n", r = "\r", t = "\t",
}

local function quoted(words)
    return '"' .. text.to_utf8(words):gsub('[\0-\31"\\]', function(c)
        return ESCAPED[c] or ("\\u%04x"):format(c:byte())
    end) .. '"'
end

local encode

local function encode_list(who, count, item, depth)
    local parts = {}
    for i = 1, count do parts[i] = encode(who, item(i), depth + 1) end
    local has_rows = depth == 0 and parts[1] and parts[1]:find "^[[{]"
    return "[" .. table.concat(parts, has_rows and ",\n " or ", ") .. "]"
end

-- A table with __pairs has an order of its own.
local function encode_object(who, values, depth)
    local names, by_name, parts = {}, {}, {}
    for key, value in pairs(values) do
        if type(key) ~= "string" and type(key) ~= "number" then
            options.fail(who, "JSON cannot hold a %s as a key", type(key))
        end
        names[#names + 1] = type(key) == "number" and encode(who, key, depth) or key
        by_name[names[#names]] = value
    end
    if not (getmetatable(values) or {}).__pairs then collection.sort(names) end
    for i, name in ipairs(names) do
        parts[i] = quoted(name) .. ": " .. encode(who, by_name[name], depth + 1)
    end
    return "{" .. table.concat(parts, depth == 0 and ",\n " or ", ") .. "}"
end

local function is_list(values)
    local count = 0
    for _ in next, values do count = count + 1 end
    return count == #values and not (getmetatable(values) or {}).__pairs
end

function encode(who, value, depth)
    local kind = base.type_name(value)
    if depth > DEEPEST then
        options.fail(who, "the value holds itself, or is over %d tables deep", DEEPEST)
    end
    if kind == "string" then return quoted(value) end
    if kind == "boolean" or math.type(value) == "integer" then return tostring(value) end
    if kind == "nil" or kind == "number" then
        return value and value - value == 0 and text.number(value) or "null"
    end
    if kind == "matrix" then
        return encode_list(who, value:shape(), function(i) return value:row(i) end, depth)
    end
    if kind == "vector" or kind == "table" and is_list(value) then
        return encode_list(who, #value, function(i) return value[i] end, depth)
    elseif kind == "sparse matrix" then
        local rows, cols, values = value:triplets()
        local entries = { shape = { value:shape() }, rows = rows, cols = cols, values = values }
        return encode_object(who, entries, depth)
    elseif kind == "table" then
        return encode_object(who, value, depth)
    end
    local as_plain = type(value) == "table" and getmetatable(value).__json
    if not as_plain then options.fail(who, "JSON cannot hold a %s", kind) end
    return encode(who, as_plain(value), depth)
end

---A class can take part with a metamethod __json, which gives a plain table.
---@param who string
---@param value any
---@return string
function json.encode(who, value)
    return encode(who, value, 0) .. "\n"
end

---Rows as a list of objects, whose keys keep the order of the names.
---@param names string[]
---@param rows (table|Vector)[] nil is null
---@return table[]
function json.records(names, rows)
    local records = {}
    local in_order = { __pairs = function(record)
        local j = 0
        return function()
            j = j + 1
            if names[j] then return names[j], record.row[j] end
        end
    end }
    for i, row in ipairs(rows) do records[i] = setmetatable({ row = row }, in_order) end
    return records
end

---Whether a text starts as an object or a list does.
---@param start string
---@return boolean
function json.is_json(start)
    return (start:find '^%s*{%s*["}]' or start:find '^%s*%[%s*[%[{"%]]'
        or start:find "^%s*%[%s*[-%d][-+%d.eE]*%s*,%s*[-%d][-+%d.eE]*%s*[,%]]") ~= nil
end

local function refuse(reader, at, expected)
    local line = select(2, reader.text:sub(1, at - 1):gsub("\n", "")) + 1
    local found = reader.text:sub(at, at + 19):match "^[^\n]*":gsub("[^ -~]", "?")
    options.fail(reader.o.who, "%s:%d: expected %s in this JSON, found %s", reader.o.path, line, expected,
        at > #reader.text and "the end" or options.describe(found))
end

local function skip_space(reader, at) return reader.text:match("^[ \t\r\n]*()", at) end

-- Beyond the first plane, a character comes as two surrogates.
local function read_code(reader, at)
    local digits = reader.text:match("^%x%x%x%x", at) or refuse(reader, at, "four hexadecimal digits")
    local code = tonumber(digits, 16)
    local low = code >> 10 == 0x36 and reader.text:match("^\\u([dD][c-fC-F]%x%x)", at + 4)
    if low then return utf8.char(0x10000 + ((code & 0x3FF) << 10) + (tonumber(low, 16) & 0x3FF)), at + 10 end
    return utf8.char(code >> 11 == 0x1B and 0xFFFD or code), at + 4
end

local function read_string(reader, at)
    local parts, source = {}, reader.text
    at = at + 1
    while true do
        local stop = source:find('["\\\n]', at) or #source + 1
        local mark, escaped = source:sub(stop, stop), source:sub(stop + 1, stop + 1)
        parts[#parts + 1] = source:sub(at, stop - 1)
        if mark == '"' then return table.concat(parts), stop + 1 end
        if mark ~= "\\" then refuse(reader, stop, "a closing quote") end
        if escaped == "u" then
            parts[#parts + 1], at = read_code(reader, stop + 2)
        else
            parts[#parts + 1], at = UNESCAPED[escaped] or refuse(reader, stop, "an escape"), stop + 2
        end
    end
end

local read_value

-- Calls `read_item` for each item between the brackets, and returns the position after them.
local function read_items(reader, at, closing, read_item)
    at = skip_space(reader, at + 1)
    if reader.text:sub(at, at) == closing then return at + 1 end
    while true do
        at = skip_space(reader, read_item(at))
        local mark = reader.text:sub(at, at)
        if mark == closing then return at + 1 end
        if mark ~= "," then refuse(reader, at, "a comma or " .. closing) end
        at = skip_space(reader, at + 1)
    end
end

local function read_list(reader, at, depth)
    local list = {}
    return list, read_items(reader, at, "]", function(from)
        local value, after = read_value(reader, from, depth + 1)
        list[#list + 1] = value
        return after
    end)
end

local function read_object(reader, at, depth)
    local object, keys = {}, {}
    reader.keys[object] = keys
    return object, read_items(reader, at, "}", function(from)
        if reader.text:sub(from, from) ~= '"' then refuse(reader, from, "a name in double quotes") end
        local key, after = read_string(reader, from)
        if object[key] ~= nil then refuse(reader, from, "a name that this object does not have yet") end
        after = reader.text:match("^[ \t\r\n]*:[ \t\r\n]*()", after) or refuse(reader, after, "a colon")
        keys[#keys + 1], object[key], after = key, read_value(reader, after, depth + 1)
        return after
    end)
end

-- Python writes the last three, though JSON does not have them.
local WORDS = {
    ["true"] = true, ["false"] = false, null = NAN, NaN = NAN, Infinity = math.huge,
    ["-Infinity"] = -math.huge,
}

function read_value(reader, at, depth)
    local first = reader.text:sub(at, at)
    if depth > DEEPEST then refuse(reader, at, ("at most %d levels"):format(DEEPEST)) end
    if first == '"' then return read_string(reader, at) end
    if first == "[" then return read_list(reader, at, depth) end
    if first == "{" then return read_object(reader, at, depth) end
    local word, after = reader.text:match("^([%w+.-]*)()", at)
    if WORDS[word] ~= nil then return WORDS[word], after end
    return word:find "^%-?%d[-+%d.eE]*$" and tonumber(word) or refuse(reader, at, "a value"), after
end

---Several values in a row, as in JSON Lines, give a list.
---@param o table with `who` and `path`
---@param content string
---@return any value
---@return table<table, string[]> keys of each object, in the file's order
function json.decode(o, content)
    local reader, values = { o = o, text = content, keys = {} }, {}
    local at = skip_space(reader, 1)
    repeat
        local value, after = read_value(reader, at, 0)
        values[#values + 1], at = value, skip_space(reader, after)
    until at > #content
    if #values == 1 then return values[1], reader.keys end
    return values, reader.keys
end

return json

-- What a model is given (a file, a table of columns, or a matrix) in one form.

local array = require "proxlua.array"
local base = require "proxlua.core.base"
local collection = require "proxlua.collection"
local detect = require "proxlua.data.detect"
local labels = require "proxlua.data.labels"
local options = require "proxlua.options"
local read = require "proxlua.data.read"
local report = require "proxlua.data.report"
local tables = require "proxlua.data.tables"
local text = require "proxlua.data.text"

local source = {}

local NAN = math.abs(0 / 0)

---@class Frame
---@field X Matrix|Sparse the chosen columns, with NaN for a gap, and each label as its place in a list
---@field y Vector?
---@field offset Vector?
---@field labels table<integer, string[]> those lists, by position in the source; 0 is a target given apart
---@field t {width: integer, names: string[]?} the source's columns
---@field choice Choice

---@class Choice positions in the source
---@field chosen integer[]
---@field target integer?
---@field offset integer?
---@field is_labels table<integer|"found", true>

---@alias Chooser fun(t: table): Choice

---A number as a label.
---@param x number
---@return string
function source.spell(x)
    return math.tointeger(x) and tostring(math.tointeger(x)) or text.number(x)
end

---The values that occur, in rising order, and the place of each entry among them. NaN stays NaN.
---@param x Vector
---@return Vector values, Vector places
function source.distinct(x)
    local order = x:argsort():slice(1, x:eq(x):nnz())
    if #order == 0 then return order, x end
    local sorted = x:select(order)
    local is_new = array.vector.concat(1, sorted:diff():ne(0))
    return sorted:select(is_new:find()), x:eq(x):where(is_new:cumsum():scatter(order, #x), NAN)
end

local function numbers_as_labels(x)
    local values, codes = source.distinct(x)
    local list = {}
    for i = 1, #values do list[i] = source.spell(values[i]) end
    return codes, list
end

local GAPS = { [""] = true, NA = true, ["N/A"] = true, ["?"] = true }

local function strings_as_labels(o, name, values)
    local places, words = {}, {}
    for i, value in ipairs(values) do
        if type(value) ~= "string" and value == value then
            options.fail(o.who, "%s mixes text with %s, in row %d", name, options.describe(value), i)
        end
        if value == value and not GAPS[value] then places[value] = true end
    end
    for i, word in ipairs(collection.names(places)) do words[i], places[word] = word, i end
    return array.vector.new(#values, function(i) return places[values[i]] or NAN end), words
end

local function has_text(values)
    for _, value in ipairs(values) do
        if type(value) == "string" then return true end
    end
end

local function without_booleans(values)
    local list = collection.copy(values)
    for i, value in ipairs(values) do
        if type(value) == "boolean" then list[i] = value and 1 or 0 end
    end
    return list
end

-- A column that is given in Lua. A single value is a column of one row.
local function lua_column(o, name, values, as_labels)
    if type(values) ~= "table" and type(values) ~= "userdata" then values = { values } end
    if base.type_name(values) == "table" then values = without_booleans(values) end
    if base.type_name(values) == "table" and has_text(values) then
        return strings_as_labels(o, name, values)
    end
    local x = options.value(o.who, { name = name, type = "vector", required = true }, values)
    if as_labels then return numbers_as_labels(x) end
    return x
end

local function wanted_columns(choice)
    return options.join(choice.chosen, { choice.target }, { choice.offset })
end

-- `column(j)` gives a vector, and its labels if it has any.
local function take_columns(o, frame, column, is_plain)
    local choice, taken, rows = frame.choice, {}, nil
    for _, j in ipairs(wanted_columns(choice)) do
        if not is_plain or choice.is_labels[j] or j == choice.target or j == choice.offset then
            taken[j], frame.labels[j] = column(j)
            if #taken[j] ~= (rows or #taken[j]) then
                options.fail(o.who, "column '%s' has %d entries but others have %d", frame.t.names[j],
                    #taken[j], rows)
            end
            rows = #taken[j]
        end
    end
    frame.y, frame.offset = taken[choice.target], taken[choice.offset]
    return taken, rows
end

local function from_columns(o, given, choose)
    local names = collection.names(given)
    local t = { width = #names, names = names, is_unordered = true }
    local frame = { t = t, choice = choose(t), labels = {} }
    local taken, rows = take_columns(o, frame, function(j)
        return lua_column(o, ("column '%s'"):format(names[j]), given[names[j]], frame.choice.is_labels[j])
    end)
    local parts = { array.matrix.zeros(rows or #lua_column(o, names[1], given[names[1]]), 0) }
    for slot, j in ipairs(frame.choice.chosen) do parts[slot + 1] = taken[j] end
    frame.X = array.matrix.hstack(table.unpack(parts))
    return frame
end

local function is_by_name(value)
    return base.type_name(value) == "table" and type(next(value)) == "string"
end

-- A list of rows, each a table by name, as a table of columns.
local function as_columns(o, records)
    local given = {}
    for i, record in ipairs(records) do
        if not is_by_name(record) then
            options.fail(o.who, "row %d is not a table by name, as row 1 is", i)
        end
        for name in pairs(record) do given[name] = given[name] or {} end
    end
    for name, values in pairs(given) do
        for i, record in ipairs(records) do values[i] = record[name] == nil and NAN or record[name] end
    end
    return given
end

local function is_every_column(chosen, width)
    for j = 1, width do
        if chosen[j] ~= j then return false end
    end
    return true
end

local function from_matrix(o, A, choose)
    local t = { width = select(2, A:shape()), names = o.names, is_matrix = true }
    if o.names and #o.names ~= t.width then
        options.fail(o.who, "there are %d names but %d columns", #o.names, t.width)
    end
    local frame, replaced = { t = t, choice = choose(t), labels = {} }, {}
    local chosen = frame.choice.chosen
    local taken = take_columns(o, frame, function(j)
        return lua_column(o, "source", A:col(j), frame.choice.is_labels[j])
    end, true)
    for slot, j in ipairs(chosen) do replaced[slot] = taken[j] end
    frame.X = labels.splice(is_every_column(chosen, t.width) and A or A:cols(chosen), replaced)
    return frame
end

---Keeps some rows of a frame.
---@param frame Frame
---@param rows Vector
function source.keep_rows(frame, rows)
    frame.X, frame.y = frame.X:rows(rows), frame.y and frame.y:select(rows)
    frame.offset = frame.offset and frame.offset:select(rows)
end

local function from_file(o, file, choose)
    if not o.delimiter and detect.is_libsvm(file) then
        report.fail(o, "is a LIBSVM file: give what data.libsvm reads from it, as in model.fit(A, y)")
    end
    local t = tables.open(o, file)
    local frame = { t = t, choice = choose(t) }
    local choice, tallies = frame.choice
    frame.X, frame.y, frame.labels, tallies =
        tables.read(o, file, t, options.join(choice.chosen, { choice.offset }), choice.target,
            choice.is_labels)
    if choice.offset then
        frame.offset = frame.X:col(#choice.chosen + 1)
        frame.X = labels.splice(frame.X, { [#choice.chosen + 1] = false })
    end
    frame.totals_line = tallies.totals and tallies.totals.line
    return frame
end

local function check_length(o, frame, name, x)
    if #x ~= frame.X:shape() then
        options.fail(o.who, "%s has %d entries but there are %d rows", name, #x, (frame.X:shape()))
    end
    return x
end

local function open(o, choose)
    local kind = base.type_name(o.source)
    if kind == "string" then
        o.path = options.value(o.who, { name = "source", type = "path" }, o.source)
        return read.file(o.who, function(_, file) return from_file(o, file, choose) end, o)
    elseif is_by_name(o.source) then
        return from_columns(o, o.source, choose)
    elseif kind == "table" and is_by_name(o.source[1]) then
        return from_columns(o, as_columns(o, o.source), choose)
    end
    local A = options.value(o.who, { name = "source", type = "data|vector|path", required = true }, o.source)
    return from_matrix(o, base.type_name(A) == "vector" and o.shape_vector(A) or A, choose)
end

---@param o table the checked arguments and options, with `who`. It gains `path`, for messages
---@param choose Chooser
---@return Frame
function source.read(o, choose)
    o.path, o.missing = "source", o.missing == "fill" and "gaps" or o.missing or "gaps"
    local frame = open(o, choose)
    if frame.X:shape() == 0 then report.fail(o, "has no rows") end
    if o.y ~= nil then
        frame.y, frame.labels[0] = lua_column(o, "y", o.y, frame.choice.is_labels[0])
        check_length(o, frame, "y", frame.y)
    end
    if base.type_name(o.offset) == "vector" then frame.offset = check_length(o, frame, "offset", o.offset) end
    if frame.labels[frame.choice.offset] then report.fail(o, "the offset must be a column of numbers") end
    return frame
end

return source

-- Models as .npz files: arrays, numbers and text, and nothing that runs. docs/stability.md has the layout.

local base = require "proxlua.core.base"
local classes = require "proxlua.model.classes"
local columns = require "proxlua.model.columns"
local json = require "proxlua.data.json"
local losses = require "proxlua.model.losses"
local npz = require "proxlua.data.npz"
local options = require "proxlua.options"
local report = require "proxlua.model.report"
local tabular = require "proxlua.tabular"
local text = require "proxlua.data.text"

local saved = { FORMAT = 1 }

local COUNT = "[0, 2147483647]"

local function entry(name, type, range)
    return { name = name, type = type, range = range, required = true }
end

-- An .npz file gives an empty list back as an empty vector.
options.types.texts = {
    noun = "a list of strings",
    accept = function(value)
        return base.type_name(value) == "vector" and #value == 0 and {} or options.types.names.accept(value)
    end,
}

local MODEL = {
    entry("loss", "string"), entry("penalty", "string"), entry("target", "string"), entry("notes", "texts"),
    entry("rows", "integer", COUNT), entry("training_score", "real"),
    { name = "weight", type = "number" }, { name = "delta", type = "number" },
    { name = "tau", type = "number" }, { name = "classes", type = "names|vector" },
}
local LAYOUT = {
    entry("width", "integer", COUNT), entry("named", "boolean"), entry("target", "integer", COUNT),
    entry("offset", "integer", "[-1, 2147483647]"), entry("offset_name", "string"),
    entry("treatment", "texts"),
}
local COLUMNS = {
    entry("name", "names"), entry("position", "integers", "[1, 2147483647]"),
    entry("fill", "vector", "(-inf, inf)"), entry("count", "integers", COUNT),
    entry("reference", "integers", "[0, 1]"), entry("labels", "texts"),
}
local SOLUTION = {
    entry("W", "matrix"), entry("fitted", "integers", "[1, 2147483647]"),
    { name = "errors", type = "matrix" },
}

local function put(entries, prefix, fields, values)
    for _, field in ipairs(fields) do entries[prefix .. field.name] = values[field.name] end
end

local function take(where, entries, prefix, fields)
    local values = {}
    for _, field in ipairs(fields) do
        values[field.name] = options.value(where .. (prefix ~= "" and ": " .. prefix:sub(1, -2) or ""), field,
            entries[prefix .. field.name])
    end
    return values
end

local function pack_columns(list)
    local packed = { name = {}, position = {}, fill = {}, count = {}, reference = {}, labels = {} }
    for i, column in ipairs(list) do
        local labels = column.labels or {}
        packed.name[i], packed.position[i], packed.fill[i] = column.name, column.position, column.fill
        packed.count[i], packed.reference[i] = #labels, column.reference or 0
        table.move(labels, 1, #labels, #packed.labels + 1, packed.labels)
    end
    return packed
end

local function require_that(where, holds, what)
    if not holds then options.fail(where, "it is damaged: %s do not agree with the rest", what) end
end

local function unpack_columns(where, packed, width)
    local list, last, n = {}, 0, #packed.name
    require_that(where, n > 0 and #packed.position == n and #packed.fill == n and #packed.count == n
        and #packed.reference == n and packed.count:sum() == #packed.labels
        and packed.position:max() <= width,
        "the columns")
    for i, name in ipairs(packed.name) do
        local count, fill = math.tointeger(packed.count[i]), packed.fill[i]
        list[i] = { name = name, position = math.tointeger(packed.position[i]), fill = fill }
        if count > 0 then
            require_that(where, math.tointeger(fill) and fill >= 1 and fill <= count, "the labels")
            list[i].labels = table.move(packed.labels, last + 1, last + count, 1, {})
            list[i].reference, last = math.tointeger(packed.reference[i]), last + count
        end
    end
    return list
end

local function check_solution(where, m)
    local solution, count = m._solution, #columns.encoded_names(m._layout)
    local most = losses[m.loss].classes
    require_that(where, (most ~= nil) == (m.classes ~= nil)
        and (not most or #m.classes >= 2 and #m.classes <= most), "the classes")
    for _, M in ipairs { solution.W, solution.errors } do
        local rows, cols = M:shape()
        require_that(where, rows == count + 1 and cols == (m.loss == "multinomial" and #m.classes or 1)
            and solution.fitted:gt(count):nnz() == 0, "the coefficients")
    end
end

local function whole_numbers(x)
    local list = x:totable()
    for i, value in ipairs(list) do list[i] = math.tointeger(value) or value end
    return list
end

local restorers = {}

function restorers.linear(where, entries)
    local m = setmetatable(take(where, entries, "", MODEL), classes.Model)
    if not losses[m.loss] then
        options.fail(where, "its loss %s is unknown; is it from a later release?", options.describe(m.loss))
    end
    if base.type_name(m.classes) == "vector" then m.classes = whole_numbers(m.classes) end
    m._layout = take(where, entries, "table.", LAYOUT)
    m._solution = take(where, entries, "solution.", SOLUTION)
    m._layout.columns = unpack_columns(where, take(where, entries, "columns.", COLUMNS), m._layout.width)
    check_solution(where, m)
    return report.name_coefficients(m)
end

local RECOMMENDER = {
    entry("l2", "number"), entry("mean", "number"), { name = "validation", type = "number" },
    entry("users", "names|integers"), entry("items", "names|integers"), entry("U", "matrix"),
    entry("V", "matrix"), entry("user_bias", "vector"), entry("item_bias", "vector"),
    entry("ratings", "sparse"),
}

function restorers.recommender(where, entries)
    local rec = take(where, entries, "", RECOMMENDER)
    local users, items = rec.ratings:shape()
    rec.rank = select(2, rec.U:shape())
    require_that(where, #rec.users == users and rec.U:shape() == users and #rec.user_bias == users
        and #rec.items == items and rec.V:shape() == items and #rec.item_bias == items
        and select(2, rec.V:shape()) == rec.rank and rec.ratings:nnz() > 0, "the factors")
    for _, key in ipairs { "users", "items" } do
        if base.type_name(rec[key]) == "vector" then rec[key] = whole_numbers(rec[key]) end
    end
    return require "proxlua.model.recommender.apply".new(rec)
end

---@param who string
---@param path string
---@param rec Recommender
function saved.write_recommender(who, path, rec)
    if tabular.format_of(path) then options.fail(who, "%s: a recommender needs an .npz file", path) end
    local entries = { proxlua_model = saved.FORMAT, kind = "recommender" }
    put(entries, "", RECOMMENDER, rec)
    npz.write(who, path, entries)
end

---@param who string
---@param path string
---@param m Model
function saved.write_model(who, path, m)
    if tabular.format_of(path) == "json" then return text.write(who, path, json.encode(who, m)) end
    if tabular.format_of(path) then return tabular.save(who, path, report.table(m)) end
    local entries = { proxlua_model = saved.FORMAT, kind = "linear" }
    put(entries, "", MODEL, m)
    put(entries, "table.", LAYOUT, m._layout)
    put(entries, "columns.", COLUMNS, pack_columns(m._layout.columns))
    put(entries, "solution.", SOLUTION, m._solution)
    npz.write(who, path, entries)
end

---The model in a file's entries.
---@param who string
---@param entries table
---@param path string for messages
---@return Model|Recommender
function saved.restore(who, entries, path)
    local where = who .. ": " .. path
    if entries.proxlua_model ~= saved.FORMAT or not restorers[entries.kind] then
        options.fail(where, "it is a model of kind %s and format %s, and this proxlua reads format %d; is it "
            .. "from a later release?", options.describe(entries.kind),
            options.describe(entries.proxlua_model), saved.FORMAT)
    end
    return restorers[entries.kind](where, entries)
end

return saved

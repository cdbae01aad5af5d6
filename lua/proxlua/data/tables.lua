-- Delimited tables: which columns go where, for data.csv and data.ratings.

local convert = require "proxlua.data.convert"
local labels = require "proxlua.data.labels"
local options = require "proxlua.options"
local report = require "proxlua.data.report"
local text = require "proxlua.data.text"

local tables = {}

-- Undoes the apostrophe that keeps a spreadsheet from running a label as a formula. One that opens
-- single quotes, as in '-1', is not that, unless data.save may have written it.
local function clean(label, may_be_ours)
    label = text.to_utf8(label)
    local is_in_quotes = not may_be_ours and label:find "^'[^'].*'$"
    return label:find "^'+%s*[-=+@\t\r]" and not is_in_quotes and label:sub(2) or label
end

local function clean_all(list, may_be_ours)
    for i, label in ipairs(list) do list[i] = clean(label, may_be_ours) end
    return list
end

local function as_list(columns)
    return type(columns) == "table" and columns or type(columns) ~= "boolean" and { columns } or {}
end

local function names_a_column(o)
    for _, key in ipairs { "target", "columns", "ignore", "categorical" } do
        for _, column in ipairs(as_list(o[key])) do
            if type(column) == "string" then return true end
        end
    end
    for column in pairs(o.labels or {}) do
        if type(column) == "string" then return true end
    end
end

---Finds the layout, and leaves the file at its first row.
---@param o table
---@param file userdata
---@return table t with `width`, and `names` if there is a header
function tables.open(o, file)
    if o.sheet then report.fail(o, "is not a workbook, so it has no sheet %s", options.describe(o.sheet)) end
    local declared = convert.text(o, file)
    if o.delimiter and o.delimiter ~= "::" and not o.delimiter:find '^[\t !#-*,/:-@^_|~]$' then
        options.fail(o.who, "delimiter must be one punctuation mark, a tab, a space or '::', found %s",
            options.describe(o.delimiter))
    end
    if o.header == nil then o.header = names_a_column(o) end
    local t = file:layout(o)
    if t.title_line > 0 then
        report.note(o, "the text down to line %d is read as a title (skip = %d says so)", t.title_line,
            t.title_line)
    end
    if t.doubtful_line > 0 and o.header == nil then
        report.note(o, "line %d is read as data (header = true takes its numbers as the columns' names)",
            t.doubtful_line)
    end
    t.declared = declared
    -- data.save puts double quotes around each name that it gives an apostrophe.
    if t.names then clean_all(t.names, t.header_has_quotes) end
    return t
end

-- For each name, as `simplify` makes it, the columns that have it.
local function index_of(names, simplify)
    local index = {}
    for j, name in ipairs(names) do
        local key = simplify(name)
        index[key] = index[key] or {}
        table.insert(index[key], j)
    end
    return index
end

---The columns of that very name, or else those that differ only in case and spacing.
---@param t table with `names`
---@param name string
---@return integer[]
function tables.named(t, name)
    t.exact = t.exact or index_of(t.names, tostring)
    if t.exact[name] then return t.exact[name] end
    t.loose = t.loose or index_of(t.names, text.loosely)
    return t.loose[text.loosely(name)] or {}
end

---The position of a column, from its name or number. Negative numbers count from the end.
---@param o table
---@param t table
---@param key string the option, for messages
---@param column string|integer
---@return integer
function tables.position(o, t, key, column)
    if type(column) == "number" then
        if math.abs(column) > t.width then
            report.fail(o, "%s names column %d, but there are %d", key, column, t.width)
        end
        return column > 0 and column or t.width + 1 + column
    end
    if not t.names then report.fail(o, "has no header, so %s needs a number, not '%s'", key, column) end
    local found = tables.named(t, column)
    if #found > 1 then
        report.fail(o, "columns %d and %d are both called '%s' (%s takes a number too)", found[1], found[2],
            column, key)
    end
    return found[1] or report.fail(o, "%s names '%s', but there is no such column%s; the columns are %s", key,
        column, options.suggestion(column, t.names) or "", report.list(t.names))
end

---The columns that an option names: a list, and a set.
---@param o table
---@param t table
---@param key string
---@return integer[], table<integer, true>
function tables.positions(o, t, key)
    local list, set = {}, {}
    for i, column in ipairs(as_list(o[key])) do
        local j = tables.position(o, t, key, column)
        if set[j] then report.fail(o, "%s names column %d twice", key, j) end
        list[i], set[j] = j, true
    end
    return list, set
end

local NOTES = {
    { "dropped", "dropped %d row(s) with missing values, the first on line %d" },
    { "blank", "passed over %d empty row(s) between others, the first on line %d" },
    { "commented", "passed over %d row(s) that start with #, the first on line %d" },
    { "unread", "read %d cell(s) of text as NaN, the first on line %d" },
    { "marks", "read %d cell(s) of NA, ? or the like as labels, the first on line %d "
        .. '(missing = "drop" or "nan" takes them for gaps)' },
}

local function note_tallies(o, tallies)
    for _, note in ipairs(NOTES) do
        local tally = tallies[note[1]]
        if tally then report.note(o, note[2], tally.count, tally.line) end
    end
    if tallies.totals and not o.drops_totals then
        report.note(o, "line %d looks like a row of totals, but is read as a sample (remove it from the "
            .. "file if so)", tallies.totals.line)
    end
end

-- pandas and R write the rows' labels first, in a column without a name.
local function has_row_labels(t)
    return t.names and t.names[1] == "" and t.width > 1 and t.names[2] ~= ""
end

---The positions of the columns that the options `columns` and `ignore` leave for X.
---@param o table
---@param t table
---@param target integer?
---@param is_labels table<integer, true>
---@return integer[]
function tables.features(o, t, target, is_labels)
    local wanted, chosen = tables.positions(o, t, "columns"), {}
    local _, ignored = tables.positions(o, t, "ignore")
    if has_row_labels(t) and not (o.columns or ignored[1] or is_labels[1] or target == 1) then
        report.note(o, "column 1 has no name, so it is left out as the rows' labels "
            .. "(ignore = 1 says so; columns can keep it)")
        ignored[1] = true
    end
    for i = 1, o.columns and #wanted or t.width do
        local j = wanted[i] or i
        if j ~= target and not ignored[j] then chosen[#chosen + 1] = j end
    end
    return chosen
end

-- A word above numbers is a name, but above labels it may be one more label.
local function note_doubtful_header(o, t, label_columns)
    if o.header ~= nil or not t.names or not t.header_is_guess and label_columns < t.width then return end
    report.note(o, "line %d is read as the header, though it may be a row of labels (header = true says "
        .. "so, header = false reads it as data)", t.model_line)
end

---Reads the rows. `is_labels.found` looks for columns of text beyond those that it marks.
---@param o table
---@param file userdata
---@param t table
---@param chosen integer[] the positions of X's columns
---@param target integer?
---@param is_labels table<integer|"found", true>
---@return Matrix X, Vector? y
---@return table<integer, string[]> found the sorted labels, by position
---@return table tallies
function tables.read(o, file, t, chosen, target, is_labels)
    local slots, count = {}, 0
    for slot, j in ipairs(chosen) do slots[j] = slot end
    if target then slots[target] = #chosen + 1 end
    for j in pairs(t.declared) do is_labels[j] = true end
    local X, y, found, tallies = file:csv(o, t.layout, slots, is_labels, #chosen, target ~= nil)
    for _, list in pairs(found) do clean_all(list) end
    for j = 1, t.width do count = count + ((is_labels[j] or found[j]) and 1 or 0) end
    note_doubtful_header(o, t, count)
    note_tallies(o, tallies)
    return X, y, found, tallies
end

-- The labels that a file declares, and above those the option's. A test file may lack the target.
local function known_labels(o, t)
    local known, absent = {}, nil
    for j, list in pairs(t.declared) do known[j] = list or nil end
    for column, list in pairs(o.labels or {}) do
        local is_absent = type(column) == "string" and t.names and not tables.named(t, column)[1]
            or math.type(column) and column > t.width
        if is_absent then absent = column else known[tables.position(o, t, "labels", column)] = list end
    end
    return known, absent
end

-- A column under another name would otherwise be numbered anew, in silence.
local function refuse_renamed(o, t, found, known, absent)
    for j in pairs(found) do
        if not known[j] then tables.position(o, t, "labels", absent) end
    end
end

-- As the option `categorical` calls the column; else by its name, if that tells it from the others.
local function keyed_labels(o, t, found)
    local keys, keyed = {}, {}
    for i, j in ipairs((tables.positions(o, t, "categorical"))) do keys[j] = as_list(o.categorical)[i] end
    for j, list in pairs(found) do
        local name = t.names and t.names[j] or ""
        keyed[keys[j] or name ~= "" and #tables.named(t, name) == 1 and name or j] = list
    end
    return keyed
end

---@param o table
---@param file userdata
---@return userdata X, userdata? y, string[]? names, table? labels
function tables.csv(o, file)
    local t = tables.open(o, file)
    local target = o.target and tables.position(o, t, "target", o.target)
    local _, is_labels = tables.positions(o, t, "categorical")
    local known, absent = known_labels(o, t)
    for j in pairs(known) do is_labels[j] = true end
    is_labels.found = o.categorical == true or o.indicators and o.categorical == nil or nil
    local read = { chosen = tables.features(o, t, target, is_labels), target = target, header = t.names }
    read.X, read.y, read.labels = tables.read(o, file, t, read.chosen, target, is_labels)
    if absent then refuse_renamed(o, t, read.labels, known, absent) end
    labels.follow(o, read, known)
    local X, names = labels.features(read, o.indicators)
    if not (o.categorical or o.labels or next(is_labels)) then return X, read.y, names end
    return X, read.y, names, keyed_labels(o, t, read.labels)
end

local ROLES = {
    { "user", "customer", "reviewer" },
    { "item", "movie", "film", "product", "book", "isbn" },
    { "rating", "score", "stars" },
}

local function plays(role, name)
    for _, word in ipairs(role) do
        if name == word or name == word .. "id" or name == "book" .. word then return true end
    end
end

---The positions of user, item and rating, as far as a header names them.
---@param names string[]
---@return table<integer, integer>
function tables.rating_columns(names)
    local found = {}
    for i, role in ipairs(ROLES) do
        for j, name in ipairs(names) do
            if plays(role, (name:lower():gsub("[^a-z]", ""))) then found[i] = found[i] or j end
        end
    end
    return found
end

-- What the header does not name takes the first columns that are left.
local function usual_columns(t)
    local columns, taken = tables.rating_columns(t.names or {}), { has_row_labels(t) and t.width > 3 }
    for _, j in pairs(columns) do taken[j] = true end
    local j = 1
    for role = 1, #ROLES do
        while taken[j] do j = j + 1 end
        if not columns[role] then columns[role], taken[j] = j, true end
    end
    return columns
end

---@param o table
---@param file userdata
---@return userdata S, string[]? users, string[]? items
function tables.ratings(o, file)
    local t = tables.open(o, file)
    if t.width < 3 then report.fail(o, "has %d column(s), but needs user, item and rating", t.width) end
    local columns = o.columns and tables.positions(o, t, "columns") or usual_columns(t)
    if #columns ~= 3 then options.fail(o.who, "columns must name three: user, item and rating") end
    local user, item, rating = table.unpack(columns)
    local S, zero_line, ids, tallies = file:ratings(o, t.layout, { [user] = 1, [item] = 2, [rating] = 3 },
        o.renumber and { [user] = true, [item] = true } or {})
    report.zero_base(o, zero_line)
    note_tallies(o, tallies)
    if o.renumber then return S, clean_all(ids[user]), clean_all(ids[item]) end
    return S
end

return tables

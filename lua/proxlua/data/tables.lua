-- Delimited tables: which columns go where, for data.csv and data.ratings.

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

local function clean_all(labels, may_be_ours)
    for i, label in ipairs(labels) do labels[i] = clean(label, may_be_ours) end
    return labels
end

local function as_list(columns)
    return type(columns) == "table" and columns or { columns }
end

local function names_a_column(o)
    for _, key in ipairs { "target", "columns", "ignore", "categorical" } do
        for _, column in ipairs(as_list(o[key])) do
            if type(column) == "string" then return true end
        end
    end
end

local function open(o, file)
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
    -- data.save puts double quotes around each name that it gives an apostrophe.
    if t.names then clean_all(t.names, t.header_has_quotes) end
    return t
end

local function loosely(name)
    return (name:lower():gsub("^#%s*", ""):gsub("\u{A0}", " "):gsub("%s+", " "))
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

-- The columns of that very name, or else those that differ only in case and spacing.
local function named(t, name)
    t.exact = t.exact or index_of(t.names, tostring)
    if t.exact[name] then return t.exact[name] end
    t.loose = t.loose or index_of(t.names, loosely)
    return t.loose[loosely(name)] or {}
end

-- The position of a column, from its name or number. Negative numbers count from the end.
local function position(o, t, key, column)
    if type(column) == "number" then
        if math.abs(column) > t.width then
            report.fail(o, "%s names column %d, but there are %d", key, column, t.width)
        end
        return column > 0 and column or t.width + 1 + column
    end
    if not t.names then report.fail(o, "has no header, so %s needs a number, not '%s'", key, column) end
    local found = named(t, column)
    if #found > 1 then
        report.fail(o, "columns %d and %d are both called '%s' (%s takes a number too)", found[1], found[2],
            column, key)
    end
    return found[1] or report.fail(o, "%s names '%s', but there is no such column%s; the columns are %s", key,
        column, options.suggestion(column, t.names) or "", report.list(t.names))
end

-- The columns that an option names: a list, and a set.
local function positions(o, t, key)
    local list, set = {}, {}
    for i, column in ipairs(as_list(o[key])) do
        local j = position(o, t, key, column)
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
}

local function note_tallies(o, tallies)
    for _, note in ipairs(NOTES) do
        local tally = tallies[note[1]]
        if tally then report.note(o, note[2], tally.count, tally.line) end
    end
    if tallies.totals then
        report.note(o, "line %d looks like a row of totals, but is read as a sample (remove it from the "
            .. "file if so)", tallies.totals.line)
    end
end

-- pandas and R write the rows' labels first, in a column without a name.
local function has_row_labels(t)
    return t.names and t.names[1] == "" and t.width > 1 and t.names[2] ~= ""
end

local function choose_features(o, t, target, is_labels)
    local wanted, chosen = positions(o, t, "columns"), {}
    local _, ignored = positions(o, t, "ignore")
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

---@param o table
---@param file userdata
---@return userdata X, userdata? y, string[]? names, table? labels
function tables.csv(o, file)
    local t = open(o, file)
    local target = o.target and position(o, t, "target", o.target)
    local categorical, is_labels = positions(o, t, "categorical")
    local chosen, slots, names = choose_features(o, t, target, is_labels), {}, t.names and {}
    for slot, j in ipairs(chosen) do
        slots[j] = slot
        if names then names[slot] = t.names[j] end
    end
    if target then slots[target] = #chosen + 1 end
    local X, y, found, tallies = file:csv(o, t.layout, slots, is_labels, #chosen, target ~= nil)
    note_doubtful_header(o, t, #categorical)
    note_tallies(o, tallies)
    if not o.categorical then return X, y, names end
    local labels = {}
    for i, column in ipairs(as_list(o.categorical)) do
        labels[column] = found[categorical[i]] and clean_all(found[categorical[i]])
    end
    return X, y, names, labels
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
    local t = open(o, file)
    if t.width < 3 then report.fail(o, "has %d column(s), but needs user, item and rating", t.width) end
    local columns = o.columns and positions(o, t, "columns") or usual_columns(t)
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

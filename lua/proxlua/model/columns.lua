-- What a model does to each column: learnt from the training rows, and done again to new ones.

local array = require "proxlua.array"
local base = require "proxlua.core.base"
local labels = require "proxlua.data.labels"
local report = require "proxlua.data.report"

local columns = {}

---The label that gaps get in a column of labels.
columns.GAP = "(missing)"

---@class ModelColumn
---@field name string
---@field position integer in the training table
---@field fill number what a gap becomes: the mean, or the place of a label
---@field labels string[]?
---@field reference integer? the place of the label that has no indicator, or 0

---@class Layout
---@field columns ModelColumn[] those that the model uses
---@field width integer of the training table
---@field named boolean whether that had names for its columns
---@field target integer its position, or 0 if it was given apart
---@field offset integer likewise, and -1 without one
---@field offset_name string
---@field treatment string[] what was done to the columns, a line for each

---@param t {names: string[]?}
---@param j integer
---@return string
function columns.name(t, j)
    return t.names and t.names[j] ~= "" and t.names[j] or "x" .. j
end

---Whether so many different labels name the rows, in place of sorting them into kinds.
---@param count integer
---@param rows integer
---@return boolean
function columns.are_names(count, rows)
    return count == rows and rows > 2 or count > 20 and count > rows / 2
end

-- Labels of one or two letters are codes, in which case may matter.
local function spelling_key(label)
    return #label > 2 and labels.loosely(label) or label
end

---Drops the labels that no row has, and joins those that differ only in case, spacing or a full stop.
---@param o table with `tell`
---@param name string
---@param codes Vector
---@param list string[]
---@return Vector codes, string[] list, integer[] counts
function columns.tidy_labels(o, name, codes, list)
    local is_filled = codes:eq(codes)
    local found = is_filled:scatter(is_filled:where(codes, #list + 1), #list + 1):slice(1, #list)
    local places, kept, counts, by_key, joined = {}, {}, {}, {}, nil
    for _, i in ipairs((-found):argsort():totable()) do -- the commonest spelling stands for the others
        by_key[spelling_key(list[i])] = by_key[spelling_key(list[i])] or i
    end
    for i, label in ipairs(list) do
        if found[i] > 0 and by_key[spelling_key(label)] == i then kept[#kept + 1] = label end
        places[i] = #kept
    end
    for i, label in ipairs(list) do
        local main = math.tointeger(by_key[spelling_key(label)])
        places[i], joined = places[main], joined or found[i] > 0 and main ~= i and { label, list[main] }
        if found[i] > 0 then counts[places[i]] = (counts[places[i]] or 0) + found[i] end
    end
    if joined then
        o.tell("in %s, spellings such as %s count as one label", report.list { name }, report.list(joined))
    end
    return #kept == #list and codes or labels.renumber(codes, places), kept, counts
end

local function is_called_id(name)
    local lower = name:lower()
    return lower == "id" or lower == "index" or lower == "unnamed: 0" or lower:find "[ _.]id$"
        or name:find "%lI[dD]$"
end

-- Years may count up too, so numbers are ids only if their name says so.
local function is_id(name, x)
    return is_called_id(name) and #x > 2 and x:eq(x:round()):min() == 1 and x:sort():diff():min() > 0
end

-- A few such labels, as "36 months" and "60 months", are kinds. Many are a measurement.
local function have_one_unit(list)
    local unit = #list > 10 and list[1]:match "^[-+]?[%d.,]+(%D+)$"
    for _, label in ipairs(unit and list or {}) do
        if label:match "^[-+]?[%d.,]+(%D+)$" ~= unit then return false end
    end
    return unit
end

-- Among common labels, one or two that come up only once may be slips.
local function tell_of_strays(o, name, list, counts, rows)
    local strays = {}
    for i, label in ipairs(list) do strays[#strays + 1] = counts[i] == 1 and label or nil end
    if strays[1] and #strays <= 2 and rows >= 20 * #list then
        o.tell("in %s, only one row has %s", report.list { name }, report.list(strays))
    end
end

-- Each of these two fills in a column, and returns what was done, or nil and why it is left out.
-- A third result has new codes for the labels, if those have changed.

local function learn_numbers(o, column, x, is_asked)
    local values = x:select(x:eq(x):find())
    if #values == 0 then return nil, "it is empty" end
    if values:norm(math.huge) == math.huge then
        report.fail(o, "column %s has an infinite value", report.list { column.name })
    end
    if values:min() == values:max() then return nil, "it has only one value" end
    if not is_asked and is_id(column.name, values) then return nil, "it holds ids (columns keeps it)" end
    column.fill = values:mean()
    return #values < #x and ("%d gap(s) filled with the mean, %.6g"):format(#x - #values, column.fill) or ""
end

local function learn_labels(o, column, x, is_asked)
    local codes, list, counts = columns.tidy_labels(o, column.name, x, column.labels)
    local gaps = #codes - codes:eq(codes):nnz()
    if #list == 0 then return nil, "it is empty" end
    if #list == 1 and gaps == 0 then return nil, "it has only one value" end
    if not is_asked and have_one_unit(list) then
        report.fail(o, "column %s has numbers with a unit, such as %s (save them as plain numbers; "
            .. "categorical reads them as labels, ignore leaves them out)", report.list { column.name },
            report.list { list[1] })
    end
    if not is_asked and columns.are_names(#list, #codes - gaps) then
        return nil, ("it holds names, dates or ids: %d different ones in %d rows (categorical keeps it)")
            :format(#list, #codes - gaps)
    end
    tell_of_strays(o, column.name, list, counts, #codes)
    local done = ("%d labels"):format(#list)
    column.labels, column.fill = list, array.vector(counts):argmax()
    if gaps > 0 then
        list[#list + 1], done = columns.GAP, ("%s, and one more for %d gap(s)"):format(done, gaps)
        column.fill = #list
    end
    -- A penalty settles what the intercept and a full set of indicators leave open, and favours no label.
    column.reference = (o.penalty == "none" or #list == 2) and 1 or 0
    if column.reference == 1 then done = done .. ", measured against " .. report.list { list[1] } end
    return done, nil, codes ~= x and codes or nil
end

local function is_finite(x) return x - x == 0 end

-- A column of numbers without gaps, which is the usual one, needs no pass of its own.
local function plain_means(X)
    local means = X:mean(1)
    if base.type_name(X) == "sparse matrix" then return means end
    local top = X:rows(1, math.min(X:shape(), 1000)) -- which are enough to show that most columns vary
    return top:min(1):lt(top:max(1)):where(means, math.huge)
end

local function learn_column(o, frame, slot, mean)
    local j = frame.choice.chosen[slot]
    local column = { name = columns.name(frame.t, j), position = j, labels = frame.labels[j], fill = mean }
    if not column.labels and is_finite(mean) and not is_called_id(column.name) then return column, "" end
    local learn = column.labels and learn_labels or learn_numbers
    return column, learn(o, column, frame.X:col(slot), frame.choice.asked[j])
end

local function new_layout(frame)
    local offset = frame.choice.offset
    return {
        columns = {}, treatment = {}, width = frame.t.width, named = frame.t.names ~= nil,
        target = frame.choice.target or 0, offset = offset or frame.offset and 0 or -1,
        offset_name = offset and columns.name(frame.t, offset) or "offset",
    }
end

---Afterwards frame.X has the columns of the layout, with the numbers that it gives to labels.
---@param o table with `tell` and `penalty`
---@param frame Frame
---@return Layout
function columns.learn(o, frame)
    local layout, means, replaced, plain = new_layout(frame), plain_means(frame.X), {}, {}
    for slot = 1, #frame.choice.chosen do
        local column, done, why_not, codes = learn_column(o, frame, slot, means[slot])
        if done then
            layout.columns[#layout.columns + 1] = column
            replaced[slot] = codes
            table.insert(done == "" and plain or layout.treatment,
                done == "" and column.name or column.name .. ": " .. done)
        else
            replaced[slot] = false
            o.tell("%s is left out, since %s", report.list { column.name }, why_not)
        end
    end
    if plain[1] then table.insert(layout.treatment, 1, "numbers, as they are: " .. report.list(plain)) end
    frame.X = labels.splice(frame.X, replaced)
    return layout
end

---How many columns of the matrix a column becomes.
---@param column ModelColumn
---@return integer
function columns.width(column)
    return column.labels and #column.labels - column.reference or 1
end

---The matrix of a model: gaps are filled, and labels become indicators.
---@param layout Layout
---@param X Matrix|Sparse the layout's columns, with its numbers for labels
---@return Matrix|Sparse
function columns.encode(layout, X)
    local replaced, sums, indicators = {}, X:sum(1), 0
    for _, column in ipairs(layout.columns) do
        indicators = indicators + (column.labels and columns.width(column) or 0)
    end
    for slot, column in ipairs(layout.columns) do
        local x = (column.labels or not is_finite(sums[slot])) and X:col(slot)
        if not is_finite(sums[slot]) then x = x:eq(x):where(x, column.fill) end
        replaced[slot] = column.labels
            and labels.indicators(x - column.reference, columns.width(column), indicators > labels.MOST_DENSE)
            or x or nil
    end
    return labels.splice(X, replaced)
end

---The names of the matrix's columns, each different, and none of them "intercept".
---@param layout Layout
---@return string[]
function columns.encoded_names(layout)
    local names, taken = {}, { intercept = true }
    for _, column in ipairs(layout.columns) do
        for k = 1, columns.width(column) do
            local name = column.labels and column.name .. "=" .. column.labels[k + column.reference]
                or column.name
            while taken[name] do name = ("%s (column %d)"):format(name, column.position) end
            names[#names + 1], taken[name] = name, true
        end
    end
    return names
end

return columns

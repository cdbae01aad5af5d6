-- A model applied to new rows.

local base = require "proxlua.core.base"
local columns = require "proxlua.model.columns"
local labels = require "proxlua.data.labels"
local losses = require "proxlua.model.losses"
local options = require "proxlua.options"
local report = require "proxlua.data.report"
local source = require "proxlua.model.source"
local tables = require "proxlua.data.tables"
local vector = require("proxlua.array").vector

local apply = {}

---The linear predictor: a vector, or a matrix with a column for each class.
---@param W Matrix as in a Solution
---@param A Matrix|Sparse
---@param offset Vector?
---@return Vector|Matrix
function apply.scores(W, A, offset)
    local last, count = W:shape()
    if count > 1 then return A * W:rows(1, last - 1) + W:row(last) end
    return A * W:col(1):slice(1, last - 1) + W:get(last, 1) + (offset or 0)
end

-- The prediction, or the place of the class.
local function decide(m, scores)
    if not m.classes then return losses[m.loss].mean(scores) end
    return m.loss == "multinomial" and scores:argmax(2) or scores:gt(0) + 1
end

---The accuracy, or R².
---@param m Model
---@param scores Vector|Matrix
---@param y Vector
---@return number
function apply.quality(m, scores, y)
    if m.classes then return decide(m, scores):eq(y):mean() end
    return 1 - ((y - decide(m, scores)):norm() / (y - y:mean()):norm()) ^ 2
end

local function by_name(o, t)
    return function(name, position)
        local found = tables.named(t, name)
        if #found == 0 and t.names[position] == "" then return position end
        for _, j in ipairs(found) do
            if #found == 1 or j == position then return j end
        end
        if found[1] then report.fail(o, "has several columns called %s", report.list { name }) end
        report.fail(o, "lacks the column %s%s; it has %s", report.list { name },
            options.suggestion(name, t.names) or "", report.list(t.names))
    end
end

-- Without names, the columns are those of the training table, with or without its target.
local function by_position(o, t, layout)
    local lacks_target = layout.target > 0 and t.width == layout.width - 1
    if t.width ~= layout.width and not lacks_target then
        report.fail(o, "has %d column(s), but the model was fitted to %d%s", t.width, layout.width,
            layout.target > 0 and ", with the target" or "")
    end
    return function(name, position)
        if not lacks_target or position < layout.target then return position end
        return position > layout.target and position - 1 or report.fail(o, "lacks the target, '%s'", name)
    end
end

local function offset_position(o, t, layout, find)
    if layout.offset < 0 and o.offset then options.fail(o.who, "the model was fitted without an offset") end
    if layout.offset < 0 or base.type_name(o.offset) == "vector" then return nil end
    if o.offset then return tables.position(o, t, "offset", o.offset) end
    if layout.offset == 0 then
        options.fail(o.who, "the model was fitted with an offset, so give one here too")
    end
    return find(layout.offset_name, layout.offset)
end

local function choose(o, m, t, with_target)
    local layout, choice = m._layout, { chosen = {}, is_labels = {} }
    local find = t.names and (layout.named or t.is_unordered) and by_name(o, t) or by_position(o, t, layout)
    for slot, column in ipairs(layout.columns) do
        choice.chosen[slot] = find(column.name, column.position)
        choice.is_labels[choice.chosen[slot]] = column.labels and true
    end
    choice.offset = offset_position(o, t, layout, find)
    if with_target and o.y == nil then
        if layout.target == 0 and not t.names then
            options.fail(o.who, "give the targets, as in m:score(X, y)")
        end
        choice.target = find(m.target, layout.target)
    end
    choice.is_labels[choice.target or 0] = m.classes and type(m.classes[1]) == "string" or nil
    return choice
end

local function known_places(o, name, found, known, may_be_gap)
    local places, unknown, respelled = labels.match(found, known)
    if respelled then report.note(o, "in column %s, %s", report.list { name }, respelled) end
    if unknown[1] and (o.unseen ~= "fill" or not may_be_gap) then
        report.fail(o, "column %s has %s, which the model has not met; it knows %s%s", report.list { name },
            report.list(unknown), report.list(known),
            may_be_gap and ' (unseen = "fill" takes such a label for a gap)' or "")
    elseif unknown[1] then
        report.note(o, "in column %s, gaps stand in for %s", report.list { name }, report.list(unknown))
    end
    return places
end

local function refuse_text(o, name, found)
    report.fail(o, "column %s has text such as %s, but the model was fitted to numbers there",
        report.list { name }, report.list { found[1] })
end

local function encode(o, layout, frame)
    local replaced, sums, filled = {}, frame.X:sum(1), {}
    for slot, column in ipairs(layout.columns) do
        local found = frame.labels[frame.choice.chosen[slot]]
        if found and found[1] and not column.labels then refuse_text(o, column.name, found) end
        if sums[slot] ~= sums[slot] then filled[#filled + 1] = column.name end
        replaced[slot] = column.labels
            and labels.renumber(frame.X:col(slot), known_places(o, column.name, found, column.labels, true))
    end
    if filled[1] then report.note(o, "gaps in %s are filled as in the fit", report.list(filled)) end
    return columns.encode(layout, labels.splice(frame.X, replaced))
end

local function read(who, m, o, with_target)
    o.who = who
    if o.header == nil and m._layout.named then o.header = true end
    function o.shape_vector(x)
        return #m._layout.columns == 1 and x:reshape(#x, 1) or x:reshape(1, #x)
    end
    local frame = source.read(o, function(t) return choose(o, m, t, with_target) end)
    if frame.offset and frame.offset:eq(frame.offset):min() == 0 then
        report.fail(o, "the offset has a gap")
    end
    return apply.scores(m._solution.W, encode(o, m._layout, frame), frame.offset), frame
end

-- The targets as the model numbers them.
local function targets(o, m, frame)
    local found = frame.labels[frame.choice.target or 0]
    if found and found[1] and type((m.classes or {})[1]) ~= "string" then refuse_text(o, m.target, found) end
    if not m.classes then return frame.y end
    if found then return labels.renumber(frame.y, known_places(o, m.target, found, m.classes)) end
    local values, codes = source.distinct(frame.y)
    local seen, known = {}, {}
    for i = 1, #values do seen[i] = source.spell(values[i]) end
    for i, class in ipairs(m.classes) do known[i] = source.spell(class) end
    return labels.renumber(codes, known_places(o, m.target, seen, known))
end

---The scores and the targets of the rows that have one.
---@param who string
---@param m Model
---@param o table with `source`, and any `y` and options
---@return Vector|Matrix scores, Vector y
function apply.with_targets(who, m, o)
    local scores, frame = read(who, m, o, true)
    local y = targets(o, m, frame)
    local rows = y:eq(y):find()
    if #rows == 0 then report.fail(o, "every row lacks the target") end
    if #rows < #y then report.note(o, "%d row(s) are left out, since each lacks the target", #y - #rows) end
    return m.loss == "multinomial" and scores:rows(rows) or scores:select(rows), y:select(rows)
end

---@param who string
---@param m Model
---@param o table the checked arguments and options
---@return Vector|string[]
function apply.predict(who, m, o)
    local decided = decide(m, (read(who, m, o)))
    if not m.classes then return decided end
    if type(m.classes[1]) == "number" then return vector(m.classes):select(decided) end
    local words = {}
    for i = 1, #decided do words[i] = m.classes[decided[i]] end
    return words
end

---@param who string
---@param m Model
---@param o table the checked arguments and options
---@return Vector|Matrix
function apply.probability(who, m, o)
    if not m.classes or not losses[m.loss].mean then
        options.fail(who, 'the loss %s gives no chances; "logistic" and "multinomial" do', m.loss)
    end
    return losses[m.loss].mean((read(who, m, o)))
end

---@param who string
---@param m Model
---@param o table the checked arguments and options
---@return number
function apply.score(who, m, o)
    local scores, y = apply.with_targets(who, m, o)
    if not m.classes and y:min() == y:max() then
        report.fail(o, "R² needs targets that are not all the same")
    end
    return apply.quality(m, scores, y)
end

return apply

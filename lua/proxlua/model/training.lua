-- The rows and the target that a model is fitted to.

local array = require "proxlua.array"
local base = require "proxlua.core.base"
local columns = require "proxlua.model.columns"
local losses = require "proxlua.model.losses"
local options = require "proxlua.options"
local report = require "proxlua.data.report"
local source = require "proxlua.model.source"
local tables = require "proxlua.data.tables"

local training = {}

local function target_position(o, t)
    if o.y ~= nil and o.target then options.fail(o.who, "give either y or target, not both") end
    if o.y ~= nil then return nil end
    if o.target then return tables.position(o, t, "target", o.target) end
    if t.is_unordered or t.is_matrix then
        options.fail(o.who, "give the targets, as in model.fit(X, y), or name their column with target")
    end
    o.tell("the last column%s is taken for the target (target names another)",
        t.names and (", %s,"):format(report.list { t.names[t.width] }) or "")
    return t.width
end

local function choose(o, t)
    local _, is_labels = tables.positions(o, t, "categorical")
    local choice = { target = target_position(o, t), is_labels = is_labels, chosen = {} }
    if o.offset and base.type_name(o.offset) ~= "vector" then
        choice.offset = tables.position(o, t, "offset", o.offset)
        if choice.offset == choice.target then report.fail(o, "the target cannot be the offset too") end
    end
    for _, j in ipairs(tables.features(o, t, choice.target, is_labels)) do
        choice.chosen[#choice.chosen + 1] = j ~= choice.offset and j or nil
    end
    choice.asked = select(2, tables.positions(o, t, "columns"))
    for j in pairs(is_labels) do choice.asked[j] = true end
    is_labels.found = true
    return choice
end

local function drop_rows(o, frame, is_whole, reason)
    local count = #is_whole - is_whole:nnz()
    if count == 0 then return end
    if o.missing == "error" then report.fail(o, "row %d %s", is_whole:argmin(), reason) end
    if count == #is_whole then report.fail(o, "every row %s", reason) end
    o.tell("%d row(s) are left out, since each %s", count, reason)
    if base.type_name(o.folds) == "vector" and #o.folds == #is_whole then
        o.folds = o.folds:select(is_whole:find())
    end
    source.keep_rows(frame, is_whole:find())
end

local function drop_gaps(o, frame)
    if frame.totals_line then
        o.tell("line %d is left out as a row of totals", frame.totals_line)
        source.keep_rows(frame, array.vector.range(#frame.y - 1))
    end
    drop_rows(o, frame, frame.y:eq(frame.y), "lacks the target")
    if frame.offset then drop_rows(o, frame, frame.offset:eq(frame.offset), "lacks the offset") end
    if o.missing == "gaps" then return end
    local sums = frame.X:abs():sum(2)
    drop_rows(o, frame, sums:eq(sums), "has a gap")
end

local function has_two_values(y)
    return y:eq(y:min()):nnz() + y:eq(y:max()):nnz() == #y
end

local function choose_loss(o, frame, name, labels)
    if not labels then return o.loss or has_two_values(frame.y) and "logistic" or "least_squares" end
    if o.loss and not losses[o.loss].classes then
        report.fail(o, "the loss %s needs numbers, but %s has labels such as %s", o.loss, name,
            report.list { labels[1] })
    end
    if not o.loss and columns.are_names(#labels, #frame.y) then
        report.fail(o, "%s has %d different labels in %d rows, such as %s, so it is hardly the target "
            .. '(target names another; loss = "multinomial" fits it all the same)', name, #labels, #frame.y,
            report.list { labels[1] })
    end
    return o.loss or #labels == 2 and "logistic" or "multinomial"
end

local function check_numbers(o, frame, name, loss)
    local least, kind = frame.y:min(), losses[loss]
    if frame.y:norm(math.huge) == math.huge then report.fail(o, "%s has an infinite value", name) end
    if kind.least == "zero" and least < 0 or kind.least == "positive" and least <= 0 then
        report.fail(o, "the loss %s needs %s, but %s has %s", loss,
            kind.least == "zero" and "counts of 0 or more" or "positive numbers", name, source.spell(least))
    end
end

-- Classes become 1, 2 and so on in frame.y.
local function settle_target(o, frame, m)
    local name, labels = report.list { m.target }, frame.labels[frame.choice.target or 0]
    if labels then frame.y, labels = columns.tidy_labels(o, m.target, frame.y, labels) end
    if frame.y:min() == frame.y:max() then report.fail(o, "the target %s has only one value", name) end
    m.loss = choose_loss(o, frame, name, labels)
    local most = losses[m.loss].classes
    if not most then return check_numbers(o, frame, name, m.loss) end
    if not labels then
        labels, frame.y = source.distinct(frame.y)
        labels = labels:totable()
        for i, x in ipairs(labels) do labels[i] = math.tointeger(x) or x end
    end
    if #labels > most then
        report.fail(o, 'the loss %s needs two classes, but %s has %d (loss = "multinomial" takes more)',
            m.loss, name, #labels)
    end
    m.classes = labels
end

---Reads the rows, and sets the model's target, loss and any classes.
---@param o table the checked arguments and options, with `who` and `tell`
---@param m Model
---@return Frame
function training.read(o, m)
    o.drops_totals = true
    if base.type_name(o.target) == "vector" and o.y == nil then o.y, o.target = o.target, nil end
    function o.shape_vector(x) return x:reshape(#x, 1) end
    local frame = source.read(o, function(t) return choose(o, t) end)
    m.target = frame.choice.target and columns.name(frame.t, frame.choice.target) or "y"
    drop_gaps(o, frame)
    settle_target(o, frame, m)
    m.rows = #frame.y
    return frame
end

return training

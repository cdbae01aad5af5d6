-- Columns of labels once they are read: another file's numbering, and indicator columns.

local array = require "proxlua.array"
local report = require "proxlua.data.report"
local text = require "proxlua.data.text"

local labels = {}

local NAN = math.abs(0 / 0)

---Beyond so many indicator columns, a sparse matrix is the smaller and the faster.
labels.MOST_DENSE = 50

---A label without what differs between two files that mean the same by it.
---@param label string
---@return string
function labels.loosely(label)
    return (text.loosely(label):gsub("(%D)%.$", "%1"):gsub("^(%-?%d+)%.0+$", "%1"))
end

---The place of each label among the known ones, or NaN. A label that is spelled another way counts,
---if only one known label is like it.
---@param found string[]
---@param known string[]
---@return number[] places
---@return string[] unknown
---@return string? respelled a phrase about the first label that is spelled another way
function labels.match(found, known)
    local exact, loose, places, unknown, respelled = {}, {}, {}, {}, nil
    for i, label in ipairs(known) do
        local key = labels.loosely(label)
        exact[label], loose[key] = i, loose[key] == nil and i
    end
    for i, label in ipairs(found) do
        local place = exact[label] or loose[labels.loosely(label)]
        places[i] = place or NAN
        if not place then
            unknown[#unknown + 1] = label
        elseif not exact[label] and not respelled then
            respelled = ("%s is taken for %s"):format(report.list { label }, report.list { known[place] })
        end
    end
    return places, unknown, respelled
end

---Replaces each code by `places[code]`, and each NaN by `gap`, which is NaN by default.
---@param codes Vector
---@param places number[]
---@param gap number?
---@return Vector
function labels.renumber(codes, places, gap)
    return array.vector.concat(places, gap or NAN):select(codes:eq(codes):where(codes, #places + 1))
end

---A column for each code from 1 to `count`. A row of any other code, or NaN, is all zeros.
---@param codes Vector
---@param count integer
---@param is_sparse boolean
---@return Matrix|Sparse
function labels.indicators(codes, count, is_sparse)
    if not is_sparse then
        return array.matrix.eye(count + 1):cols(1, count):rows(codes:ge(1):where(codes, count + 1))
    end
    local rows = codes:ge(1):find()
    return array.sparse.new(#codes, count, rows, codes:select(rows), array.vector.ones(#rows))
end

---X with some columns replaced by a vector or a matrix, or removed by `false`.
---@param X Matrix|Sparse
---@param replaced table<integer, Vector|Matrix|Sparse|false>
---@return Matrix|Sparse
function labels.splice(X, replaced)
    if next(replaced) == nil then return X end
    local parts, first, _, width = {}, 1, X:shape()
    for j = 1, width + 1 do
        if replaced[j] ~= nil or j > width then
            if first < j then parts[#parts + 1] = X:cols(first, j - 1) end
            parts[#parts + 1], first = replaced[j] or nil, j + 1
        end
    end
    return parts[1] and array.matrix.hstack(table.unpack(parts)) or X:cols {}
end

---@class ReadTable
---@field X Matrix
---@field y Vector?
---@field chosen integer[] the position in the file of each column of X
---@field target integer? that of y
---@field header string[]? by position
---@field labels table<integer, string[]> by position

local function follow_column(o, read, j, codes, known)
    local places, unknown, respelled = labels.match(read.labels[j], known)
    local column = read.header and report.list { read.header[j] } or j
    if unknown[1] and o.missing == "error" then
        report.fail(o, 'column %s has %s, but its labels are %s (missing = "drop" skips such rows, '
            .. 'missing = "nan" keeps them)', column, report.list(unknown), report.list(known))
    elseif unknown[1] then
        report.note(o, "in column %s, the unknown label(s) %s count as missing", column, report.list(unknown))
    end
    if respelled then report.note(o, "in column %s, %s", column, respelled) end
    read.labels[j] = table.move(known, 1, #known, 1, {})
    return labels.renumber(codes, places)
end

local function drop_gaps(o, read, columns)
    local whole = read.y and read.y:eq(read.y) or array.vector.ones((read.X:shape()))
    for _, codes in pairs(columns) do whole = whole:mul(codes:eq(codes)) end
    if whole:nnz() == #whole then return end
    if whole:nnz() == 0 and not o.parts then report.fail(o, "has no rows left: each has an unknown label") end
    read.X, read.y = read.X:rows(whole:find()), read.y and read.y:select(whole:find())
end

---Gives the labels the numbers that they have in the known lists.
---@param o table
---@param read ReadTable
---@param known table<integer, string[]> by position
function labels.follow(o, read, known)
    if next(known) == nil then return end
    local replaced = {}
    for slot, j in ipairs(read.chosen) do
        replaced[slot] = known[j] and follow_column(o, read, j, read.X:col(slot), known[j])
    end
    if known[read.target] then read.y = follow_column(o, read, read.target, read.y, known[read.target]) end
    read.X = labels.splice(read.X, replaced)
    if o.missing == "drop" then drop_gaps(o, read, replaced) end
end

---X and the names of its columns.
---@param read ReadTable
---@param as_indicators boolean?
---@return Matrix|Sparse, string[]?
function labels.features(read, as_indicators)
    local lists, names, replaced, count = as_indicators and read.labels or {}, {}, {}, 0
    for _, j in ipairs(read.chosen) do count = count + #(lists[j] or {}) end
    for slot, j in ipairs(read.chosen) do
        local name = read.header and read.header[j] or ""
        if lists[j] then
            replaced[slot] = labels.indicators(read.X:col(slot), #lists[j], count > labels.MOST_DENSE)
            for _, label in ipairs(lists[j]) do names[#names + 1] = name .. "=" .. label end
        else
            names[#names + 1] = name
        end
    end
    return labels.splice(read.X, replaced), read.header and names
end

return labels

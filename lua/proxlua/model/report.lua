-- A model's coefficients by name, as a table, and as text.

local columns = require "proxlua.model.columns"
local printable = require "proxlua.printable"
local tabular = require "proxlua.tabular"

local report = {}

local MOST_PRINTED = 200 -- rows of coefficients

-- The rows of Solution.W in the order of m.names.
local function rows_of(m)
    local fitted = m._solution.fitted
    local rows = { (m._solution.W:shape()) }
    for i = 1, #fitted do rows[i + 1] = math.tointeger(fitted[i]) end
    return rows
end

-- A table by name, which pairs and print go through in the order of the columns.
local function ordered(names, values)
    local function each()
        local i = 0
        return function()
            i = i + 1
            return names[i], values[names[i]]
        end
    end
    local function show()
        local rows = {}
        for i, name in ipairs(names) do
            local value = values[name]
            rows[i] = { tostring(name), type(value) == "table" and tostring(value):gsub("%s+", " ") or value }
        end
        return tabular.text { columns = { { name = "" }, { name = "" } }, rows = rows }:sub(2, -2)
    end
    return setmetatable(values, { __pairs = each, __tostring = show })
end

local function by_name(m, M)
    local values = {}
    for i, row in ipairs(rows_of(m)) do
        local by_class = {}
        for k, class in ipairs(m.loss == "multinomial" and m.classes or {}) do
            by_class[class] = M:get(row, k)
        end
        values[m.names[i]] = next(by_class) and ordered(m.classes, by_class) or M:get(row, 1)
    end
    return ordered(m.names, values)
end

---Sets m.names, m.coefficients and m.standard_errors from the solution.
---@param m Model
---@return Model m
function report.name_coefficients(m)
    local names = columns.encoded_names(m._layout)
    m.names = {}
    for i, row in ipairs(rows_of(m)) do m.names[i] = names[row] or "intercept" end
    m.coefficients = by_name(m, m._solution.W)
    m.standard_errors = m._solution.errors and by_name(m, m._solution.errors)
    return m
end

local function coefficient_row(m, name, row, k)
    local value, errors = m._solution.W:get(row, k), m._solution.errors
    local cells = { name, value }
    if m.loss == "multinomial" then table.insert(cells, 1, tostring(m.classes[k])) end
    if errors then cells[#cells + 1], cells[#cells + 2] = errors:get(row, k), value / errors:get(row, k) end
    return cells
end

---@param m Model
---@param without_zeros boolean?
---@return Table
function report.table(m, without_zeros)
    local is_multinomial, W = m.loss == "multinomial", m._solution.W
    local t = { columns = { { name = "name" }, { name = "coefficient" } }, rows = {} }
    if is_multinomial then table.insert(t.columns, 1, { name = "class" }) end
    if m._solution.errors then
        table.insert(t.columns, { name = "standard_error", format = "%.4g" })
        table.insert(t.columns, { name = "z", format = "%.2f" })
    end
    for k = is_multinomial and m.penalty == "none" and 2 or 1, select(2, W:shape()) do
        for i, row in ipairs(rows_of(m)) do
            if i == 1 or not without_zeros or W:get(row, k) ~= 0 then
                t.rows[#t.rows + 1] = coefficient_row(m, m.names[i], row, k)
            end
        end
    end
    return t
end

---The public fields that a saved model has too.
---@param m Model
---@return table
function report.as_plain(m)
    local values = { columns = m._layout.treatment }
    for _, key in ipairs {
        "loss", "penalty", "weight", "delta", "tau", "target", "classes", "rows", "training_score",
        "coefficients", "standard_errors", "notes",
    } do
        values[key] = m[key]
    end
    return values
end

local function headline(m)
    local subject = m.target
    if m.loss == "multinomial" then
        subject = ("%s (%d classes%s)"):format(m.target, #m.classes,
            m.penalty == "none" and ", against " .. m.classes[1] or "")
    elseif m.classes then
        subject = ("%s (%s against %s)"):format(m.target, m.classes[2], m.classes[1])
    end
    return ("%s model of %s, from %d rows; %s %.4f on those"):format(m.loss, subject, m.rows,
        m.classes and "accuracy" or "R²", m.training_score)
end

local function settings(m)
    local parts, W = {}, m._solution.W
    if m.weight then
        local count = W:shape() - 1
        local origin = m.path and #m.path > 1 and (" from %d folds"):format(m.path.folds:max()) or ""
        parts[1] = ("%s penalty of weight %.4g%s, which keeps %d of %d coefficients"):format(m.penalty,
            m.weight, origin, W:rows(1, count):nnz(), count * select(2, W:shape()))
    end
    if m.delta then parts[#parts + 1] = ("delta %.4g"):format(m.delta) end
    if m.tau then parts[#parts + 1] = ("tau %.4g"):format(m.tau) end
    if m._layout.offset >= 0 then parts[#parts + 1] = "with the offset " .. m._layout.offset_name end
    return table.concat(parts, "; ")
end

local function section(title, lines)
    local parts = { lines[1] and "\n" .. title or nil }
    for i, line in ipairs(lines) do parts[i + 1] = "  " .. printable(line) end
    return lines[1] and table.concat(parts, "\n") .. "\n" or ""
end

---@param m Model
---@return string
function report.text(m)
    local t, second = report.table(m, m.penalty ~= "none"), settings(m)
    if #t.rows > MOST_PRINTED then
        t.notes = { ('... and %d more (m:save("m.csv") writes all)'):format(#t.rows - MOST_PRINTED) }
        t.rows = table.move(t.rows, 1, MOST_PRINTED, 1, {})
    end
    return (printable(headline(m)) .. "\n" .. (second ~= "" and printable(second) .. "\n" or "") .. "\n"
        .. tabular.text(t) .. section("Columns", m._layout.treatment) .. section("Notes", m.notes)):sub(1, -2)
end

return report

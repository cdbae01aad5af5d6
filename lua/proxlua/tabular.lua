-- Tables as aligned text, CSV, JSON, Markdown, LaTeX and HTML. In each, a cell's text stays text.

local json = require "proxlua.data.json"
local options = require "proxlua.options"
local printable = require "proxlua.printable"
local text = require "proxlua.data.text"

---@class Column
---@field name string
---@field format string? for its numbers, such as "%.3g". CSV has every digit.
---@field only_csv boolean? for what the notes say in the other formats

---@class Table
---@field columns Column[]
---@field rows (string|number|boolean|nil)[][] nil is an empty cell
---@field notes string[]? sentences that go under it, except in CSV

local tabular = {}

local function shown(value, column)
    if type(value) ~= "number" then
        return value == nil and "" or printable(tostring(value)):gsub("\n", " ")
    end
    if value ~= value then return "nan" end
    if math.type(value) == "integer" then return tostring(value) end
    return text.with_point((column.format or "%.6g"):format(value))
end

-- The header and the rows, with `write` applied to each cell, and which columns hold numbers.
local function cells(t, write, for_csv)
    local lines, numeric = {}, {}
    for i = 1, #t.rows + 1 do lines[i] = {} end
    for source, column in ipairs(t.columns) do
        if for_csv or not column.only_csv then
            local j = #lines[1] + 1
            lines[1][j] = write(column.name, column)
            for i, row in ipairs(t.rows) do
                lines[i + 1][j] = write(row[source], column)
                numeric[j] = numeric[j] or type(row[source]) == "number"
            end
        end
    end
    return lines, numeric
end

local function notes(t, format, write)
    local parts = {}
    for i, note in ipairs(t.notes or {}) do parts[i] = format:format(write(note)) end
    return table.concat(parts)
end

local function align(lines, numeric)
    for j = 1, #lines[1] do
        local width = 0
        for _, line in ipairs(lines) do width = math.max(width, utf8.len(line[j])) end
        for _, line in ipairs(lines) do
            local padding = (" "):rep(width - utf8.len(line[j]))
            line[j] = numeric[j] and padding .. line[j] or line[j] .. padding
        end
    end
    return lines
end

local function joined(lines, before, between, after)
    local parts = {}
    for i, line in ipairs(lines) do parts[i] = before .. table.concat(line, between) .. after end
    return parts
end

local function escaping(escape)
    return function(value, column)
        local cell = shown(value, column)
        return type(value) == "number" and cell or (escape(cell))
    end
end

---@param t Table
---@return string
function tabular.text(t)
    local lines = joined(align(cells(t, escaping(tostring))), "", "  ", "")
    for i, line in ipairs(lines) do lines[i] = line:match "^.*%S" or "" end
    return table.concat(lines, "\n") .. "\n" .. notes(t, "%s\n", shown)
end

---@param t Table
---@return string
function tabular.csv(t)
    local lines = cells(t, function(value)
        if type(value) == "number" then return text.number(value) end
        if type(value) == "boolean" then return tostring(value) end
        return value == nil and "" or text.csv_cell(tostring(value))
    end, true)
    return table.concat(joined(lines, "", ",", "\n"))
end

-- An underscore inside a word means nothing in Markdown.
local function markdown_text(cell)
    return cell:gsub("[\\`*_%[%]<>|&~$]", "\\%0"):gsub("(%w)\\_%f[%w]", "%1_")
end

---@param t Table
---@return string
function tabular.markdown(t)
    local lines, numeric = cells(t, escaping(markdown_text))
    align(lines, numeric)
    local rule = {}
    for j, name in ipairs(lines[1]) do
        rule[j] = ("-"):rep(math.max(2, utf8.len(name) - 1)) .. (numeric[j] and ":" or "-")
    end
    table.insert(lines, 2, rule)
    return table.concat(joined(lines, "| ", " | ", " |\n")) .. notes(t, "\n%s\n", escaping(markdown_text))
end

local LATEX = {
    ["\\"] = "\\textbackslash{}", ["~"] = "\\textasciitilde{}", ["^"] = "\\textasciicircum{}",
    ["<"] = "\\textless{}", [">"] = "\\textgreater{}", ["|"] = "\\textbar{}", ["`"] = "\\textasciigrave{}",
    ["["] = "{[}", ["*"] = "{*}", -- at the start of a row, either would join the \\ before it
}

local function latex_cell(value, column)
    local cell = shown(value, column)
    if type(value) ~= "number" then
        return (cell:gsub("[\\~^<>|`[*#$%%&_{}]", function(c) return LATEX[c] or "\\" .. c end))
    end
    if value ~= value then return cell end
    return "$" .. cell:gsub("e%+?(%-?)0*(%d+)", " \\times 10^{%1%2}"):gsub("inf", "\\infty") .. "$"
end

---A tabular environment that needs no package.
---@param t Table
---@return string
function tabular.latex(t)
    local lines, numeric = cells(t, latex_cell)
    local rows, alignment = joined(align(lines, numeric), "", " & ", " \\\\\n"), {}
    for j = 1, #lines[1] do alignment[j] = numeric[j] and "r" or "l" end
    table.insert(rows, 2, "\\hline\n")
    return ("\\begin{tabular}{%s}\n\\hline\n%s\\hline\n\\end{tabular}\n"):format(table.concat(alignment),
        table.concat(rows)) .. notes(t, "\\par %s\n", latex_cell)
end

local HTML = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["'"] = "&#39;" }

---@param words string
---@return string
function tabular.escape_html(words)
    return (words:gsub("[&<>\"']", HTML))
end

---A table element.
---@param t Table
---@return string
function tabular.html(t)
    local lines, numeric = cells(t, escaping(tabular.escape_html))
    for i, line in ipairs(lines) do
        local tag = i == 1 and "th" or "td"
        for j, cell in ipairs(line) do
            line[j] = ('<%s style="text-align: %s">%s</%s>')
                :format(tag, numeric[j] and "right" or "left", cell, tag)
        end
    end
    return ("<table>\n%s</table>\n"):format(table.concat(joined(lines, "<tr>", "", "</tr>\n")))
        .. notes(t, "<p>%s</p>\n", escaping(tabular.escape_html))
end

---A list with an object for each row.
---@param t Table
---@return string
function tabular.json(t)
    local names = {}
    for j, column in ipairs(t.columns) do names[j] = column.name end
    return json.encode(nil, json.records(names, t.rows))
end

local EXTENSIONS = { txt = "text", csv = "csv", json = "json", md = "markdown", tex = "latex", html = "html" }

---The format that a file's name asks for, if it is one of these.
---@param path string
---@return string?
function tabular.format_of(path)
    return path == "-" and "json" or EXTENSIONS[(path:match "%.(%w+)$" or ""):lower()]
end

---Replaces a file with the table, in the format that its name asks for.
---@param who string
---@param path string
---@param t Table
function tabular.save(who, path, t)
    local format = tabular.format_of(path)
    if not format then
        options.fail(who, "cannot tell the format of '%s': end the name in .csv, .json, .md, .tex, .html "
            .. "or .txt", path)
    end
    text.write(who, path, tabular[format](t))
end

return tabular

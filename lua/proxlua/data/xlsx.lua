-- One sheet of an Excel workbook (ECMA-376), rewritten as CSV. Each row is on the line of its number.

local options = require "proxlua.options"
local report = require "proxlua.data.report"
local text = require "proxlua.data.text"
local xml = require "proxlua.data.xml"

local LAST_ROW, LAST_COLUMN = 1048576, 16384 -- Excel's own limits
-- One far cell widens every row, which would make a huge table of a small file.
local MOST_CELLS = 5e8

local function read_parts(o, file, wanted)
    local parts = {}
    file:open(o, o.path)
    local member = file:member()
    while member do
        if wanted[member:lower()] then parts[member:lower()] = file:rest() end
        member = file:next_member()
    end
    return parts
end

-- The parts that the workbook refers to, by their id and by their type.
local function relations(content)
    local found = {}
    for name, tag in xml.tags(content or "") do
        local target = name == "Relationship" and xml.attribute(tag, "Target")
        if target then
            target = (target:match "^/(.*)" or "xl/" .. target):lower()
            found[xml.attribute(tag, "Id") or ""] = target
            found[(xml.attribute(tag, "Type") or ""):sub(-20):match "%a*$"] = target
        end
    end
    return found
end

local function read_workbook(content)
    local book = { names = {}, ids = {}, visible = {} }
    for name, tag in xml.tags(content or "") do
        if name == "sheet" then
            local k = #book.names + 1
            book.names[k], book.ids[k] = xml.attribute(tag, "name") or "", xml.attribute(tag, "id") or false
            if (xml.attribute(tag, "state") or "visible") == "visible" then table.insert(book.visible, k) end
        elseif name == "workbookPr" then
            book.from_1904 = ({ ["1"] = true, ["true"] = true })[xml.attribute(tag, "date1904") or ""]
        end
    end
    return book
end

local function choose_sheet(o, book)
    if not book.names[1] then report.fail(o, "is a damaged workbook: open it and save it as CSV") end
    for k, name in ipairs(o.sheet and book.names or {}) do
        if o.sheet == k or type(o.sheet) == "string" and text.loosely(o.sheet) == text.loosely(name) then
            return k
        end
    end
    if o.sheet then
        report.fail(o, "has no sheet %s; its sheets are %s", options.describe(o.sheet),
            report.list(book.names))
    end
    local first = book.visible[1] or 1
    if book.visible[2] then
        report.note(o, "of the sheets %s, %s is read (sheet picks another)", report.list(book.names),
            report.list { book.names[first] })
    end
    return first
end

-- Excel writes a control character as _x000D_, and keeps a line break inside a cell.
local function plain(escaped)
    return (xml.unescape(escaped):gsub("_x00[01]%x_", " "):gsub("%c", " "))
end

-- A string may come in runs of different fonts, and with a guide to its sound, which is no part of it.
local function shared_strings(content)
    local strings, runs, is_guide = {}, {}, false
    for name, _, after in xml.tags(content or "") do
        if name == "t" and not is_guide then
            runs[#runs + 1] = after
        elseif name == "rPh" or name == "/rPh" then
            is_guide = name == "rPh"
        elseif name == "/si" then
            strings[#strings + 1], runs = text.quoted(plain(table.concat(runs))), {}
        end
    end
    return strings
end

local function is_date_format(id, code)
    if not code then return id >= 14 and id <= 22 or id >= 27 and id <= 36 or id >= 45 and id <= 47 end
    local without_text = code:sub(1, 255):gsub('"[^"]*"', ""):gsub("%b[]", ""):gsub("[\\_*].", "")
    return without_text:find "[dmyhsDMYHS]" ~= nil
end

-- A date is a number whose style says so. Styles are numbered from 0.
local function date_styles(content)
    local codes, is_date, count, in_cells = {}, {}, 0, false
    for name, tag in xml.tags(content or "") do
        local id = (name == "numFmt" or name == "xf") and tonumber(xml.attribute(tag, "numFmtId") or "") or 0
        if name == "numFmt" then
            codes[id] = xml.attribute(tag, "formatCode")
        elseif name == "cellXfs" or name == "/cellXfs" then
            in_cells = name == "cellXfs"
        elseif name == "xf" and in_cells then
            is_date[tostring(count)], count = is_date_format(id, codes[id]), count + 1
        end
    end
    return is_date
end

local function date(sheet, value)
    local days = tonumber(value)
    if not days or days < 0 or days > 2958465 then return value end -- the last is the end of 9999
    local seconds = math.floor((days - (sheet.from_1904 and 24107 or 25569)) * 86400.0 + 0.5)
    if days < 1 then return os.date("!%H:%M:%S", seconds) end
    return os.date(seconds % 86400 == 0 and "!%Y-%m-%d" or "!%Y-%m-%dT%H:%M:%S", seconds)
end

local function fail(sheet, format, ...)
    options.fail(sheet.o.who, "%s:%d: %s", sheet.o.path, sheet.row, format:format(...))
end

local function cell_text(sheet, tag, value)
    local kind = tag:match "%st=.(%a+)" or "n"
    if kind == "s" then
        return sheet.strings[(tonumber(value) or -1) + 1]
            or fail(sheet, "a cell's text is missing: it is damaged")
    elseif kind == "b" then
        return value == "1" and "TRUE" or "FALSE"
    elseif kind ~= "n" or value:find "[^%w.+-]" then
        return text.quoted(plain(value))
    end
    return sheet.is_date[tag:match "%ss=.(%d+)" or "0"] and date(sheet, value) or value
end

local function column_of(tag, previous)
    local letters, column = tag:match "%sr=.(%u%u?%u?%u?)", 0
    for i = 1, #(letters or "") do column = 26 * column + letters:byte(i) - 64 end
    return letters and column or previous + 1
end

-- What each tag of a sheet does. `cell` is the one that is open.
local on = {}

function on.row(sheet, tag)
    local row = math.tointeger(tonumber(tag:match "%sr=.(%d+)" or sheet.row + 1))
    if not row or row <= sheet.row or row > LAST_ROW then fail(sheet, "the next row's number is damaged") end
    for i = sheet.row + 1, row do sheet.lines[i] = "" end
    sheet.row, sheet.column, sheet.cells, sheet.filled = row, 0, {}, 0
end

function on.c(sheet, tag)
    local column = column_of(tag, sheet.column)
    if not sheet.cells or column <= sheet.column or column > LAST_COLUMN then
        fail(sheet, "a cell is out of place: it is damaged")
    end
    sheet.column, sheet.cell, sheet.value, sheet.has_formula = column, tag, "", false
end

function on.v(sheet, _, after)
    if sheet.cell and not sheet.is_guide then sheet.value = sheet.value .. after end
end

on.t = on.v
function on.f(sheet) sheet.has_formula = true end
function on.rPh(sheet) sheet.is_guide = true end
on["/rPh"] = function(sheet) sheet.is_guide = false end

on["/c"] = function(sheet)
    if not sheet.cell or not sheet.cells then return end
    if sheet.value ~= "" then
        local commas = sheet.column - math.max(sheet.filled, 1)
        table.insert(sheet.cells, (","):rep(commas) .. cell_text(sheet, sheet.cell, sheet.value))
        sheet.filled = sheet.column
    elseif sheet.has_formula and not sheet.cell:find "%st=.str" then
        fail(sheet, "column %d has a formula without its result: open the workbook and save it", sheet.column)
    end
    sheet.cell = nil
end

on["/row"] = function(sheet)
    if not sheet.cells or sheet.filled == 0 then return end
    sheet.lines[sheet.row], sheet.widths[sheet.row] = table.concat(sheet.cells), sheet.filled
    sheet.width, sheet.count, sheet.cells = math.max(sheet.width, sheet.filled), sheet.count + 1, nil
    if sheet.width * sheet.count > MOST_CELLS then fail(sheet, "the sheet passes %.0f cells", MOST_CELLS) end
end

on["/sheetData"] = function(sheet) sheet.is_whole = true end

local function sheet_as_csv(sheet, content)
    for name, tag, after in xml.tags(content) do
        if on[name] and not sheet.is_whole then on[name](sheet, tag, after) end
    end
    if not sheet.is_whole then
        report.fail(sheet.o, "its sheet is a chart, or damaged (sheet picks another)")
    end
    if sheet.count == 0 then report.fail(sheet.o, "its sheet is empty (sheet picks another)") end
    for row, width in pairs(sheet.widths) do
        sheet.lines[row] = sheet.lines[row] .. (","):rep(sheet.width - width)
    end
    return table.concat(sheet.lines, "\n") .. "\n"
end

---@param o table
---@param file userdata an input, which is opened again for each pass over the archive
---@return string csv
return function(o, file)
    local BOOK, RELATIONS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    local parts = read_parts(o, file, { [BOOK] = true, [RELATIONS] = true })
    local book, related = read_workbook(parts[BOOK]), relations(parts[RELATIONS])
    local own, strings, styles = related[book.ids[choose_sheet(o, book)]] or "", related.sharedStrings or "",
        related.styles or ""
    parts = read_parts(o, file, { [own] = true, [strings] = true, [styles] = true })
    return sheet_as_csv({
        o = o, strings = shared_strings(parts[strings]), is_date = date_styles(parts[styles]),
        from_1904 = book.from_1904, lines = {}, widths = {}, row = 0, column = 0, width = 0, count = 0,
    }, parts[own] or "")
end

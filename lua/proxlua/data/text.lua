-- Text that other programs wrote, or will read.

local output = require "proxlua.core.output"

local text = {}

---A number that reads back exactly, with a decimal point whatever the locale.
---@type fun(x: number): string
text.number = output.number

---What string.format or tostring made of a number, with a point in place of the locale's decimal mark.
---@param digits string
---@return string
function text.with_point(digits)
    return (digits:gsub("[^%w+-]+", "."))
end

-- Windows-1252 differs from Unicode only in these, the bytes from 0x80 to 0x9F.
local WINDOWS = { utf8.codepoint("€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ", 1, -1) }

---Bytes that are not UTF-8 are taken for Windows-1252, which includes Latin-1.
---@param bytes string
---@return string
function text.to_utf8(bytes)
    if utf8.len(bytes) then return bytes end
    return (bytes:gsub("[\x80-\xFF]", function(c)
        return utf8.char(WINDOWS[c:byte() - 0x7F] or c:byte())
    end))
end

---A name without what people vary in typing it: letter case and spacing.
---@param name string
---@return string
function text.loosely(name)
    return (name:lower():gsub("^#%s*", ""):gsub("\u{A0}", " "):gsub("%s+", " "))
end

-- Without quotes, a reader would take these for numbers.
local NUMBER_WORDS = { nan = true, inf = true, infinity = true, ["true"] = true, ["false"] = true }

---Text as a quoted cell of a CSV file. If a spreadsheet would run it, it gets an apostrophe in front.
---@param cell string
---@return string
function text.quoted(cell)
    if cell:find "^'*%s*[-=+@\t\r]" then cell = "'" .. cell end
    return '"' .. cell:gsub('"', '""') .. '"'
end

---One cell of a CSV file, in quotes where it needs them.
---@param value string|number
---@return string
function text.csv_cell(value)
    if type(value) == "number" then return text.number(value) end
    local cell = tostring(value)
    if cell:find "^[%a_][%w_.]*$" and not NUMBER_WORDS[cell:lower()] then return cell end
    return text.quoted(cell)
end

---Writes a file that appears whole or not at all.
---@param who string the public function that errors name
---@param path string
---@param content string
function text.write(who, path, content)
    local file <close> = output.new(who)
    file:open(path)
    file:write(content)
    file:commit()
end

return text

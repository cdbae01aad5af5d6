-- The arguments, options and types of option that the functions under `data` share.

local base = require "proxlua.core.base"
local options = require "proxlua.options"

local common = {}

common.PATH = {
    name = "path", type = "path", required = true,
    help = 'the file, compressed or not; "-" is standard input',
}

common.SET = {
    name = "name", type = "choice", required = true, help = "the data set",
    range = "mushrooms|w8a|covtype|mnist|mnist-test|fashion-mnist|movielens-100k|movielens-1m",
}

common.MAX_BYTES = {
    name = "max_bytes", type = "integer", range = "[1, inf)",
    help = "the limit on the content; by default 200 times the file's size, and 1 GB at least",
}

common.ANY_FILE = {
    { name = "member", type = "path",
        help = "the file to read from a zip or tar archive that holds several" },
    common.MAX_BYTES,
}

common.TEXT_FILE = options.join({
    { name = "encoding", type = "path",
        help = "such as 'shift_jis'; UTF-8, UTF-16 and Windows-1252 need no naming" },
    { name = "max_line", type = "integer", range = "[1, inf)",
        help = "the limit on a line, in bytes; by default 100 MB" },
}, common.ANY_FILE)

common.SHARE = {
    { name = "parts", type = "integer", range = "[1, inf)", help = "deals the rows out to this many parts" },
    { name = "part", type = "integer", range = "[1, inf)",
        help = "the part to keep: the rows part, part + parts, part + 2 parts and so on" },
}

common.SHEET = {
    name = "sheet", type = "string|integer", help = "of a workbook: its name or number; by default the first",
}

common.LAYOUT = {
    { name = "delimiter", type = "string",
        help = "one character, '::', or ' ' for runs of blanks; by default told from the first rows" },
    { name = "decimal", type = "choice", range = ".|,",
        help = "the decimal mark; the other one then separates thousands. By default told from the cells" },
    { name = "header", type = "boolean",
        help = "whether a row names the columns; by default told from the rows" },
    { name = "skip", type = "integer", range = "[0, inf)", help = "lines to pass over at the top" },
    common.SHEET,
}

local function is_column(value)
    return type(value) == "string" or math.type(value) and math.tointeger(value) and value ~= 0
        and math.abs(value + 0.0) < 2 ^ 31
end

local function list_of(value, is_item)
    if type(value) ~= "table" then return nil end
    local count = 0
    for _ in pairs(value) do
        count = count + 1
        if not is_item(value[count]) then return nil end
    end
    return value
end

options.types.column = {
    noun = "a column's name or number",
    accept = function(value) return is_column(value) and value or nil end,
}
options.types.columns = {
    noun = "a list of those",
    accept = function(value) return list_of(value, is_column) end,
}
options.types.names = {
    noun = "a list of strings",
    accept = function(value)
        return list_of(value, function(name) return type(name) == "string" end)
    end,
}
options.types.labels = {
    noun = "lists of labels by column, as the fourth result of data.csv",
    accept = function(value)
        if type(value) ~= "table" then return nil end
        local lists = {}
        for column, list in pairs(value) do
            -- An .npz file gives an empty list back as an empty vector.
            lists[column] = base.type_name(list) == "vector" and #list == 0 and {}
                or options.types.names.accept(list)
            if not is_column(column) or not lists[column] then return nil end
        end
        return lists
    end,
}

return common

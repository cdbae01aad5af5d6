-- Tables in other formats become CSV in memory, so that one reader and its options serve them all.

local arff = require "proxlua.data.arff"
local json = require "proxlua.data.json"

local convert = {}

local function reopen(o, file, csv)
    o.content, o.encoding, o.delimiter = csv, nil, ","
    file:open(o, o.path)
end

---A sheet of a workbook, in place of the archive.
---@param o table
---@param file userdata
function convert.workbook(o, file)
    reopen(o, file, require "proxlua.data.xlsx"(o, file))
    o.sheet = nil
end

---ARFF and JSON. Other text stays as it is.
---@param o table
---@param file userdata an open input, which afterwards holds delimited text
---@return table<integer, string[]|false> declared the columns of labels, with those that the file lists
function convert.text(o, file)
    local start, declared, csv = file:preview(), {}, nil
    if arff.is_arff(start) then
        csv, declared = arff.to_csv(o, file:rest())
        o.header = true
    elseif not o.delimiter and json.is_json(start) then
        csv, o.header = require "proxlua.data.json_table"(o, file:rest())
        o.path = o.path .. " (as CSV)" -- since messages count its lines
    end
    if csv then
        o.decimal, o.skip = ".", nil
        reopen(o, file, csv)
    end
    return declared
end

return convert

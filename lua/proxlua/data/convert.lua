-- Tables in other formats become CSV in memory, so that one reader and its options serve them all.

local arff = require "proxlua.data.arff"

local function reopen(o, file, csv)
    o.content, o.encoding, o.delimiter = csv, nil, ","
    file:open(o, o.path)
end

---@param o table
---@param file userdata an open input, which afterwards holds delimited text
---@return table<integer, string[]|false> declared the columns of labels, with those that the file lists
return function(o, file)
    if not arff.is_arff(file:preview()) then return {} end
    local csv, declared = arff.to_csv(o, file:rest())
    o.header, o.decimal, o.skip = true, ".", nil
    reopen(o, file, csv)
    return declared
end

-- A fuzzer for the parsers that are written in Lua. A damaged file must be read, or refused by name.

local files = require "support.files"
local report = require "proxlua.data.report"

local mutants = {}

local NUMBERS = { "0", "-1", "1e999", "2147483648", "99999999999999999999", "\255\255\255\127", "\0\0\0\0",
    "\14" }

local function mutate(bytes)
    for _ = 1, math.random(3) do
        local at, from, length = math.random(#bytes + 1), math.random(#bytes + 1), math.random(12)
        local new = ({ "", string.char(math.random(0, 255)), bytes:sub(from, from + length),
            NUMBERS[math.random(#NUMBERS)] })[math.random(4)]
        local removed = ({ 0, #new, #new, length })[math.random(4)]
        bytes = bytes:sub(1, at - 1) .. new .. bytes:sub(at + removed)
    end
    return bytes
end

local function any_of(seeds) return mutate(seeds[math.random(#seeds)]) end

local makers = {}

function makers.arff()
    return "@relation r\n" .. any_of {
        "@attribute 'a b' real\n@attribute k {x,'y\\'z'}\n@attribute s string\n@data\n1,x,\"q\" % "
            .. "c\n?,'y\\'z',w\n",
        "% c\n@ATTRIBUTE a INTEGER\n@attribute d date 'yyyy'\n@attribute k{0,1}\n@data\n{0 2, 1 1999,2 "
            .. "1}\n{}\n",
    }
end

function makers.json()
    return any_of {
        '[{"a": 1.5e2, "b": "x\\u00e9\\ud83d\\ude00\\n"}, {"b": null, "c": true}]', '{"a": 1}\n{"a": -2}\n',
        '{"a": [1, 2], "b": ["x", "y"]}', "[[1, 2], [NaN, 4]]",
    }
end

function makers.xlsx()
    local members = files.workbook({ { "a",
        '<row r="2"><c r="B2" t="s"><v>0</v></c><c t="inlineStr"><is><t>x&amp;'
        .. '&#233;</t></is></c></row><row><c r="B3" s="1"><v>45000.5</v></c><c '
        .. 'r="C3"><f>1</f><v>2</v></c></row>' } },
        "<si><r><t>a</t></r><rPh><t>b</t></rPh></si>")
    local member = members[math.random(2) == 1 and 1 or math.random(#members)]
    member[2] = mutate(member[2])
    return files.zip(members)
end

function makers.mat()
    local function variable(...) return files.mat_variable("<", ...) end
    local function ints(list) return { 5, files.pack("<i4", list) } end
    local dense = variable("A", 6, { 2, 2 }, { { 2, "\1\2\3\4" } })
    local changed = any_of {
        dense, variable("s", 4, { 2, 1 }, { { 4, "a\0b\0" } }), variable("u", 4, { 1, 2 }, { { 16, "é!" } }),
        variable("S", 5, { 2, 1 }, { ints { 1 }, ints { 0, 1 }, { 9, string.pack("<d", 2) } }),
        variable("c", 1, { 1, 1 }, { { 14, dense:sub(9) } }),
        variable("r", 2, { 1, 1 }, { ints { 4 }, { 1, "ab\0\0" }, { 14, dense:sub(9) } }),
    }
    local packed = files.mat_packed("<", changed)
    return files.mat("<", { ({ changed, changed, packed, mutate(packed) })[math.random(4)] })
end

---Reads one more damaged file, which stays at `path`. Returns whether it was read, or raises a fault.
function mutants.try(format, path)
    assert(assert(io.open(path, "wb")):write(makers[format]())):close()
    local note = report.note
    report.note = function(_, text, ...) return text:format(...) end
    local ok, message
    if format == "mat" then
        ok, message = pcall(data.mat, path)
    else
        ok, message = pcall(data.csv, path, { categorical = true, missing = "nan" })
    end
    report.note = note
    assert(ok or message:find(": " .. path, 1, true), message)
    return ok
end

return mutants

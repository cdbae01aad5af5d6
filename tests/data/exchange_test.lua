-- What other programs write and read: JSON, workbooks, MATLAB's files, and the standard streams.

local check = require "data.check"
local files = require "support.files"
local mutants = require "support.mutants"
local t = require "support.t"

local function saved(name, value, options)
    data.save(t.scratch .. "/" .. name, value, options)
    return t.read(t.scratch .. "/" .. name)
end

t.test("values are written as JSON, with null for what it cannot hold", function()
    t.equal(saved("a.json",
        { A = matrix { { 0.1, 2 } }, bad = { 1 / 0, 0 / 0 }, s = 'a"\\\n\1é', yes = true }),
        '{"A": [[0.1, 2]],\n "bad": [null, null],\n "s": "a\\"\\\\\\n\\u0001é",\n "yes": true}\n')
    t.equal(saved("b.json", { { 1, 2 }, { 3, 4 } }, { names = { "z", "a" } }),
        '[{"z": 1, "a": 2},\n {"z": 3, "a": 4}]\n')
    local loop = {}
    loop.again = loop
    t.fails("holds itself", saved, "c.json", loop)
    t.fails("JSON cannot hold a function", saved, "c.json", { f = print })
end)

t.test("JSON is read, with escapes and null", function()
    local value = check.read("load",
        '{"a": [1, -2.5e1, null], "s": "\\u00e9\\ud83d\\ude00\\/", "o": {"no": false}}')
    check.same(vector(value.a), "3: 1 -25 nan")
    t.equal(value.s, "é😀/")
    t.equal(value.o.no, false)
end)

t.test("a result and a path are saved as JSON", function()
    local p = problem.least_squares({ { 1, 0 }, { 0, 1 } }, { 3, 4 })
    solve(p):save(t.scratch .. "/r.json")
    local r = data.json(t.scratch .. "/r.json")
    t.near(r.x, { 3, 4 }, 1e-6)
    t.equal(r.status .. " " .. r.trace.objective[1], "converged 6.25")
    path(p, { weights = { 1.75, 1 } }):save(t.scratch .. "/p.json")
    local rows = data.json(t.scratch .. "/p.json")
    t.equal(rows[1].nonzeros .. " " .. rows[2].nonzeros, "1 2")
end)

check.accepts("csv", {
    { "a list of JSON objects", '[{"b": 1, "a": "y"}, {"a": "x", "b": -2.5}]', "2x2: 1 2; -2.5 1",
        { categorical = true } },
    { "JSON Lines with gaps", '{"a": 1, "b": null}\n{"b": true}\n', "2x2: 1 nan; nan 1",
        { missing = "nan" } },
    { "JSON columns", '{"b": [1, 2], "a": [3, 4]}', "2x2: 1 3; 2 4" },
    { "JSON rows", "[[1, 2], [3, 4]]", "2x2: 1 2; 3 4" },
    { "a header in brackets, which is no JSON", "[m],[s]\n1,2\n", "1x2: 1 2" },
})

check.refuses("json", {
    { "a missing comma", '{"a": 1\n "b": 2}', { "file:2: expected a comma or }" } },
    { "a name twice", '{"a": 1, "a": 2}', { "a name that this object does not have yet" } },
    { "a hexadecimal number", "[0x10]", { "expected a value" } },
    { "endless nesting", ("["):rep(10000), { "at most 100 levels" } },
})

check.refuses("csv", {
    { "nested JSON", '[{"a": [1]}]', { "row 1 has a list or an object" } },
    { "pandas' default JSON", '{"a": {"0": 1}}', { 'orient = "records"' } },
})

local function workbook(...) return files.zip(files.workbook(...)) end
local HEADER = '<row r="1"><c r="B1" t="s"><v>0</v></c><c r="C1" t="inlineStr"><is><t>b</t></is></c></row>'
local STRINGS = "<si><r><t>R&amp;</t></r><r><t>D</t></r><rPh><t>x</t></rPh></si>"
local function sheet(rows) return workbook({ { "data", HEADER .. rows } }, STRINGS) end
local TWO = workbook { { "one", "<row><c><v>1</v></c></row>" }, { "Two", "<row><c><v>2</v></c></row>" } }

check.accepts("load", {
    { "a workbook with a margin, a formula and a gap",
        sheet('<row r="2"><c r="B2" s="2"><v>-1.5E-3</v></c><c r="C2"><f>1+1</f><v>2</v></c></row>'
            .. '<row r="4"><c r="B4" t="b"><v>1</v></c><c r="C4" s="1"/></row>'),
        "2x2: -0.0015 2; 1 nan", { missing = "nan", columns = { "R&D", "b" } } },
    { "the first sheet", TWO, "1x1: 1", note = "of the sheets 'one', 'Two', 'one' is read" },
    { "a sheet by name", TWO, "1x1: 2", { sheet = "two" } },
    { "a sheet by number", TWO, "1x1: 2", { sheet = 2 } },
})

check.refuses("csv", {
    { "a date in a workbook, by its row",
        sheet('<row r="7"><c r="B7"><v>1</v></c><c s="1"><v>45351</v></c></row>'),
        { "file:7: column 'b' is '2024-02-29'" } },
    { "a formula that was never worked out", sheet('<row><c r="B2"><f>1+1</f><v/></c></row>'),
        { "file:2: column 2 has a formula without its result" } },
    { "a sheet that is not there", TWO, { "has no sheet 'three'; its sheets are 'one', 'Two'" },
        { sheet = "three" } },
    { "a sheet of a text file", "1,2\n", { "is not a workbook" }, { sheet = 1 } },
})

for _, order in ipairs { "<", ">" } do
    t.test("a MATLAB file in the byte order " .. order, function()
        local function variable(...) return files.mat_variable(order, ...) end
        local function part(kind, format, list) return { kind, files.pack(order .. format, list) } end
        local values = check.read("load", files.mat(order, {
            files.mat_packed(order, variable("A", 6, { 2, 3 }, { part(3, "i2", { 1, 4, 2, 5, 3, -6 }) })),
            variable("S", 5, { 3, 2 },
                { part(5, "i4", { 2, 0, 0 }), part(5, "i4", { 0, 1, 2 }), part(9, "d", { 7, 8, 0 }) }),
            variable("word", 4, { 1, 2 }, { part(4, "I2", { 0xE9, 0x21 }) }),
            variable("z", 6 | 0x800, { 1, 1 }, { part(9, "d", { 1 }), part(9, "d", { 2 }) }),
        }))
        check.same(values.A, "2x3: 1 2 3; 4 5 -6")
        check.same(values.S, "3x2: 0 8; 0 0; 7 0")
        t.equal(values.word, "é!")
        t.equal(check.notes, "'z' is passed over: it is complex\n")
    end)
end

check.refuses("mat", {
    { "version 7.3", "MATLAB 7.3 MAT-file" .. ("\0"):rep(200), { "save it with -v7" } },
    { "a file cut short", files.mat("<", { files.mat_variable("<", "A", 6, { 9, 1 }, { { 2, "\1" } }) }),
        { "damaged" } },
    { "1000 packed zeros past the limit",
        files.mat("<", { "\15\0\0\0\17\0\0\0\x78\x9c\x63\x60\x18\x05\xa3\x60\x14\x0c\x77\0\0\3\xe8\0\1" }),
        { "max_bytes raises it" }, { max_bytes = 500 } },
})

t.test("a MATLAB file is written by the specification, and reads back", function()
    t.equal(saved("a.mat", { matrix = matrix { { 1, 2 }, { 3, 4 } } }):sub(125), "\0\1IM"
        .. files.mat_variable("<", "matrix", 6, { 2, 2 }, { { 9, files.pack("<d", { 1, 3, 2, 4 }) } }))
    local S = sparse.new(2, 3, { 1, 2 }, { 3, 1 }, { 5, 0.1 })
    saved("b.mat", { S = S, x = vector { 1, 2 }, more = { names = { "a", "bé" }, yes = true, n = 2.5 } })
    local values = data.load(t.scratch .. "/b.mat")
    check.same(values.S, S)
    check.same(values.x, "2: 1 2")
    t.equal(table.concat(values.more.names) .. values.more.yes .. values.more.n, "abé1.02.5")
    t.fails("MATLAB's names are", saved, "c.mat", { ["a b"] = 1 })
end)

t.test('"-" is standard input and output, in order with print', function()
    local script = 'print "first"; data.save("-", (data.load "-")); data.save("-", {a = 1}); print "last"'
    t.equal(t.run({ "-e", script }, { input = "1;2\n3;4,5\n" }), 'first\n1,2\n3,4.5\n{"a": 1}\nlast\n')
    t.equal(t.run({ "-e", 'data.save("-", data.csv("-", {sheet = 2}), {format = "json"})' }, { input = TWO }),
        "[[2]]\n")
    t.equal(t.run { "-e", 'data.save("-", {"a,b", "c"}, {names = {"label"}})' }, 'label\n"a,b"\nc\n')
    t.contains(select(2, t.run { "-e", 'data.csv "-"' }), "standard input: is empty")
end)

for _, format in ipairs { "arff", "json", "mat", "xlsx" } do
    t.test("damaged files are read or refused by name: " .. format, function()
        local read = 0
        math.randomseed(1)
        for _ = 1, 150 do read = read + (mutants.try(format, t.scratch .. "/mutant") and 1 or 0) end
        assert(read > 0 and read < 150, read)
    end)
end

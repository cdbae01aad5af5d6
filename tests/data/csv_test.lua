local check = require "data.check"
local files = require "support.files"
local t = require "support.t"

local CLEAN = "größe,b,c\n1.5,-2,3000.25\n4,0.125,6\n"
local X = "2x3: 1.5 -2 3000.25; 4 0.125 6"

local function between(delimiter) return (CLEAN:gsub(",", delimiter)) end

-- Each of these is the clean file as somebody saves it.
for _, form in ipairs {
    { "as it is", CLEAN },
    { "without a last newline", CLEAN:sub(1, -2) },
    { "with CRLF", (CLEAN:gsub("\n", "\r\n")) },
    { "with CR", (CLEAN:gsub("\n", "\r")) },
    { "with CR CR LF", (CLEAN:gsub("\n", "\r\r\n")) },
    { "with a byte-order mark", "\u{FEFF}" .. CLEAN },
    { "in UTF-16", files.wide("<I2", "\u{FEFF}" .. between "\t") },
    { "in big-endian UTF-16 without a mark", files.wide(">I2", CLEAN) },
    { "in UTF-32", files.wide("<I4", "\u{FEFF}" .. CLEAN) },
    { "in Windows-1252", (CLEAN:gsub("öß", "\xf6\xdf")) },
    { "with tabs", between "\t" },
    { "with semicolons", between ";" },
    { "with bars", between "|" },
    { "with blanks", between "   " },
    { "with padding", between " , " },
    { "with no-break spaces", between "\u{A0},\u{A0}" },
    { "with semicolons and decimal commas", (between ";":gsub("%.", ",")) },
    { "with tabs and decimal commas", (between "\t":gsub("%.", ",")) },
    { "with blanks and decimal commas", (between " ":gsub("%.", ",")) },
    { "with quoted decimal commas", 'größe,b,c\n"1,5",-2,"3000,25"\n4,"0,125",6\n' },
    { "with commas between thousands", (CLEAN:gsub("3000.25", '"3,000.25"')) },
    { "with points between thousands", "größe;b;c\n1,5;-2;3.000,25\n4;0,125;6\n" },
    { "with spaces between thousands", "größe;b;c\n1,5;\u{2212}2;3\u{202F}000,25\n4;0,125;6\n" },
    { "with apostrophes between thousands", (between ";":gsub("3000", "3'000")) },
    { "with currency signs", 'größe,b,c\n£1.50,-$2,"$3,000.25"\n$4,0.125,6\n' },
    { "with euros after the amounts", "größe;b;c\n1,50 €;-2 €;3.000,25\u{A0}€\n4;0,125;6\n" },
    { "with exponents", "größe,b,c\n+15E-1,-2e0,3.00025D+03\n4.,.125,006\n" },
    { "with every cell quoted", (CLEAN:gsub("[^,\n]+", '"%0"')) },
    { "with a last delimiter", (CLEAN:gsub("\n", ",\n")) },
    { "with empty columns around", (CLEAN:gsub("[^\n]+", ",,%0,,")) },
    { "with empty lines", "\n,,\n" .. CLEAN:gsub("\n", "\n\n  \n") .. ",,\n" },
    { "with empty rows", (CLEAN:gsub("\n4", "\n,,\n4")), note = "1 empty row(s)" },
    { "with quotes, and a last delimiter on the rows", 'größe,b,c\n"1.5",-2,3000.25,\n"4",0.125,6,\n' },
    { "by R without quotes", "größe\tb\tc\nx\t1.5\t-2\t3000.25\ny\t4\t0.125\t6\n", note = "left out" },
    { "with sep=", "sep=;\n" .. between ";" },
    { "with comments", "# made today\n" .. CLEAN .. "# the end\n" },
    { "with NumPy's header", "# " .. between " " },
    { "with a title", "Prices, 2024\n\n" .. CLEAN, note = "line 1 is read as a title" },
    { "with a title as wide as the table", "Prices,,\nSource: us,,\n" .. CLEAN, note = "skip = 2" },
    { "with the index of pandas", ",größe,b,c\n0,1.5,-2,3000.25\n1,4,0.125,6\n",
        note = "column 1 has no name" },
    { "by R's write.csv", '"","größe","b","c"\n"Mazda RX4",1.5,-2,3000.25\n"Fiat",4,0.125,6\n',
        note = "left out" },
    { "by R's write.csv2", '"";"größe";"b";"c"\n"1";1,5;-2;3000,25\n"2";4;0,125;6\n', note = "left out" },
    { "by R's write.table", '"größe" "b" "c"\n"1" 1.5 -2 3000.25\n"2" 4 0.125 6\n', note = "left out" },
} do
    t.test("a table " .. form[1], function()
        local found, y, names = check.read("csv", form[2])
        check.same(found, X)
        t.equal(y, nil)
        t.equal(table.concat(names, " "), "größe b c")
        if form.note then t.contains(check.notes, form.note) else t.equal(check.notes, "") end
    end)
end

local GAPS = "a,b\n1,\n2,3\nNA,4\n5\n"

check.accepts("csv", {
    { "no header", "1,2\n3,4\n", "2x2: 1 2; 3 4" },
    { "one cell", "7", "1x1: 7" },
    { "one column", "x\n1\n2\n", "2x1: 1; 2" },
    { "past a gap in one column, and says so", "x\n1\n\n3\n\n", "2x1: 1; 3", note = "1 empty row(s)" },
    { "quoted ids beside a gap as data", '"1",NA\n"2",5\n', "2x2: 1 nan; 2 5", { missing = "nan" } },
    { "truth values, NaN and infinity", "TRUE,nan\nfalse,-Inf\n", "2x2: 1 nan; 0 -inf" },
    { "a cell of several lines", 'a,note\n1,"x\n9,9"\n2,"""y"""\n', "2x1: 1; 2", { ignore = "note" } },
    { "a quote inside a cell", 'size,a\n5" disk,1\n3" disk,2\n', "2x1: 1; 2", { ignore = 1 } },
    { "gaps as NaN", GAPS, "4x2: 1 nan; 2 3; nan 4; 5 nan", { missing = "nan" } },
    { "past gaps", GAPS, "1x2: 2 3", { missing = "drop" },
        note = "3 row(s) with missing values, the first on line 2" },
    { "text as NaN, and says so", "a\n1\nten\n", "2x1: 1; nan", { missing = "nan" }, note = "line 3" },
    { "past a ragged first row", "1,2\n3,4,5\n6,7,8\n", "2x3: 3 4 5; 6 7 8", { missing = "drop" },
        note = "line 1" },
    { "past a row that starts with #, and says so", "1,2\n# 3,4\n", "1x2: 1 2", note = "line 2" },
    { "a label that starts with #", "c,x\n#f00,1\n#0f0,2\n", "2x1: 1; 2", { ignore = "c" } },
    { "thousands by decimal", "a\tb\n1,200\t3\n", "1x2: 1200 3", { decimal = "." } },
    { "a fraction by decimal", "a\tb\n1,200\t3\n", "1x2: 1.2 3", { decimal = "," } },
    { "a column of decimal commas", "x\n1,5\n2,25\n", "2x1: 1.5; 2.25", { decimal = "," } },
    { "by skip and delimiter", "1 2\n3\n4:5\n", "1x2: 4 5", { skip = 2, delimiter = ":" } },
    { "a header of numbers by header", "5,7\n1,2\n", "1x2: 1 2", { header = true } },
    { "pandas' numbered columns", ",0,1\n0,0.5,7\n1,2,9\n", "2x2: 0.5 7; 2 9", note = "left out" },
    { "0,1,2 as data, and says so", "0,1,2\n5,3,1\n", "2x3: 0 1 2; 5 3 1", note = "header = true" },
    { "years as data, and says so", "land,2019,2020\nx,5,3\n", "2x2: 2019 2020; 5 3", { ignore = 1 },
        note = "header" },
    { "the rows' labels by columns", ",a\n7,1\n", "1x2: 7 1", { columns = { 1, 2 } } },
    { "past a first row of labels, and says so", "cat\ndog\ncat\n", "2x1: 2; 1", { categorical = 1 },
        note = "line 1 is read as the header" },
    { "past a first row of labels beside ignored ones, and says so", "p,x\ne,y\np,x\n", "2x1: 1; 2",
        { categorical = 1, ignore = 2 }, note = "header = false" },
    { "past a first label above numbered ones, and says so", "many\n10\n9\n", "2x1: 2; 1",
        { categorical = 1 }, note = "header = false" },
    { "labels alone by header", "cat\ndog\ncat\n", "3x1: 1; 2; 1", { categorical = 1, header = false } },
    { "labels alone by their column's name", "pet\ndog\ncat\n", "2x1: 2; 1", { categorical = "pet" } },
    { "a named encoding", "\x82\xa0,b\n1,2\n", "1x1: 1", { encoding = "shift_jis", columns = "あ" } },
})

check.refuses("csv", {
    { "an empty cell", "x,area\n1,2\n3,\n",
        { "file:3: column 'area' is empty", 'missing = "drop"', '"nan"' } },
    { "an empty cell in the first row", "1,,3\n4,5,6\n", { "file:1: column 2 is empty" } },
    { "an empty cell in one column", 'x\n1\n""\n', { "file:3: column 'x' is empty" } },
    { "text", "x,y\n1,2\n3,4 kg\n", { "file:3: column 'y' is '4 kg'", "missing", "ignore", "categorical" } },
    { "a spreadsheet's error", "x,y\n#N/A,2\n", { "file:2: column 'x' is '#N/A'" } },
    { "a date", "x,y\n2024-01-02,2\n", { "file:2: column 'x'", "ignore" } },
    { "a percentage", "x,y\n1,5%\n", { "file:2: column 'y'", "percentage" } },
    { "an amount in brackets", "x,y\n1,(5.50)\n", { "file:2: column 'y'", "accounting" } },
    { "a number past the doubles", "x\n1\n1e999\n", { "file:3: column 'x'" } },
    { "a short row", "a,b,c\n1,2,3\n4,5\n", { "file:3: column 3 is absent", "missing" } },
    { "a long row", "1,2\n3,4,5\n", { "file:2: column 3 is one too many", "missing" } },
    { "a short row between blanks", "1 2 3\n4 5 6\n7 8\n", { "file:3:" }, { missing = "nan" } },
    { "a row of totals", "n,x\n1,2\nTotal,2\n", { "file:3:", "'Total'" } },
    { "a second header", "a,b\n1,2\na,b\n3,4\n", { "file:3:" } },
    { "text in the first row of data", "1,x2,3\n4,5,6\n", { "file:1:", "header = true" } },
    { "unquoted decimal commas between commas", "a,b\n1,5,2,5\n3,5,4,5\n", { "file:", "decimal" } },
    { "thousands or a fraction", "a\tb\n1,200\t3\n", { "file:2:", "ambiguous", "decimal" } },
    { "one column or two", "x\n1,5\n2,25\n", { "file:2:", "decimal", "delimiter" } },
    { "both decimal marks", "a;b\n1,5;2.25\n", { "file:2:", "decimal mark" } },
    { "an open quote", 'a,b\n1,2\n3,"4\n5,6\n', { "file:3:", "never closed" } },
    { "a header alone", "a,b\n", { "no rows" } },
    { "dropping every row", "a,b\n1,x\n", { "dropped all 1" }, { missing = "drop" } },
    { "an unknown column", CLEAN, { "no such column", "'größe', 'b', 'c'" }, { target = "price" } },
    { "a column past the last", CLEAN, { "column 4, but there are 3" }, { target = 4 } },
    { "a name that two columns have", "a,a\n1,2\n", { "columns 1 and 2" }, { target = "a" } },
    { "an unknown encoding", CLEAN, { "no such encoding" }, { encoding = "klingon" } },
    { "UTF-16 that is cut short", files.wide("<I2", CLEAN):sub(1, -2), { "cut short" } },
    { "a web page", "\n<!DOCTYPE html><p>1,2", { "HTML" } },
    { "an old workbook", "\xd0\xcf\x11\xe0\0\0", { "save it as CSV" } },
    { "a workbook", files.zip { { "[Content_Types].xml", "" }, { "xl/workbook.xml", "" } },
        { "save it as CSV" } },
})

t.test("the target goes by name, in any case, or by number", function()
    for _, target in ipairs { "b", "B", 2, -2 } do
        local found, y, names = check.read("csv", CLEAN, { target = target })
        check.same(found, "2x2: 1.5 3000.25; 4 6")
        check.same(y, "2: -2 0.125")
        t.equal(table.concat(names, " "), "größe c")
    end
end)

t.test("columns are found by name in steps that grow as the width does", function()
    local function thousands_of_instructions(width, spell)
        local names, wanted, values, count = {}, {}, {}, 0
        for j = 1, width do names[j], wanted[width + 1 - j], values[j] = "c" .. j, spell("c" .. j), j end
        local path = t.write("wide", table.concat(names, ",") .. "\n" .. table.concat(values, ","))
        debug.sethook(function() count = count + 1 end, "", 1000)
        local found = data.csv(path, { columns = wanted })
        debug.sethook()
        t.near(found:flatten(), vector.linspace(width, 1, width), 1e-9)
        return count
    end
    for _, spell in ipairs { string.lower, string.upper } do
        t.at_most(thousands_of_instructions(3000, spell), 12 * thousands_of_instructions(300, spell))
    end
end)

t.test("labels are numbered in sorted order, and alike in every part", function()
    local content = 'x,kind\n1,pear\n2,"a ""b"""\n3,10\n4,9\n5,pear\n'
    local _, y, _, labels = check.read("csv", content, { target = "kind", categorical = "kind" })
    check.same(y, "5: 4 3 2 1 4")
    t.equal(table.concat(labels.kind, "|"), '9|10|a "b"|pear')
    local share, own = check.read("csv", content, { target = 2, categorical = 2, part = 2, parts = 2 })
    check.same(share, "2x1: 2; 4")
    check.same(own, "2: 3 1")
end)

t.test("a label or a name in single quotes is kept whole", function()
    local content = "x,'+y'\n1,'-1'\n2,'1'\n3,\"'=a'\"\n4,'-2\n"
    local _, _, names, labels = check.read("csv", content, { categorical = "'+y'" })
    t.equal(names[2], "'+y'")
    t.equal(table.concat(labels["'+y'"], " "), "'-1' -2 '1' '=a'")
end)

t.test("a last row of totals gets a note, by its name or by its sums", function()
    local rows = "land,a,b\nx,1.5,10\ny,2.25,20\nz,4,-5\n"
    for _, case in ipairs {
        { rows .. "Total,7.75,8.3\n" },
        { rows .. '"GRAND TOTAL:",0,0\n\n# the end\n' },
        { rows .. "Average,2.58,8.3" },
        { rows .. "Total,0,0\n", { categorical = 1 } },
        { rows .. "Yhteensä,7.75,25\n", { ignore = 1, target = "b" } },
        { rows .. "Yhteensä,7.75,25\n", { ignore = 1, part = 1, parts = 2 } },
        { rows .. ",7.75,\n", { ignore = 1, missing = "nan" } },
        { "a,land\n1,x\n2,y\n4,z\n0,Total (net)\n", { ignore = 2 } },
        { "a\n333.3\n333.3\n333.3\n1000\n", {} },
    } do
        check.read("csv", case[1], case[2] or { ignore = 1 })
        t.contains(check.notes, "line 5 looks like a row of totals")
    end
end)

t.test("an ordinary last row gets none", function()
    for _, case in ipairs {
        { "firm,a\nx,1\ny,2\nTotal Energies,9\n", { ignore = 1 } },
        { "firm,a\nx,1\nSumatra,2\n", { ignore = 1 } },
        { "a,grade\n1,good\n5,average\n", { categorical = 2 } },
        { "1\n2\n3\n" },
        { "1\n-1\n1\n1\n" },
        { "0,0\n1,0\n0,0\n1,0\n" },
        { "1,1\n2,1\n3,1\n6,1\n" },
    } do
        check.read("csv", case[1], case[2])
        t.equal(check.notes, "", case[1])
    end
end)

t.test("all columns of text are named at once, as a list that ignore takes", function()
    local function advised(content, options)
        local _, message = pcall(check.read, "csv", content, options)
        assert(options or not message:find "drop", message)
        t.contains(message, "categorical")
        return message:match "text in the columns (%b{})"
    end
    local content = 'age,name,ticket,"a ""b""",fare\n,Ann,17,x,NA\n30,Bo,PC 5,y,2\n40,Cy,19,x,3\n'
    t.equal(advised(content), '{"name", "ticket", 4}')
    t.equal(advised(content, { missing = "drop" }), '{"name", "ticket", 4}')
    t.equal(advised(content, { ignore = "name" }), '{"ticket", 4}')
    t.fails("file:2: column 'name' is 'Ann'", check.read, "csv", content)
    local ignore = load("return " .. advised(content))()
    check.same(check.read("csv", content, { ignore = ignore, missing = "drop" }), "2x2: 30 2; 40 3")
    t.equal(advised "1,a,2,b\n3,c,4,d\n", "{2, 4}")

    local function wide(count) return ("a_long_name,"):rep(count) .. "y\n" .. ("x,"):rep(count) .. "1\n" end
    t.equal(#load("return " .. advised(wide(50)))(), 50)
    t.contains(advised(wide(500)), ", ...}")
end)

t.test("rows and line numbers hold far past the first rows, and across buffers", function()
    local lines = { "k;note;x" }
    for k = 1, 30000 do lines[k + 1] = ('%d;%s;%d'):format(k, k % 7 == 0 and '"a\r\nb"' or "c", k % 10) end
    local content = table.concat(lines, "\r\n") .. ",5\r\n"
    local found, y = check.read("csv", content, { ignore = "note", target = "x" })
    t.equal(found:sum(), 30000 * 30001 / 2)
    t.equal(y:sum(), 45 * 3000 + 0.5)
    t.fails(("file:%d:"):format(30002 + 30000 // 7), check.read, "csv", content .. "1;c;\r\n", { ignore = 2 })
end)

t.test("numbers are rounded as the C library rounds them", function()
    local texts = {
        "9007199254740993.0", "9007199254740993.000000000000000000001", "1e23", "8.5e22", "4.9e-324",
        "2.4e-324", "2.2250738585072011e-308", "1.7976931348623157e308", "1e-999", "0e999", "-0.0",
        "18446744073709551616.0", "0.000000000000000000000000000001234567890123456789",
    }
    math.randomseed(1)
    for i = #texts + 1, 20000 do
        local digits = ("%d%018d"):format(math.random(0, 99999), math.random(0, 10 ^ 18 // 1 - 1))
        digits = digits:sub(1, math.random(#digits))
        local point = math.random(0, #digits)
        local exponent = i % 2 == 0 and "e" .. math.random(-330, 280) or ""
        texts[i] = digits:sub(1, point) .. "." .. digits:sub(point + 1) .. exponent
    end
    local found = check.read("csv", table.concat(texts, "\n"))
    for i, text in ipairs(texts) do
        t.equal(("%a"):format(found:get(i, 1)), ("%a"):format(tonumber(text)), text)
    end
end)

-- Columns of text: finding them, gaps in them, another file's numbering, and indicators.

local base = require "proxlua.core.base"
local check = require "data.check"
local t = require "support.t"

local REGIONS = { region = { "east", "north", "west" } }

check.accepts("csv", {
    { "text columns that it finds", "a,b,c\nx,1,q\ny,2,p\n", "2x3: 1 1 2; 2 2 1", { categorical = true } },
    { "text that starts after 200 gaps", "a,b\n" .. ("1,\n"):rep(250) .. "2,y\n3,x\n", "2x2: 2 2; 3 1",
        { categorical = true, missing = "drop" }, note = "dropped 250" },
    { "numbers that start after 200 gaps", "a,b\n" .. ("1,NA\n"):rep(250) .. "2,9\n3,7\n", "2x2: 2 9; 3 7",
        { categorical = true, missing = "drop" }, note = "dropped 250" },
    { "NA and ? as gaps among labels", "a,b\n1,NA\n2,?\n3,x\n", "3x2: 1 nan; 2 nan; 3 1",
        { categorical = "b", missing = "nan" } },
    { "None, - and Na as labels", "a,b\n1,None\n2,-\n3,Na\n", "3x2: 1 3; 2 1; 3 2",
        { categorical = "b", missing = "nan" } },
    { "NA as a label where gaps are errors", "a,b\n1,NA\n2,DE\n", "2x2: 1 2; 2 1", { categorical = "b" },
        note = "1 cell(s) of NA, ? or the like as labels, the first on line 2" },
    { "another file's numbers", "y,region\n1,west\n2,east\n", "2x2: 1 3; 2 1", { labels = REGIONS } },
    { "labels that are spelled another way", "y,Region\n1,WEST\n2,east.\n", "2x2: 1 3; 2 1",
        { labels = REGIONS }, note = "'WEST' is taken for 'west'" },
    { "an unknown label as NaN", "y,region\n1,south\n2,west\n", "2x2: 1 nan; 2 3",
        { labels = REGIONS, missing = "nan" }, note = "'south' count as missing" },
    { "the rows without an unknown label", "y,region\n1,south\n2,west\n", "1x2: 2 3",
        { labels = REGIONS, missing = "drop" }, note = "'south' count as missing" },
    { "a test file without the target", "y,region\n1,west\n", "1x2: 1 3",
        { labels = { region = REGIONS.region, class = { "a", "b" } } } },
    { "indicators", "a,b,c\n5,y,7\n6,x,8\n4,,9\n", "3x4: 5 0 1 7; 6 1 0 8; 4 0 0 9",
        { indicators = true, missing = "nan" } },
    { "no indicators for an empty column", "a,b\n5,\n", "1x1: 5",
        { indicators = true, categorical = "b", missing = "nan" } },
    { "indicators for another file's labels", "region,y\nwest,2\n", "1x4: 0 0 1 2",
        { indicators = true, labels = REGIONS } },
})

check.refuses("csv", {
    { "an unknown label", "y,region\n1,south\n", { "column 'region' has 'south'", "'east', 'north'" },
        { labels = REGIONS } },
    { "a column of labels under another name", "y,area\n1,west\n", { "labels names 'region'" },
        { labels = REGIONS, categorical = true } },
    { "percentages as labels", "a,b\n1,5%\n2,6%\n", { "a percentage" }, { categorical = true } },
    { "a stray word among numbers", "a,b\n1,5\n2,6\n3,six\n", { "file:4: column 'b' is 'six'" },
        { categorical = true } },
    { "labels that are no lists", "a\n1\n", { "labels must be lists of labels" }, { labels = { "a" } } },
})

t.test("labels are keyed by name, or by number without a header, and survive data.save", function()
    local _, y, _, labels = check.read("csv", "a,b,c\n1,x,u\n2,y,t\n", { categorical = true, target = "c" })
    check.same(y, "2: 2 1")
    t.equal(table.concat(labels.b) .. table.concat(labels.c), "xytu")
    labels = select(4, check.read("csv", "1,x\n2,y\n", { categorical = true }))
    data.save(t.scratch .. "/labels.npz", labels)
    check.same(check.read("csv", "5,y\n", { labels = data.load(t.scratch .. "/labels.npz") }), "1x2: 5 2")
end)

t.test("many indicators make a sparse matrix, and each has a name", function()
    local rows = { "k,word" }
    for i = 1, 51 do rows[i + 1] = ("%d,w%02d"):format(i, i) end
    local X, _, names = check.read("csv", table.concat(rows, "\n"), { indicators = true })
    t.equal(base.type_name(X), "sparse matrix")
    check.same(X, matrix.hstack(vector.range(51), matrix.eye(51)))
    t.equal(names[1] .. " " .. names[52], "k word=w51")
end)

local HEAD = "% a comment, with commas\n@RELATION 'a b'\n\n@attribute 'the size' REAL\n"
    .. "@Attribute kind{moss, 'tall fern',\"a,b\"}\n@data\n"

check.accepts("load", {
    { "ARFF, with labels in the declared order", HEAD .. "1.5,'tall fern'\n% more\n2, moss % why\n3,'a,b'\n",
        "3x2: 1.5 2; 2 1; 3 3" },
    { "ARFF with gaps", HEAD .. "?,moss\n1,?\n", "2x2: nan 1; 1 nan", { missing = "nan" } },
    { "ARFF with tabs", HEAD .. "-1\tmoss\n", "1x2: -1 1" },
    { "sparse ARFF", HEAD .. "{1 'a,b'}\n{0 -4}\n{}\n", "3x2: 0 3; -4 1; 0 1" },
    { "ARFF with strings and escapes", "@relation r\n@attribute s string\n@data\n'it\\'s'\n'-a'\n",
        "2x1: 2; 1" },
})

check.refuses("load", {
    { "an undeclared label in ARFF", HEAD .. "1,oak\n", { "column 'kind' has 'oak'" } },
    { "text for a number in ARFF", HEAD .. "1,moss\nx,moss\n", { "file:8: column 'the size' is 'x'" } },
    { "an open quote in ARFF", HEAD .. "1,'moss\n", { "file:7: a quote is never closed" } },
    { "weights in ARFF", HEAD .. "1,moss,{2}\n", { "file:7: has a weight" } },
    { "a sparse index too large", HEAD .. "{2 1}\n", { "file:7: has the index 2, but the last is 1" } },
    { "relational ARFF", "@relation r\n@attribute bag relational\n", { "file:2: 'bag' has the type" } },
    { "ARFF without data", "@relation r\n@attribute a real\n", { "without the line @data" } },
})

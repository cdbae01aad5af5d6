local check = require "data.check"
local t = require "support.t"

local function lines(text) return (text:gsub(" / ", "\n")) .. "\n" end

-- A free file with the rows a (=), b (<=) and c (>=), the columns x and y, and further sections.
local function program(sections, head)
    return lines((head or "NAME demo") .. " / ROWS /  N cost /  E a /  L b /  G c / COLUMNS / "
        .. " x cost 1 a 2 /  x b 3 /  y cost -4 c 5 / " .. sections .. " / ENDATA")
end

local function read(sections, options) return check.read("mps", program(sections), options) end

local function same_bounds(lower, upper, expected)
    t.equal(check.show(lower) .. " to " .. check.show(upper), expected)
end

t.test("mps reads a free file", function()
    local p = read "RHS /  RHS a 1 b 2 /  RHS c 3 cost 7"
    t.equal(p.name, "demo")
    t.equal(table.concat(p.rows, " ") .. ", " .. table.concat(p.columns, " "), "a b c, x y")
    check.same(p.A, "3x2: 2 0; 3 0; 0 5")
    check.same(p.c, "2: 1 -4")
    t.equal(p.constant, -7)
    same_bounds(p.lower, p.upper, "3: 1 -inf 3 to 3: 1 2 inf")
    same_bounds(p.x_lower, p.x_upper, "2: 0 0 to 2: inf inf")
    assert(p.Q == nil and p.maximise == nil and check.notes == "")
end)

local FIXED = [[
* A comment
NAME          two words
ROWS
 N  the cost
 L  row 1
COLUMNS
    MARK 1    'MARKER'                 'INTORG'
    x 1       the cost           1.5   row 1              -2.           00000070
    MARK 2    'MARKER'                 'INTEND'
    A$ 2      row 1              1D1   $ a remark
RHS
              row 1                4
BOUNDS
 UP           A$ 2                 9
QUADOBJ
    x 1       A$ 2                 3
ENDATA
]]

t.test("mps reads a fixed file whose names are empty or hold spaces", function()
    for _, content in ipairs { FIXED, (FIXED:gsub("\n", "  \r\n")), check.pack("gzip", FIXED) } do
        local p = check.read("load", content, { relax = true })
        t.equal(table.concat({ p.name, p.rows[1], table.unpack(p.columns) }, "|"), "two words|row 1|x 1|A$ 2")
        check.same(p.A, "1x2: -2 10")
        check.same(p.Q, "2x2: 0 3; 3 0")
        check.same(p.upper, "1: 4")
        same_bounds(p.x_lower, p.x_upper, "2: 0 0 to 2: 1 9")
    end
end)

t.test("mps reads free cards with any indentation, in any case", function()
    for _, indent in ipairs { "", "\t", "    " } do
        local p = check.read("mps", (program "rhs /  RHS a 1 /  b 2 c 3":gsub("\n ", "\n" .. indent)))
        check.same(p.A, "3x2: 2 0; 3 0; 0 5")
        same_bounds(p.lower, p.upper, "3: 1 -inf 3 to 3: 1 2 inf")
    end
end)

t.test("mps gives a range its side by the row's type, and for an equation by its sign", function()
    local p = read "RHS /  s a 1 b 2 /  s c 3 / RANGES /  r a 10 b 10 /  r c 10"
    same_bounds(p.lower, p.upper, "3: 1 -8 3 to 3: 11 2 13")
    p = read "RANGES /  r a -10 b -10 /  r c -10 / RHS /  s a 1 b 2 /  s c 3"
    same_bounds(p.lower, p.upper, "3: -9 -8 3 to 3: 1 2 13")
    p = read "RHS /  s b 1e30 c -1e20 / RANGES /  r a 1e20 b 1e30"
    same_bounds(p.lower, p.upper, "3: 0 -inf -inf to 3: inf inf inf")
end)

t.test("mps does not take a set for the row of the same name", function()
    check.same(read "RHS /  a b 2".upper, "3: 0 2 inf")
end)

t.test("mps reads bounds of every type", function()
    for cards, expected in pairs {
        ["LO s x -1"] = "-1 inf", ["UP s x 2"] = "0 2", ["FX s x 3"] = "3 3", ["FR s x"] = "-inf inf",
        ["MI x"] = "-inf inf", ["UP x 2 /  PL s x 0"] = "0 inf", ["UP s x 2 /  MI s x"] = "-inf 2",
        ["BV s x"] = "0 1", ["LI s x 2"] = "2 inf", ["UI s x 5"] = "0 5", ["UP s x 0"] = "0 0",
        ["UP s x -2 /  LO s x -3"] = "-3 -2", ["LO s x 0 /  UP s x -2"] = "0 -2",
        ["LO s x -1e30 /  UP s x Inf"] = "-inf inf",
    } do
        local p = read("BOUNDS /  " .. cards, { relax = true })
        t.equal(("%g %g"):format(p.x_lower[1], p.x_upper[1]) .. check.notes, expected, cards)
    end
end)

t.test("mps tells of what it decides", function()
    local p = read "BOUNDS /  UP s x -2"
    same_bounds(p.x_lower, p.x_upper, "2: -inf 0 to 2: -2 inf")
    t.contains(check.notes, "line 12 has a negative upper bound")
    check.same(read "RHS /  first a 1 /  second a 2".upper, "3: 1 0 inf")
    t.contains(check.notes, "line 13 starts a second set")
    p = check.read("mps", lines "OBJNAME /  v / ROWS /  N u /  N v / COLUMNS /  x u 1 v 2 / ENDATA")
    check.same(p.c, "1: 2")
    t.equal(p.A:shape(), 0)
    t.contains(check.notes, "line 4 has a row of type N")
end)

t.test("mps reads the three spellings of Q alike", function()
    for _, section in ipairs { "QUADOBJ /  x y 2", "QUADOBJ /  y x 2", "QSECTION cost /  x y 2",
        "QMATRIX /  x y 2 /  y x 2" } do
        check.same(read(section .. " /  x x 8").Q, "2x2: 8 2; 2 0", section)
    end
end)

t.test("mps negates a maximisation", function()
    for _, head in ipairs { "NAME / OBJSENSE /     MAX", "NAME / OBJSENSE MAXIMIZE", "OBJSENSE / MAX" } do
        local p = check.read("mps", program("RHS /  s cost 7 / QUADOBJ /  x x -2", head))
        check.same(p.c, "2: -1 4")
        check.same(p.Q, "2x2: 2 0; 0 0")
        assert(p.constant == 7 and p.maximise == true)
    end
end)

check.refuses("mps", {
    { "integer markers", FIXED, { "file:7:", "integer variables", "relax = true" } },
    { "integer bounds", program "BOUNDS /  BV s x", { "file:12:", "integer variables" } },
    { "semi-continuous bounds", program "BOUNDS /  SC s x 1", { "semi-continuous" }, { relax = true } },
    { "QCMATRIX", program "QCMATRIX b /  x x 1", { "file:11:", "quadratic constraints" } },
    { "a constraint's QSECTION", program "QSECTION b /  x x 1", { "file:11:", "quadratic constraints" } },
    { "an unknown row", program " y d 1", { "file:11:", "'d' is not in ROWS" } },
    { "an unknown column", program "BOUNDS /  UP s z 1", { "file:12:", "'z' is not in COLUMNS" } },
    { "an unknown bound", program "BOUNDS /  XX s x 1", { "file:12:", "'XX'" } },
    { "an unknown section", program "EXTRAS", { "file:11:", "'EXTRAS'" } },
    { "an unknown sense", program "OBJSENSE /  UP", { "file:12:", "MIN or MAX" } },
    { "an unknown objective", program("RHS", "OBJNAME a"), { "OBJNAME names 'a'" } },
    { "a repeated row", lines "ROWS /  E a /  L a", { "file:3:", "twice" } },
    { "a repeated entry", program " x a 1", { "file:11:", "'a' and 'x' is given twice" } },
    { "a repeated cost", program " y cost 1", { "file:11:", "twice" } },
    { "both triangles in QUADOBJ", program "QUADOBJ /  x y 1 /  y x 1", { "file:13:", "QMATRIX" } },
    { "one triangle in QMATRIX", program "QMATRIX /  x y 1", { "file:12:", "symmetric" } },
    { "a missing number", program " y a", { "file:11:", "found 'y a'" } },
    { "a decimal comma", program " y a 1,5", { "file:11:", "'1,5'" } },
    { "NaN", program "RHS /  s a nan", { "file:12:", "'nan'" } },
    { "an infinite coefficient", program " y a inf", { "file:11:", "finite" } },
    { "a file that is cut short", program "RHS":sub(1, -8), { "without ENDATA" } },
    { "a section after the end", program "ENDATA / QUADOBJ /  x x 1", { "file:12:", "follows ENDATA" } },
    { "a file without columns", lines "NAME / ENDATA", { "no columns" } },
    { "a table", "1,2\n3,4\n", { "file:1:", "NAME or ROWS" } },
})

-- The expected sizes are those that HiGHS reads.
t.test("mps reads Maros and Meszaros's QFORPLAN, whose names hold spaces", function()
    local p = data.mps(t.data_file "qps/QFORPLAN.QPS.gz")
    t.equal(("%d %d %d"):format(p.A:nnz(), p.A:shape()), "4563 161 421")
    t.equal(p.columns[1], "DEDO3 11")
end)

-- Pictures of x, and images in colour.

local svg = require "support.svg"
local t = require "support.t"

local TARGET = { 0, 1, 2, 3, 4, 5 }

local function bowl()
    return problem.least_squares(operator.diag { 1, 2, 3, 4, 5, 6 }, vector.range(6):mul(TARGET))
end

-- The numbers in the last block of data of a saved script, row by row.
local function pixels(name)
    local rows, last = {}, nil
    for block in t.read(t.scratch .. "/" .. name):gmatch "<< EOD\n(.-)EOD" do last = block end
    for line in last:gmatch "[^\n]+" do
        local row = {}
        for number in line:gmatch "%S+" do row[#row + 1] = tonumber(number) end
        rows[#rows + 1] = row
    end
    return matrix(rows)
end

t.test("a solve's picture ends as its answer, row by row", function()
    local r = solve(bowl(), { plot = { image = { 2, 3 }, output = t.scratch .. "/live.gp", show = false } })
    t.equal(pixels "live.gp":shape(), 2)
    t.near(pixels "live.gp", TARGET, 1e-6)
    r:plot { image = { 2, 2 }, series = {}, output = t.scratch .. "/after.gp" }
    t.near(pixels "after.gp", { 0, 1, 2, 3 }, 1e-6)
end)

svg.test("in a terminal it is shaded", function()
    local path = t.scratch .. "/a.txt"
    solve(bowl(), { plot = { image = { 2, 3 }, series = {}, output = path, show = false } })
    t.contains(t.read(path), "@@@")
end)

t.test("a wrong shape is refused", function()
    t.fails("image must be {rows, columns}", solve, bowl(), { plot = { image = { 6 } } })
    t.fails("an image of 3 x 3 needs 9 entries, but x has 6", solve, bowl(), { plot = { image = { 3, 3 } } })
end)

t.test("channels are drawn in colour", function()
    local R, G = matrix { { 1, 0 }, { 0, 2 } }, matrix { { 0, 1 }, { 0, 0.2 } }
    local B = matrix { { 0, 0 }, { 1, -1 } }
    plot.image({ R, G, B }, { output = t.scratch .. "/colour.gp" })
    t.near(pixels "colour.gp", { 0xFF0000, 0x00FF00, 0x0000FF, 0xFF3300 }, 0)
    t.fails("do not apply to an image in colour", plot.image, { R, G, B }, { palette = "gray" })
end)

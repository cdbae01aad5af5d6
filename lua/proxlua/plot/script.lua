-- A figure as gnuplot commands, for windows and files.

local axis = require "proxlua.plot.axis"
local gnuplot = require "proxlua.plot.gnuplot"
local printable = require "proxlua.printable"
local raster = require "proxlua.core.raster"
local scene = require "proxlua.plot.scene"
local number = require("proxlua.data.text").number

-- Okabe and Ito's colours, which stay apart under the common kinds of colour blindness, without the
-- yellow that is lost on white. Curves after the seventh differ by their dashes.
local COLORS = { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000" }
local DASHES = { "1", "(6,3)", "(8,3,2,3)", "(2,3)" }
local MARKS = { 7, 5, 9, 13, 11, 15 }

local PALETTES = {
    viridis = '0 "#440154", 1 "#46327e", 2 "#365c8d", 3 "#277f8e", 4 "#1fa187", 5 "#4ac16d", 6 "#a0da39", '
        .. '7 "#fde725"',
    gray = '0 "#000000", 1 "#ffffff"',
    ink = '0 "#ffffff", 1 "#000000"',
    diverging = '0 "#2166ac", 1 "#92c5de", 2 "#f7f7f7", 3 "#f4a582", 4 "#b2182b"',
    relief = '-1 "#a8a8a8", -0.01 "#a8a8a8", 0 "#cfdeed", 1 "#ffffff"',
}

-- Layout is in pixels of a screen, at a font of 10 points. Each kind of file scales it.
local PANEL_WIDTH, PANEL_HEIGHT, CHARACTER, LINE = 400, 300, 8, 19

---@class Field a matrix drawn as a picture
---@field values Matrix its first row at y.low
---@field rgb Matrix? the colours as 0xRRGGBB, in place of the palette's
---@field x Axis
---@field y Axis
---@field low number the values at the ends of the palette
---@field high number
---@field palette string
---@field colorbar boolean?
---@field bare boolean? no ticks
---@field square boolean? the same scale on both axes

---@class Target
---@field terminal fun(width: number, height: number): string the command that selects it
---@field columns integer? curves are thinned for this many
---@field window boolean? tick labels are ASCII, for any font, and a multiplot stays open
---@field protect (fun(text: string): string)? is applied to users' text

local script = {}

local Script = {}
Script.__index = Script

function Script:add(format, ...)
    self[#self + 1] = select("#", ...) > 0 and format:format(...) or format
end

function Script:quote(text)
    text = printable(text or "")
    return gnuplot.quote(self.target.protect and self.target.protect(text) or text)
end

function Script:caption(name, text, placement)
    self:add(text and ("set %s %s%s"):format(name, self:quote(text), placement or "") or "unset " .. name)
end

-- Data come first in the script, so that a window is blank only while it is drawn.
function Script:block(data)
    self.blocks[#self.blocks + 1] = ("$data%d << EOD\n%sEOD"):format(#self.blocks + 1, data)
    return "$data" .. #self.blocks
end

local function color_of(curve)
    return gnuplot.quote(curve.color or COLORS[(curve.slot - 1) % #COLORS + 1])
end

local function style_of(curve, lone)
    local style, round = curve.style, curve.color and 0 or (curve.slot - 1) // #COLORS
    local dash = style == "dashed" and DASHES[2] or style == "dotted" and DASHES[4]
        or DASHES[round % #DASHES + 1]
    local line = ("linewidth %s dashtype %s"):format(number(curve.width or 1.6), dash)
    local mark = ("pointtype %d pointsize %s"):format(curve.mark or MARKS[(curve.slot - 1) % #MARKS + 1],
        number(curve.size or 0.55))
    local how = (style == "points" or lone) and "points " .. mark
        or style == "linespoints" and ("linespoints %s %s"):format(line, mark)
        or (style == "steps" and "steps " or "lines ") .. line
    return ("with %s linecolor rgb %s"):format(how, color_of(curve))
end

function Script:band(curve, shot)
    local floor, columns = shot.y.low, self.target.columns
    local outline = scene.data(curve.low, shot, columns, { floor = floor })
        .. scene.data(curve.high, shot, columns, { floor = floor, reversed = true })
    return ("%s with filledcurves closed fillcolor rgb %s fillstyle transparent solid 0.2 noborder notitle")
        :format(self:block(outline), color_of(curve))
end

local function pixel_centres(column, a, count)
    local size = (a.high - a.low) / count
    return ("(%s + $%d * %s)"):format(number(a.low + size / 2), column, number(size))
end

function Script:picture(field)
    local rows, cols = field.values:shape()
    self:add("set palette defined (%s)\nset cbrange [%s:%s]", PALETTES[field.palette], number(field.low),
        number(field.high))
    self:add(field.colorbar and "set colorbox" or "unset colorbox")
    self:add("unset grid\nset border 15 front\nset tics front")
    if field.square then self:add "set size ratio -1" end
    if field.bare then self:add "unset border\nunset xtics\nunset ytics" end
    return ("%s matrix using %s:%s:%s notitle"):format(self:block(raster.text(field.rgb or field.values)),
        pixel_centres(1, field.x, cols), pixel_centres(2, field.y, rows),
        field.rgb and "(floor($3 / 65536)):(floor($3 / 256) % 256):(floor($3) % 256) with rgbimage"
            or "3 with image")
end

function Script:elements(shot, titled)
    local elements = { shot.panel.field and self:picture(shot.panel.field) }
    for _, visible in ipairs(shot.curves) do
        if visible.curve.low then elements[#elements + 1] = self:band(visible.curve, shot) end
    end
    for _, visible in ipairs(shot.curves) do
        local curve = visible.curve
        local data = scene.data(curve.points, shot, not curve.whole and self.target.columns or nil)
        elements[#elements + 1] = ("%s %s %s"):format(self:block(data), style_of(curve, visible.count == 1),
            titled[curve] and "title " .. self:quote(curve.label) or "notitle")
    end
    return table.concat(elements, ", \\\n     ")
end

function Script:axes(shot, width, height)
    local panel, plain = shot.panel, self.target.window
    self:add("set border 3 back linewidth 0.8\nset xtics out nomirror scale 0.6 offset 0, 0.3")
    self:add("set ytics out nomirror scale 0.6 offset 0.4, 0")
    self:add('set grid back linetype 1 linewidth 0.6 linecolor rgb "#e4e4e4"\nset clip two\nset size noratio')
    self:add(axis.commands("x", shot.x, axis.ticks(shot.x, math.max(3, width // 65), plain)))
    self:add(axis.commands("y", shot.y, axis.ticks(shot.y, math.max(3, height // 42), plain)))
    self:caption("xlabel", panel.xlabel, " offset 0, 0.5")
    self:caption("ylabel", panel.ylabel)
end

function Script:raw(figure, panel)
    if panel.gnuplot then self:add(panel.gnuplot) end
    for _, commands in ipairs(figure.commands) do self:add(commands) end
end

local function line_count(text)
    return text and select(2, text:gsub("\n", "")) + 1 or 0
end

local function legend_rows(legend, width)
    local longest = 0
    for _, curve in ipairs(legend) do longest = math.max(longest, utf8.len(printable(curve.label))) end
    return math.ceil(#legend / math.max(1, width // (CHARACTER * (longest + 8))))
end

local function key(layout)
    return ("set key at screen 0.5, %s center center vertical maxrows %d")
        :format(number(layout.foot / 2 / layout.height), layout.legend_rows)
        .. " Left reverse samplen 2 width 1 spacing 1.1"
end

function Script:single(figure, seen, layout)
    local shot, titled = seen.shots[1], {}
    for _, curve in ipairs(seen.legend) do titled[curve] = true end
    self:axes(shot, layout.width, layout.height - layout.foot)
    self:caption("title", figure.title or shot.panel.title)
    if #seen.legend == 0 then
        self:add "unset key"
    else
        local below = layout.foot + LINE * (1.5 + 1.8 * line_count(shot.panel.xlabel))
        self:add("set bmargin at screen %s\n%s", number(math.min(below / layout.height, 0.7)), key(layout))
    end
    local elements = self:elements(shot, titled)
    self:raw(figure, shot.panel)
    self:add("plot %s", elements)
end

function Script:place(left, bottom, width, height)
    self:add("reset\nset origin %s, %s\nset size %s, %s", number(left), number(bottom), number(width),
        number(height))
end

-- One legend serves all panels. It is a plot of its own, with nothing but a key.
function Script:legend(legend, layout)
    local entries = {}
    for i, curve in ipairs(legend) do
        entries[i] = ("NaN %s title %s"):format(style_of(curve), self:quote(curve.label))
    end
    self:place(0, 0, 1, 1)
    self:add("unset border\nunset tics\n%s", key(layout))
    self:add("plot [0:1] [0:1] %s", table.concat(entries, ", \\\n     "))
end

function Script:several(figure, seen, layout)
    local width = layout.width / layout.columns
    local height = (layout.height - layout.head - layout.foot) / layout.rows
    self:add("set multiplot%s", figure.title and " title " .. self:quote(figure.title) .. ' font ",11"' or "")
    for i, shot in ipairs(seen.shots) do
        if shot.x then
            local row, column = (i - 1) // layout.columns, (i - 1) % layout.columns
            self:place(column / layout.columns, 1 - (layout.head + (row + 1) * height) / layout.height,
                1 / layout.columns, height / layout.height)
            self:axes(shot, width, height)
            self:add "unset key"
            self:caption("title", shot.panel.title, " offset 0, -0.5")
            local elements = self:elements(shot, {})
            self:raw(figure, shot.panel)
            self:add("plot %s", elements)
        end
    end
    if #seen.legend > 0 then self:legend(seen.legend, layout) end
    -- A resize or a turn of the wheel repeats the last plot. Outside a multiplot, that erases the others.
    if not self.target.window then self:add "unset multiplot" end
end

local function arrange(figure, seen)
    local count = #seen.shots
    local columns = math.min(count, figure.columns or (count == 4 and 2 or 3))
    local rows, scale = math.ceil(count / columns), count == 1 and 1.5 or 1
    local layout = { columns = columns, rows = rows, head = LINE * line_count(figure.title) + 6 }
    layout.width = figure.size and figure.size[1] or scale * PANEL_WIDTH * columns
    layout.legend_rows = legend_rows(seen.legend, layout.width)
    layout.foot = #seen.legend > 0 and LINE * layout.legend_rows + 12 or 0
    layout.height = figure.size and figure.size[2]
        or (count == 1 and 1.3 or 1) * PANEL_HEIGHT * rows + layout.head + layout.foot
    layout.foot = math.min(layout.foot, layout.height / 2)
    return layout
end

---@param figure Figure
---@param target Target
---@return string? commands nil where there is nothing to draw
function script.build(figure, target)
    local seen = scene.of(figure)
    if not seen then return nil end
    local self, layout = setmetatable({ target = target, blocks = {} }, Script), arrange(figure, seen)
    if #seen.shots == 1 then self:single(figure, seen, layout) else self:several(figure, seen, layout) end
    return ("set encoding utf8\n%s\n%s\n%s\n"):format(target.terminal(layout.width, layout.height),
        table.concat(self.blocks, "\n"), table.concat(self, "\n"))
end

return script

-- The declarations of plot.* and of the methods of figures.

local api = require "proxlua.api"
local options = require "proxlua.options"

require "proxlua.data.channels"

local join = options.join

local function option(name, type, help, range, default)
    return { name = name, type = type, help = help, range = range, default = default }
end

local function argument(name, type, help, range)
    return { name = name, type = type, help = help, range = range, required = true }
end

local ANY_NUMBER, RANGE = "[-inf, inf]", "[-1e300, 1e300]"

-- A diverging run gives NaN, which is a gap in a curve and no reason to stop the script.
options.types.reading = {
    noun = "a number",
    accept = function(value) return type(value) == "number" and value or nil end,
}

options.types.color = {
    noun = "a colour such as 'red' or '#0072B2'",
    accept = function(value)
        return type(value) == "string" and (value:match "^#%x%x%x%x%x%x$" or value:match "^%l[%l%d-]*$")
            or nil
    end,
}

local figure_options = {
    option("title", "string", "the text above the figure"),
    option("output", "path", "a file to write: .png, .svg, .pdf, .txt, or .gp for a script with the data"),
    option("show", "boolean", "whether it appears on the screen; by default, unless it only goes to a file"),
    option("size", "vector", "{width, height} in pixels of 1/96 inch; a PNG has twice as many",
        "[150, 5000]"),
    option("window", "integer", "which window it appears in", "[1, 1000]", 1),
    option("gnuplot", "string", "commands that gnuplot runs, unchecked, just before it draws each panel"),
}

local limit_options = {
    option("xrange", "vector", "{least, greatest} x", RANGE),
    option("yrange", "vector", "{least, greatest} y", RANGE),
    option("xlabel", "string", "the text under the x axis"),
    option("ylabel", "string", "the text beside the y axis"),
    option("legend", "boolean", "whether labels are listed under the plot", nil, true),
}

local logx = option("logx", "boolean", "a logarithmic x axis")
local axis_options = join({ logx, option("logy", "boolean", "a logarithmic y axis") }, limit_options)
local columns = option("columns", "integer", "panels in a row", "[1, 100]")

local declared = { figure_options = figure_options, axis_options = axis_options, columns = columns }

declared.curve_fields = {
    option("x", "vector", "by default 1, 2, 3, ..."),
    argument("y", "vector", "the values"),
    option("label", "string", "its name in the legend"),
    option("style", "choice", "how it is drawn", "lines|dashed|dotted|steps|points|linespoints", "lines"),
    option("color", "color", "by default the next of the palette"),
    option("width", "number", "of the line", "(0, 100]"),
    option("low", "vector", "the lower edge of a band"),
    option("high", "vector", "the upper edge of a band"),
}

declared.lines = api.declare {
    name = "plot.lines",
    summary = "Draws curves on shared axes.",
    usage = "fig = plot.lines{curve, ..., options}",
    details = [[
A curve is a vector, or a table with y and any of x, label, color, width, style ("lines", "dashed",
"dotted", "steps", "points" or "linespoints"), and low and high for a band around it.
NaN and infinity leave a gap. A log axis leaves out what is not positive.]],
    options = join(axis_options, figure_options),
    example = [[
local t = vector.linspace(0, 5, 50)
plot.lines{{x = t, y = (-t):exp(), label = "decay"}, logy = true, output = "decay.svg"}]],
}

---What plot.trace, c:plot and the `plot` option of solve and compare take.
declared.trace_options = join({
    option("series", "string|table", 'a name in the trace, or a list of them, each for a panel; "gap" is the '
        .. 'objective less `optimum`; by default {"objective", "residual", "step"}, and "violation" unless '
        .. "that is all 0"),
    option("image", "integers", "{m, n}: adds a picture of the first mn entries of x, row by row; with "
        .. "series = {} it stands alone", "[1, 2147483647]"),
    option("x", "choice", "what runs along the x axis", "iterations|evaluations|time", "iterations"),
    option("best", "boolean", "show the least objective, gap and residual so far"),
    option("optimum", "number", "what the gap is measured from; by default the least objective of all runs"),
    option("curvature", "boolean", "show 1/L_k beside the steps, and mark those that met nonconvexity"),
    logx,
    option("logy", "boolean", "a logarithmic y axis; by default wherever no value is negative"),
    columns,
}, limit_options, figure_options)

declared.trace = api.declare {
    name = "plot.trace",
    summary = "Draws the traces of results, a panel for each series.",
    usage = "fig = plot.trace(r, ..., options)",
    details =
        "It also takes comparisons and lists of results. A curve is named by its result's label or method.",
    options = declared.trace_options,
    example = [[
local r = solve(problem.rosenbrock())
plot.trace(r, {series = {"residual", "step"}, best = true, curvature = true, output = "run.svg"})]],
}

declared.contour = api.declare {
    name = "plot.contour",
    summary = "Draws the level lines of an objective of two variables, and the iterates of results on it.",
    usage = "fig = plot.contour(p, r, ..., options)",
    details = [[
The levels divide the picture into parts of about equal area. Where the objective is infinite, the
picture is grey. For a problem of one variable it draws the objective's graph.]],
    options = join({
        option("levels", "integer", "how many level lines", "[1, 200]", 14),
        option("samples", "integer", "evaluations along each side", "[4, 500]", 120),
    }, limit_options, figure_options),
    example = [[
local p = problem.rosenbrock()
plot.contour(p, solve(p, {max_iter = 100}), {samples = 30, output = "path.svg"})]],
}

declared.image = api.declare {
    name = "plot.image",
    summary = "Draws a matrix as a picture, or its rows as a sheet of small pictures.",
    details = [[
With `tile`, each row is a picture, row by row; where only the columns have that many entries, as in
an NMF factor, each column is. A matrix of more than 400 rows or columns is shown by means of blocks.
The channels {R, G, B} are drawn in colour, from 0 to 1 unless `range` says otherwise.]],
    arguments = { argument("A", "channels|data|vector", "the matrix, or what data.image returns") },
    options = join({
        option("tile", "integers", "{height, width} of each small picture", "[1, 10000]"),
        option("count", "integer", "the most tiles to show", "[1, 10000]", 100),
        option("columns", "integer", "tiles in a row", "[1, 10000]"),
        option("normalize", "boolean", "scale each tile so that its largest entry has size 1"),
        option("palette", "choice", "by default diverging where signs differ, else viridis, or ink for tiles",
            "viridis|gray|ink|diverging"),
        option("range", "vector", "the values at the two ends of the palette", RANGE),
        option("xlabel", "string", "the text under the picture"),
        option("ylabel", "string", "the text beside the picture"),
    }, figure_options),
    returns = "fig",
    example =
        'plot.image(matrix.new(20, 30, function(i, j) return math.sin(i * j / 40) end), {output = "A.svg"})',
}

declared.panels = api.declare {
    name = "plot.panels",
    summary = "Puts figures side by side, over one legend.",
    usage = "fig = plot.panels{part, ..., options}",
    details = "A part is a figure, best made with show = false, or a table as plot.lines takes it.",
    options = join({ columns }, figure_options),
    example = [[
local picture = plot.image(matrix.eye(5), {title = "I", show = false})
plot.panels{picture, {{y = {1, 4, 9}, label = "squares"}}, output = "both.svg"}]],
}

declared.live = api.declare {
    name = "plot.live",
    summary = "Opens a figure that is redrawn as points are pushed into it.",
    details = "With `output`, the file is written every ten seconds or so, and when the figure is closed.",
    options = join(axis_options, figure_options),
    returns = "fig",
    example = [[
local fig <close> = plot.live{logy = true}
for k = 1, 100 do fig:push("loss", k, 1 / k) end]],
}

local function method(name, summary, example, arguments, returns)
    declared[name] = api.declare {
        name = "fig:" .. name, summary = summary, example = example, arguments = arguments, returns = returns,
    }
end

method("push", "Adds a point to the curve of that name, in a figure from plot.live.",
    'local fig <close> = plot.live()\nfig:push("loss", 1, 0.5)',
    { argument("name", "string", "the curve"), argument("x", "number", "where", ANY_NUMBER),
        argument("y", "reading", "the value") })
method("save", "Writes the figure to a file. Where gnuplot fails, it warns, and returns nil and the reason.",
    'plot.lines{{1, 4, 9}, show = false}:save("squares.gp")',
    { argument("path", "path", "ends in .png, .svg, .pdf, .txt, or .gp for a gnuplot script with the data") },
    "ok")
method("svg", "The figure as the text of an SVG file.",
    "local text = plot.lines{{1, 4, 9}, show = false}:svg()", nil, "text")
method("show", "Shows the figure as it is now.", "plot.lines{{1, 4, 9}, show = false}:show()")
method("gnuplot", "Adds commands that gnuplot runs, unchecked, just before it draws each panel.",
    'plot.lines{{1, 4, 9}, show = false}:gnuplot("set key inside top left"):save("squares.svg")',
    { argument("commands", "string", "one a line") }, "fig")
method("close", "Draws a live figure for the last time, and writes its file.",
    'local fig = plot.live()\nfig:push("loss", 1, 0.5)\nfig:close()')

return declared

-- sweep, and the sweeps that it returns. The modules that do the work are loaded on first use.

local api = require "proxlua.api"
local interrupt = require "proxlua.core.interrupt"
local join = require "proxlua.options".join
local plot_options = require "proxlua.plot.declared"

---@class Sweep a list of results
---@field complete boolean whether it has a result for every run
local Sweep = { __name = "sweep" }
Sweep.__index = Sweep

---@class View what the summaries read
---@field plan Plan
---@field results Result[]
---@field by_index table<integer, Result> by the index of the run
---@field groups table<Case, table<Contender, Result[]>> over the seeds
---@field silent boolean another process has the results, and gives the summaries

local views = setmetatable({}, { __mode = "k" })

local function new(plan, found)
    local view = { plan = plan, results = {}, by_index = found or {}, groups = {}, silent = not found }
    for _, run in ipairs(plan.runs) do
        local of_case, r = view.groups[run.case] or {}, view.by_index[run.index]
        local group = of_case[run.contender] or {}
        view.groups[run.case], of_case[run.contender] = of_case, group
        group[#group + 1], view.results[#view.results + 1] = r, r
    end
    local self = table.move(view.results, 1, #view.results, 1, { complete = #view.results == #plan.runs })
    views[self] = view
    return setmetatable(self, Sweep)
end

local EXAMPLE = [[
local s = sweep{
    problem = function(params, seed) return problem.nmf(random(seed):uniform(8, 6), {rank = params.rank}) end,
    grid = {rank = {1, 2}}, seeds = 3, methods = {"adapgnc2", "npg2"}, out = "runs",
}
]]

local declaration = api.declare {
    name = "sweep",
    summary = "Runs methods over a grid of parameters and seeds, and keeps each finished run.",
    usage = "s = sweep{problem = function(params, seed) … end, options}",
    details = [[
s[i] are the results: by point of the grid, then by seed, then by method. Each also has params, seed,
label, file, parallel and machine. A run that raises an error has the status "failed" and a message;
the others go on. With `out`, a second call does only what is missing, has failed or has changed.
Under mpirun, srun or a Slurm job array the processes divide the runs. The last to finish gets all
results. For the others s is empty, s.complete is false, and the summaries print and write nothing.
Ctrl-C ends the sweep with the results so far.]],
    options = {
        { name = "problem", type = "function", required = true,
            help = "gets params and seed, and returns a problem" },
        { name = "grid", type = "table",
          help = "{name = {values}, ...} for every combination, or a list of {name = value, ...}" },
        { name = "seeds", type = "integer|integers", default = 1, help = "a count n, for 1 to n, or a list" },
        { name = "methods", type = "table", default = { "adapgnc" }, help = "a list, as for compare" },
        { name = "options", type = "table", help = "as for solve" },
        { name = "out", type = "path", help = "the folder for the runs; without it they are in memory only" },
        { name = "jobs", type = "integer", default = 1, range = "[1, 1024]",
          help = "worker processes, which share the threads" },
        { name = "divide", type = "boolean", default = true,
          help = "whether the processes of mpirun, srun or a job array divide the runs" },
    },
    example = EXAMPLE .. "print(s)",
}

---@param ... table the options
---@return Sweep
local function sweep(...)
    local args = declaration:check(...)
    interrupt.check()
    local _ <close> = interrupt.hold()
    return new(require "proxlua.sweep.run"(args))
end

local function checked(method, self, ...)
    method:check_receiver(self, Sweep)
    return method.name, views[self], method:check(...)
end

local tabulate = api.declare {
    name = "s:table",
    summary = "Statistics over the seeds, for each point of the grid and each method.",
    details = [[
print(t) shows the table, t:save(path) writes it as `output` does, and t.rows and t.columns hold it.
The fields are iterations, evaluations, time, objective, residual and violation; name = function(r)
adds your own.
The statistics are mean, median, std (with n − 1), min and max. They cover all runs that did not fail.]],
    options = {
        { name = "fields", type = "string|table",
            help = "what is measured; by default iterations and time, and the violation with split terms" },
        { name = "statistics", type = "string|table", default = { "mean", "median", "std" },
            help = "of each field" },
        { name = "layout", type = "choice", range = "long|wide", default = "long",
          help = "a row for each method, or the methods side by side" },
        { name = "output", type = "path", help = "a file to write: .csv, .md, .tex, .html or .txt" },
    },
    returns = "t",
    example = EXAMPLE
        .. 'print(s:table{fields = "iterations", statistics = "mean", layout = "wide", output = "t.tex"})',
}

---@param ... table? the options
---@return Summary
function Sweep:table(...)
    return require("proxlua.sweep.summary").table(checked(tabulate, self, ...))
end

local save = api.declare {
    name = "s:save",
    summary = "Writes a table with a row for each run.",
    arguments = {
        { name = "path", type = "path", required = true, help = "ends in .csv, .md, .tex, .html or .txt" },
    },
    example = EXAMPLE .. 's:save("runs.csv")',
}

---@param ... string the path
function Sweep:save(...)
    local who, view, args = checked(save, self, ...)
    if not view.silent then
        require("proxlua.tabular").save(who, args.path, require("proxlua.sweep.summary").runs(view))
    end
end

-- What a process without the results gets for a figure, so that fig:save(...) does nothing there.
local NO_FIGURE = setmetatable({ profiles = {} }, {
    __index = function() return function(self) return self end end,
    __tostring = function() return "" end,
})

local profile = api.declare {
    name = "s:profile",
    summary = "Draws the performance profiles of Dolan and Moré.",
    details = [[
Each point of the grid with each seed is a problem. A method's curve is the share ρ(τ) of the problems
on which it converged at no more than τ times the least cost of any method. fig.profiles[label] has
the curve's steps, as lists tau and rho.]],
    options = join({
        { name = "field", type = "choice|function", range = "evaluations|iterations|time",
            default = "evaluations", help = "the cost; a function gets the result" },
    }, plot_options.figure_options),
    returns = "fig",
    example = EXAMPLE .. 's:profile{field = "time", output = "profile.svg"}',
}

---@param ... table? the options
---@return Figure
function Sweep:profile(...)
    local who, view, args = checked(profile, self, ...)
    return view.silent and NO_FIGURE or require("proxlua.sweep.profile").draw(who, view, args)
end

local plot = api.declare {
    name = "s:plot",
    summary = "Draws each method's median curve in a band, with a panel for each point of the grid.",
    details = "A run that has ended keeps its last value.",
    options = join({
        { name = "series", type = "string", default = "residual",
          help = 'a name in the trace, or "gap" for the objective less the least on that problem' },
        { name = "x", type = "choice", range = "iterations|evaluations|time", default = "iterations",
          help = "what runs along the x axis" },
        { name = "best", type = "boolean", default = true,
            help = "show the least objective, gap or residual so far" },
        { name = "band", type = "choice", range = "quartiles|range|none", default = "quartiles",
            help = "over the seeds" },
        { name = "where", type = "table", help = "{name = value, ...}: only these points of the grid" },
        plot_options.columns,
    }, plot_options.axis_options, plot_options.figure_options),
    returns = "fig",
    example = EXAMPLE .. 's:plot{series = "gap", x = "evaluations", band = "range", output = "curves.svg"}',
}

---@param ... table? the options
---@return Figure
function Sweep:plot(...)
    local who, view, args = checked(plot, self, ...)
    return view.silent and NO_FIGURE or require("proxlua.sweep.curves").draw(who, view, args)
end

local report = api.declare {
    name = "s:report",
    summary = "Writes the tables, profiles, curves, failures and machines as one HTML file.",
    details = "The file needs no other, and runs no script. Without gnuplot it lacks the figures.",
    arguments = { { name = "path", type = "path", required = true, help = "ends in .html" } },
    options = { { name = "title", type = "string", default = "Sweep", help = "its heading" } },
    example = EXAMPLE .. 's:report("report.html", {title = "NMF at two ranks"})',
}

---@param ... string|table the path, and the options
function Sweep:report(...)
    local who, view, args = checked(report, self, ...)
    if not args.path:lower():find "%.html?$" then
        report:fail("the name must end in .html, found '%s'", args.path)
    end
    if not view.silent then require "proxlua.sweep.report"(who, view, args) end
end

function Sweep:__tostring()
    return tostring(self:table())
end

return { sweep = sweep }

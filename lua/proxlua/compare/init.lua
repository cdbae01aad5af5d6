-- compare, and the comparisons that it returns.

local api = require "proxlua.api"
local trace_options = require("proxlua.plot.declared").trace_options

---@class Comparison a list of results, which are also found under their labels
local Comparison = { __name = "comparison" }

function Comparison:__index(key)
    if Comparison[key] ~= nil then return Comparison[key] end
    for i = 1, type(key) == "string" and #self or 0 do
        if self[i].label == key then return self[i] end
    end
end

local EXAMPLE = 'local c = compare(problem.rosenbrock(), {"adapgnc", "npg2"})\n'

local declaration = api.declare {
    name = "compare",
    summary = "Runs several methods on one problem, in turn, with the same options.",
    details = [[
A method is a name, a step rule, or a table {name, option = value, ..., label = "..."}, whose options
go before the common ones. All are checked before the first one runs. c[i] and c[label] are the
results, and print(c) shows their table. `plot` draws all methods live on shared axes. With
checkpoint = "runs.npz", each method has a file runs-LABEL.npz. Ctrl-C ends the comparison with the
results so far. After an error, proxlua.unfinished() has them.]],
    arguments = {
        { name = "p", type = "problem", required = true, help = "the problem" },
        { name = "methods", type = "table", required = true, help = "a list of methods" },
        { name = "options", type = "table", help = "as for solve" },
    },
    returns = "c",
    example = [[
local methods = {"adapgnc2", {"npg2", ratio = "initial", label = "NPG2"}}
print(compare(problem.rosenbrock(), methods, {tol = 1e-8}))]],
}

---@param p Problem
---@param methods (string|function|table)[]
---@param options table?
---@return Comparison
local function compare(p, methods, options, ...)
    declaration:check(p, methods, options, ...)
    local run = require "proxlua.compare.run".run
    return run(declaration.name, setmetatable({}, Comparison), p, methods, options or {})
end

local plot = api.declare {
    name = "c:plot",
    summary = "Draws the traces of all methods, a panel for each series.",
    options = trace_options,
    returns = "fig",
    example = EXAMPLE .. 'c:plot{series = "gap", x = "evaluations", best = true, output = "c.svg"}',
}

---@param options table?
---@return Figure
function Comparison:plot(options)
    plot:check_receiver(self, Comparison)
    return require("proxlua.plot.trace").draw(plot.name, self, options)
end

local save = api.declare {
    name = "c:save",
    summary = "Writes the table of results as CSV, Markdown, LaTeX, HTML or text.",
    arguments = {
        { name = "path", type = "path", required = true,
            help = "ends in .csv, .json, .md, .tex, .html or .txt" },
    },
    example = EXAMPLE .. 'c:save("c.csv")',
}

---@param path string
function Comparison:save(path, ...)
    save:check_receiver(self, Comparison)
    save:check(path, ...)
    require("proxlua.tabular").save(save.name, path, require("proxlua.compare.tables").summary(self))
end

local save_traces = api.declare {
    name = "c:save_traces",
    summary = "Writes all traces as one CSV file, with a row for each method and iteration.",
    arguments = { { name = "path", type = "path", required = true, help = "ends in .csv" } },
    example = EXAMPLE .. 'c:save_traces("traces.csv")',
}

---@param path string
function Comparison:save_traces(path, ...)
    save_traces:check_receiver(self, Comparison)
    save_traces:check(path, ...)
    if not path:lower():find "%.csv$" then save_traces:fail("the name must end in .csv, found '%s'", path) end
    require("proxlua.compare.tables").write_traces(save_traces.name, path, self)
end

function Comparison:__tostring()
    return require("proxlua.tabular").text(require("proxlua.compare.tables").summary(self)):sub(1, -2)
end

return { compare = compare }

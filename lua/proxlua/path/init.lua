-- path, and the regularisation paths that it returns.

local api = require "proxlua.api"
local options = require "proxlua.options"
local panels = require("proxlua.plot.declared").panels

---@class PathResult : Result
---@field weight number
---@field nonzeros integer not counting intercepts
---@field validation number? the mean loss on held-out rows
---@field standard_error number? of that mean

---@class Path a list of PathResult, by falling weight
---@field status "complete"|"interrupted"
---@field folds Vector? the fold of each row
---@field best PathResult?
---@field one_se PathResult?
---@field message string? why the path or its best weight is doubtful, and what to try
local Path = { __name = "regularisation path" }
Path.__index = Path

local EXAMPLE = [[
local rng = random(1)
local A = rng:normal(40, 4)
local p = problem.least_squares(A, A * {2, 0, 0, -1} + rng:normal(40))
local fit = path(p, {count = 8, folds = 4})
]]

local declaration = api.declare {
    name = "path",
    summary = "Solves for a falling series of penalty weights, each from the last solution.",
    details = [[
The weights start at the largest useful one, above which the solution no longer changes.
fit[i] is the result for the i-th weight, with the further fields weight and nonzeros. With folds,
it also has validation, the mean loss on held-out rows, and that mean's standard_error. fit.best
is the result of least validation loss, and fit.one_se that of the largest weight within one
standard error of it. fit.message says so if the best weight is the first or the last, or if a solve
failed. Ctrl-C keeps the weights that are done, and sets fit.status to "interrupted".]],
    arguments = { { name = "p", type = "problem", required = true, help = "the problem" } },
    options = {
        { name = "h", type = "function|prox term",
          help = "a function from the weight to a term, or a term for the weight to multiply; "
              .. "it replaces p.h; by default prox.l1" },
        { name = "weights", type = "vector", range = "[0, inf)",
          help = "the weights, in any order; by default set by count and ratio" },
        { name = "count", type = "integer", range = "[1, 100000]",
          help = "how many weights, evenly spaced on a log scale; by default 50" },
        { name = "ratio", type = "number", range = "(0, 1)",
          help = "the last weight over the first; by default 0.001" },
        { name = "folds", type = "integer|integers", range = "[1, 2147483647]",
          help = "cross-validate: the number of folds, or the fold (1, 2, ...) of each row" },
        { name = "seed", type = "integer", default = 0, help = "for dealing the rows into folds" },
        { name = "standardize", type = "boolean", default = false,
          help = "h sees each coefficient times the deviation of its column, so that no unit affects "
              .. "the path; x stays in the columns' units" },
        { name = "method", type = "string|function", default = "auto", help = "as for solve" },
        { name = "tol", type = "number", range = "[0, inf)",
          help = "for each solve; by default about 1e-6 times its weight" },
        { name = "max_iter", type = "number", range = "[0, inf]", help = "for each solve" },
        { name = "progress", type = "boolean", help = "as for solve" },
    },
    returns = "fit",
    example = EXAMPLE .. "print(fit)\nprint(fit.best.weight, fit.best.x)",
}

---@param p Problem
---@param given table?
---@return Path
local function path(p, given, ...)
    local args = declaration:check(p, given, ...)
    return require "proxlua.path.run"(declaration.name, setmetatable({}, Path), args)
end

local coefficients = api.declare {
    name = "fit:coefficients",
    summary = "The solutions along a path, as a matrix with a row for each weight.",
    returns = "X",
    example = EXAMPLE .. 'data.save("coefficients.csv", fit:coefficients())',
}

---@return Matrix
function Path:coefficients(...)
    coefficients:check_receiver(self, Path)
    coefficients:check(...)
    return require("proxlua.path.report").coefficients(self)
end

local plot = api.declare {
    name = "fit:plot",
    summary = "Draws the coefficients, and any validation loss, against the weight.",
    details = "Of the coefficients that leave 0, the first 5 are named and the first 100 are drawn.\n"
        .. "Intercepts are left out. The band is one standard error to each side.",
    options = options.join({
        { name = "names", type = "names", help = "of the coefficients, as data.csv returns them" },
    }, panels.options),
    returns = "fig",
    example = EXAMPLE .. 'fit:plot{names = {"a", "b", "c", "d"}, output = "path.svg"}',
}

---@param given table?
---@return Figure
function Path:plot(given, ...)
    plot:check_receiver(self, Path)
    return require("proxlua.path.report").plot(plot.name, self, plot:check(given, ...))
end

local save = api.declare {
    name = "fit:save",
    summary = "Writes the table of a path as CSV, Markdown, LaTeX, HTML or text.",
    arguments = {
        { name = "file", type = "path", required = true,
            help = "ends in .csv, .json, .md, .tex, .html or .txt" },
    },
    example = EXAMPLE .. 'fit:save("path.csv")',
}

---@param file string
function Path:save(file, ...)
    save:check_receiver(self, Path)
    save:check(file, ...)
    require("proxlua.tabular").save(save.name, file, require("proxlua.path.report").table(self))
end

function Path:__tostring()
    local text = require("proxlua.tabular").text(require("proxlua.path.report").table(self))
    return self.status == "interrupted" and text .. "(interrupted)"
        or self.message and text .. self.message or text:sub(1, -2)
end

return { path = path }

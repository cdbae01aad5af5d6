-- model.*: the declarations. The modules that do the work are loaded on first use.

local api = require "proxlua.api"
local base = require "proxlua.core.base"
local classes = require "proxlua.model.classes"
local common = require "proxlua.data.common"
local options = require "proxlua.options"
local panels = require("proxlua.plot.declared").panels

local Model = classes.Model

local model = { recommender = require "proxlua.model.recommender" }

local EXAMPLE = [[
io.open("flats.csv", "w"):write("area,town,price\n50,ash,120\n80,ash,195\n60,elm,175\n,elm,190\n90,elm,250\n")
    :close()
local m = model.fit("flats.csv", {target = "price"})
]]

local READING = options.join(common.LAYOUT, common.TEXT_FILE)

local SOURCE = {
    name = "source", type = "path|table|data|vector", required = true,
    help = "a file's name, a table of columns or a list of rows by name, or a dense or sparse matrix",
}
local TARGETS = {
    name = "y", type = "any", help = "the target of each row, as numbers or strings; may be left out",
}
local OFFSET = {
    name = "offset", type = "column|vector",
    help = "a column, or a number for each row, that is added to the score with the coefficient 1",
}
local NEW_ROWS = options.join({
    { name = "unseen", type = "choice", range = "error|fill", default = "error",
        help = "for a label that the model has not met: stop, or take it for a gap" },
    OFFSET,
}, READING)

-- The targets may be left out, and the options then take their place.
local function with_targets(declaration, source, y, ...)
    local is_options = base.type_name(y) == "table" and y[1] == nil
    if is_options and ... == nil then return declaration:check(source, nil, y) end
    return declaration:check(source, y, ...)
end

local fit = api.declare {
    name = "model.fit",
    summary = "Fits a linear model to a raw table: it encodes labels, fills gaps and cross-validates.",
    details = [[
print(m) shows the coefficients, and what was done to each column. m.coefficients holds them by name,
in the columns' own units, and m.standard_errors their errors where there is no penalty. For more than
two classes, each is a table by class. m.names has the names in order, m.classes the target's labels,
and m.notes the remarks. m.problem is the problem that was built and m.result its solution. With a
penalty, m.weight is its weight and m.path the path, whose term m.h acts on standardised coefficients.]],
    usage = "m = model.fit(source, [y], {options})",
    arguments = { SOURCE, TARGETS },
    options = options.join({
        { name = "target", type = "column|vector",
            help = "the column to predict, or y itself; in a file by default the last column" },
        { name = "loss", type = "choice",
            range = "least_squares|huber|cauchy|quantile|poisson|gamma|logistic|squared_hinge|multinomial",
            help = "by default logistic for two values, multinomial for more labels, else least_squares" },
        { name = "penalty", type = "choice", range = "none|lasso|ridge|elastic_net|group|mcp",
            default = "none", help = "on standardised coefficients; group keeps or drops each column whole" },
        { name = "weight", type = "number", range = "(0, inf)",
            help = "of the penalty; by default chosen by cross-validation" },
        { name = "l1_ratio", type = "number", range = "(0, 1]",
            help = "for elastic_net: the l1 term's share of the weight; by default 0.5" },
        { name = "folds", type = "integer|integers", range = "[1, 2147483647]",
            help = "the number of folds, or the fold of each row; by default 5 where a weight is sought" },
        { name = "choose", type = "choice", range = "best|one_se", default = "best",
            help = "the weight of least validation loss, or the largest within one standard error of it" },
        { name = "seed", type = "integer", default = 0, help = "for dealing the rows into folds" },
        { name = "columns", type = "column|columns", help = "the columns to use; by default all others" },
        { name = "ignore", type = "column|columns", help = "columns to leave out" },
        { name = "categorical", type = "column|columns|boolean",
            help = "columns to read as labels, beside those of text" },
        { name = "missing", type = "choice", range = "fill|drop|error", default = "fill",
            help = "for a gap: use the column's mean or a label of its own, drop the row, or stop" },
        OFFSET,
        { name = "delta", type = "number", range = "(0, inf)",
            help = "for huber and cauchy: the residual beyond which rows count less; by default estimated" },
        { name = "tau", type = "number", range = "(0, 1)",
            help = "for quantile: the share of rows below the prediction; by default 0.5" },
        { name = "names", type = "names", help = "of a matrix's columns; by default x1, x2 and so on" },
        { name = "progress", type = "boolean", help = "as for solve" },
    }, READING),
    returns = "m",
    example = EXAMPLE .. "print(m)\nprint(m.coefficients.area, m.standard_errors[\"town=elm\"])",
}

---@param ... any the source, any targets, and the options
---@return Model
function model.fit(...)
    return require "proxlua.model.fit"(fit.name, with_targets(fit, ...))
end

local predict = api.declare {
    name = "m:predict",
    summary = "The model's prediction for each row.",
    details = "Columns are found by name, in any order, and gaps are filled as in the fit. The result is a\n"
        .. "vector, or a list of strings where the target's labels are text.",
    arguments = { SOURCE },
    options = NEW_ROWS,
    returns = "predictions",
    example = EXAMPLE .. 'print(m:predict("flats.csv"), m:predict{area = 70, town = "elm"})',
}

---@param ... any the source and the options
---@return Vector|string[]
function Model:predict(...)
    predict:check_receiver(self, Model)
    return require "proxlua.model.apply".predict(predict.name, self, predict:check(...))
end

local probability = api.declare {
    name = "m:probability",
    summary = "The chances that the model gives to the classes.",
    details = "For the logistic loss, a vector with the chance of m.classes[2]. For the multinomial, a "
        .. "matrix with a column for each of m.classes.",
    arguments = { SOURCE },
    options = NEW_ROWS,
    returns = "probabilities",
    example = [[
local m = model.fit({hours = {1, 2, 3, 4, 5}}, {"fail", "pass", "fail", "pass", "pass"})
print(m.classes[2], m:probability{hours = {2.5, 6}})]],
}

---@param ... any the source and the options
---@return Vector|Matrix
function Model:probability(...)
    probability:check_receiver(self, Model)
    return require "proxlua.model.apply".probability(probability.name, self, probability:check(...))
end

local score = api.declare {
    name = "m:score",
    summary = "How well the model predicts a table's target: the accuracy for classes, and otherwise R².",
    usage = "score = m:score(source, [y], {options})",
    arguments = { SOURCE, TARGETS },
    options = NEW_ROWS,
    returns = "score",
    example = EXAMPLE .. 'print(m:score("flats.csv"))',
}

---@param ... any the source, any targets, and the options
---@return number
function Model:score(...)
    score:check_receiver(self, Model)
    return require "proxlua.model.apply".score(score.name, self, with_targets(score, ...))
end

local plot = api.declare {
    name = "m:plot",
    summary = "Draws how the predictions meet the data, and the path if a weight was chosen.",
    details = "For numbers: the target and the residuals against the prediction. For classes: ROC curves, "
        .. "and how often a class comes up against the chance that it was given.",
    options = options.join({
        { name = "data", type = "any",
            help = "a table with the target; by default the training rows, which a saved model lacks" },
    }, panels.options),
    returns = "fig",
    example = EXAMPLE .. 'm:plot{output = "fit.svg"}',
}

---@param ... table? the options
---@return Figure
function Model:plot(...)
    plot:check_receiver(self, Model)
    return require "proxlua.model.plot"(plot.name, self, plot:check(...))
end

local save = api.declare {
    name = "m:save",
    summary = "Writes the model to an .npz file, with all that it does to the columns.",
    details = "data.load reads it back, and runs no code from it. A name that ends in .csv, .md, .tex, "
        .. '.html or .txt gets the table of coefficients alone; .json and "-" get a summary in JSON.',
    arguments = { { name = "path", type = "path", required = true, help = "the file" } },
    example = EXAMPLE .. 'm:save("flats.npz")\nprint(data.load("flats.npz"):predict("flats.csv"))',
}

---@param ... string the path
function Model:save(...)
    save:check_receiver(self, Model)
    require "proxlua.model.saved".write_model(save.name, save:check(...).path, self)
end

function Model:__json()
    return require "proxlua.model.report".as_plain(self)
end

function Model:__tostring()
    return require "proxlua.model.report".text(self)
end

return { model = model }

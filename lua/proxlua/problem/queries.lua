-- What built-in problems can tell beyond f and its gradient.

local class = require "proxlua.problem.class"
local core = require "proxlua.core.problem"
local fail = require "proxlua.options".fail

local queries = {}

local LINEAR_CLASSIFIERS = { logistic = true, squared_hinge = true, multinomial = true }
local training_labels = setmetatable({}, { __mode = "k" })
local nmf_settings = setmetatable({}, { __mode = "k" })

local function weight_of_rows(weights) return type(weights) == "number" and weights or weights[1] end

---Keeps what p:accuracy and p:transform need of a new problem's arguments.
---@param p Problem
---@param args table
---@return Problem p
function queries.remember(p, args)
    training_labels[p] = LINEAR_CLASSIFIERS[p.name] and args.y:copy() or nil
    nmf_settings[p] = p.name == "nmf" and {
        loss = args.loss, observed = args.observed,
        l1 = weight_of_rows(args.l1), l2 = weight_of_rows(args.l2),
    } or nil
    return p
end

local function linear_accuracy(p, args)
    local who, labels = "p:accuracy", args.labels or training_labels[p]
    if not training_labels[p] then return nil end
    if (args.X == nil) ~= (args.labels == nil) then
        fail(who, "give both X and labels, or neither for the training data")
    end
    local found = core.query(class.smooth(p), who, "predict", { x = args.x, data = args.X })
    if #found == 0 then fail(who, "X has no rows") end
    if #found ~= #labels then fail(who, "X has %d rows but labels has %d entries", #found, #labels) end
    if (labels - labels):sum() ~= 0 then fail(who, "labels must be finite") end
    return found:eq(labels):mean()
end

local x = { name = "x", type = "vector", required = true, help = "the fitted variables" }

class.define_query {
    name = "p:predict",
    summary = "What the model with variables x says about data.",
    details = "For nmf and completion: UVᵀ at the stored entries of a sparse matrix, or all of it.",
    arguments = { x, { name = "data", type = "data", help = "one sample a row" } },
    returns = "predictions",
    example = [[
p = problem.least_squares({{1, 0}, {0, 1}, {1, 1}}, {1, 2, 3})
print(p:predict(solve(p).x, {{2, 2}}))]],
}

class.define_query {
    name = "p:lipschitz",
    summary = "The Lipschitz constant of the gradient of f, where it is known.",
    returns = "number",
    example = "print(problem.least_squares({{2, 0}, {0, 1}}, {1, 1}):lipschitz())",
}

class.define_query {
    name = "p:probability",
    summary = "The chances that a classifier with variables x gives to the classes.",
    details = "For logistic regression, a vector with the chance of the larger label. For more classes,\n"
        .. "a matrix with a column for each label, in rising order.",
    arguments = { x, { name = "data", type = "data", help = "one sample a row" } },
    returns = "probabilities",
    example = [[
p = problem.logistic({{-2}, {-1}, {1}, {2}}, {0, 1, 0, 1})
print(p:probability(solve(p).x, {{0}, {3}}))]],
}

class.define_query({
    name = "p:accuracy",
    summary = "The share of samples whose label is predicted rightly.",
    arguments = {
        x,
        { name = "X", type = "data", help = "one sample a row; by default the training samples" },
        { name = "labels", type = "vector", help = "their true labels" },
    },
    returns = "number in [0, 1]",
    example = [[
p = problem.classifier({{0}, {1}, {2}}, {5, 6, 7}, {hidden = {}, l2 = 0.01})
print(p:accuracy(solve(p).x, {{-1}, {3}}, {5, 7}))]],
}, linear_accuracy)

class.define_query {
    name = "p:rmse",
    summary = "The root mean square error of a factorisation at the observed entries of S.",
    arguments = {
        x,
        {
            name = "S", type = "data", required = true,
            help = "held-out entries: those stored in a sparse matrix, or not NaN in a dense one",
        },
    },
    returns = "number",
    example = [[
p = problem.completion(sparse.new(2, 2, {1, 1, 2}, {1, 2, 1}, {1, 2, 3}), {rank = 1})
print(p:rmse(solve(p).x, sparse.new(2, 2, {2}, {2}, {6})))]],
}

class.define_query({
    name = "p:transform",
    summary = "The factor U of new rows, for the V of a nonnegative factorisation.",
    details = "It solves the same problem, with its loss and its l1 and l2 on U, while V stays fixed.",
    arguments = { x, { name = "rows", type = "data", required = true, help = "with the columns of A" } },
    returns = "U",
    example = [[
p = problem.nmf({{1, 2, 0}, {2, 4, 0}, {0, 0, 3}}, {rank = 2, init = "nndsvd"})
x = solve(p).x
print(p:transform(x, {{3, 6, 1}}):outer((select(2, p:unpack(x)))))]],
}, function(p, args)
    return nmf_settings[p]
        and require "proxlua.problem.transform"(select(2, p:unpack(args.x)), args.rows, nmf_settings[p])
end)

return queries

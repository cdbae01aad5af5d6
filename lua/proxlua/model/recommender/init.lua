-- model.recommender and the methods of its result: the declarations.

local api = require "proxlua.api"
local common = require "proxlua.data.common"
local options = require "proxlua.options"
local Recommender = require("proxlua.model.classes").Recommender

local EXAMPLE = [[
io.open("stars.csv", "w"):write("user,film,rating\nann,Up,5\nann,Jaws,1\nbob,Up,4\nbob,Heat,4\ncy,Jaws,2\n")
    :close()
local rec = model.recommender("stars.csv", {rank = 1})
]]

options.types.id = {
    noun = "an id (a string or a whole number)",
    accept = function(value)
        return type(value) == "string" and value or type(value) == "number" and math.tointeger(value) or nil
    end,
}

local RATINGS = {
    name = "ratings", type = "path|data", required = true,
    help = "a file of user, item and rating; or a matrix of users by items, sparse or with NaN as gaps",
}
local READING = options.join({
    { name = "columns", type = "columns", help = "as for data.ratings" },
    { name = "repeated", type = "choice", range = "error|last|mean", default = "error",
        help = "for a user who rates an item twice" },
    { name = "missing", type = "choice", range = "error|drop", default = "error",
        help = "for a cell that is empty, absent or text" },
}, common.LAYOUT, common.TEXT_FILE)

local recommender = api.declare {
    name = "model.recommender",
    summary = "Fits ratings by their mean, a bias for each user and item, and a product of low rank.",
    details = [[
The ridge weight is chosen on a tenth of the ratings, and the last fit uses all. rec.users and rec.items
list the ids: a file's as strings, or a matrix's row and column numbers. rec.U, rec.V, rec.user_bias and
rec.item_bias follow that order. rec.validation is the RMSE on the held-out ratings. rec.problem and
rec.result are for the ratings divided by their standard deviation.]],
    arguments = { RATINGS },
    options = options.join({
        { name = "rank", type = "integer", range = "[1, 10000]", default = 10, help = "of the product" },
        { name = "l2", type = "number", range = "(0, inf)",
            help = "the ridge weight, as in rec.l2; by default chosen on held-out ratings" },
        { name = "seed", type = "integer", range = "[0, 9007199254740992]", default = 1,
            help = "for the start, and for holding ratings out" },
        { name = "progress", type = "boolean", help = "as for solve" },
    }, READING),
    returns = "rec",
    example = EXAMPLE .. "print(rec)",
}

local function apply() return require "proxlua.model.recommender.apply" end

local predict = api.declare {
    name = "rec:predict",
    summary = "The ratings that users would give to items.",
    details = "A new user or item counts as an average one. Predictions stay within the range of the "
        .. "ratings. One user and one item give a number, and a list of either gives a vector.",
    arguments = {
        { name = "users", type = "id|table|vector", required = true, help = "an id, or a list of them" },
        { name = "items", type = "id|table|vector", required = true, help = "an id, or one for each user" },
    },
    returns = "ratings",
    example = EXAMPLE .. 'print(rec:predict("ann", "Heat"), rec:predict({"cy", "dee"}, "Up"))',
}

---@param ... any the users and the items
---@return number|Vector
function Recommender:predict(...)
    predict:check_receiver(self, Recommender)
    return apply().predict(predict.name, self, predict:check(...))
end

local top = api.declare {
    name = "rec:top",
    summary = "The items that a user has not rated and would rate highest, with those ratings.",
    details = "A new user gets the items of the largest bias.",
    arguments = {
        { name = "user", type = "id", required = true, help = "whose" },
        { name = "k", type = "integer", range = "[1, inf)", default = 10, help = "how many at most" },
    },
    returns = "items, ratings",
    example = EXAMPLE .. 'print(rec:top("cy", 2)[1])',
}

---@param ... any the user and the count
---@return (string|integer)[] items, Vector ratings
function Recommender:top(...)
    top:check_receiver(self, Recommender)
    return apply().top(self, top:check(...))
end

local rmse = api.declare {
    name = "rec:rmse",
    summary = "The root mean square error of the predictions for other ratings.",
    arguments = { RATINGS },
    options = READING,
    returns = "number",
    example = EXAMPLE .. 'print(rec:rmse("stars.csv"))',
}

---@param ... any the ratings and the options
---@return number
function Recommender:rmse(...)
    rmse:check_receiver(self, Recommender)
    return apply().rmse(rmse.name, self, rmse:check(...))
end

local save = api.declare {
    name = "rec:save",
    summary = "Writes the recommender, with its ids and ratings, to an .npz file that data.load reads.",
    arguments = { { name = "path", type = "path", required = true, help = "the file" } },
    example = EXAMPLE .. 'rec:save("stars.npz")\nprint(data.load("stars.npz"):predict("cy", "Up"))',
}

---@param ... string the path
function Recommender:save(...)
    save:check_receiver(self, Recommender)
    require "proxlua.model.saved".write_recommender(save.name, save:check(...).path, self)
end

function Recommender:__tostring()
    return ("recommender of rank %d, from %d ratings of %d items by %d users\nl2 = %.3g%s"):format(self.rank,
        self.ratings:nnz(), #self.items, #self.users, self.l2,
        self.validation and (", with an RMSE of %.4g on held-out ratings"):format(self.validation) or "")
end

---@param ... any the ratings and the options
---@return Recommender
return function(...)
    return require "proxlua.model.recommender.fit"(recommender.name, recommender:check(...))
end

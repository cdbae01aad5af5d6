-- A recommender's ids, and its predictions.

local Recommender = require("proxlua.model.classes").Recommender
local array = require "proxlua.array"
local base = require "proxlua.core.base"
local options = require "proxlua.options"
local read = require "proxlua.data.read"

local vector = array.vector

local apply = {}

local function numbers(count)
    local list = {}
    for i = 1, count do list[i] = i end
    return list
end

local function without_nans(A)
    local rows, cols = A:shape()
    local i, j = A:eq(A):sparse():triplets()
    return array.sparse.new(rows, cols, i, j, A:flatten():select((i - 1) * cols + j))
end

---The option `ratings` as a sparse matrix, with the ids of its rows and columns.
---@param who string
---@param o table the checked arguments and options
---@return Sparse, (string|integer)[], (string|integer)[]
function apply.read(who, o)
    if type(o.ratings) == "string" then
        o.path, o.renumber = o.ratings, true
        return read.file(who, "ratings", o)
    end
    local S = base.type_name(o.ratings) == "matrix" and without_nans(o.ratings) or o.ratings
    local values, rows, cols = select(3, S:triplets()), S:shape()
    if #values == 0 then options.fail(who, "ratings has no entries") end
    if (values - values):sum() ~= 0 then options.fail(who, "every rating must be finite") end
    return S, numbers(rows), numbers(cols)
end

-- The number 7 and the text "7" are one id.
local function key_of(id)
    return type(id) == "string" and id or tostring(math.tointeger(id))
end

local function index_of(ids)
    local index = {}
    for place, id in ipairs(ids) do index[key_of(id)] = place end
    return index
end

-- One more row of zeros stands for whoever is new.
local function side(ids, factors, biases)
    return {
        index = index_of(ids), new = #ids + 1, biases = vector.concat(biases, 0),
        factors = array.matrix.vstack(factors, vector.zeros(select(2, factors:shape()))),
    }
end

---@param rec table the fields of a Recommender
---@return Recommender
function apply.new(rec)
    local _, items, values = rec.ratings:triplets()
    rec._is_rated = vector.ones(#items):scatter(items, #rec.items):gt(0) -- a matrix may have empty columns
    rec._users, rec._items = side(rec.users, rec.U, rec.user_bias), side(rec.items, rec.V, rec.item_bias)
    rec._least, rec._most = values:min(), values:max()
    return setmetatable(rec, Recommender)
end

local function places_of(who, name, of, ids)
    return vector.new(#ids, function(i)
        local id = options.types.id.accept(ids[i])
            or options.value(who, { name = ("%s[%d]"):format(name, i), type = "id", required = true }, ids[i])
        return of.index[key_of(id)] or of.new
    end)
end

local function unbounded(rec, users, items)
    return rec._users.factors:rows(users):mul(rec._items.factors:rows(items)):sum(2)
        + rec._users.biases:select(users) + rec._items.biases:select(items) + rec.mean
end

local function bounded(rec, ratings) return ratings:clamp(rec._least, rec._most) end

local function is_one(id) return type(id) == "string" or type(id) == "number" end

---@param who string
---@param rec Recommender
---@param args {users: any, items: any}
---@return number|Vector
function apply.predict(who, rec, args)
    local one_user, one_item = is_one(args.users), is_one(args.items)
    local users = places_of(who, "users", rec._users, one_user and { args.users } or args.users)
    local items = places_of(who, "items", rec._items, one_item and { args.items } or args.items)
    if one_user then users = vector.zeros(#items) + users[1] end
    if one_item then items = vector.zeros(#users) + (items[1] or 0) end
    if #users ~= #items then options.fail(who, "there are %d users but %d items", #users, #items) end
    local ratings = bounded(rec, unbounded(rec, users, items))
    return one_user and one_item and ratings[1] or ratings
end

---@param rec Recommender
---@param args {user: string|integer, k: integer}
---@return (string|integer)[], Vector
function apply.top(rec, args)
    local user = rec._users.index[key_of(args.user)] or rec._users.new
    local ratings = rec.V * rec._users.factors:row(user) + rec.item_bias + rec._users.biases[user] + rec.mean
    local is_open = rec._is_rated:copy()
    if user ~= rec._users.new then
        for _, item in ipairs((select(2, rec.ratings:rows { user }:triplets()))) do is_open[item] = 0 end
    end
    local open = is_open:find()
    local best, items = open:select((-ratings:select(open)):argsort():slice(1, math.min(args.k, #open))), {}
    for i, item in ipairs(best) do items[i] = rec.items[item] end
    return items, bounded(rec, ratings:select(best))
end

---@param who string
---@param rec Recommender
---@param o table the checked arguments and options
---@return number
function apply.rmse(who, rec, o)
    local S, users, items = apply.read(who, o)
    local rows, cols, ratings = S:triplets()
    local predicted = unbounded(rec, places_of(who, "users", rec._users, users):select(rows),
        places_of(who, "items", rec._items, items):select(cols))
    return (bounded(rec, predicted) - ratings):norm() / math.sqrt(#ratings)
end

return apply

-- Cross-validation: the problems of the folds, and what their scores say.

local array = require "proxlua.array"
local class = require "proxlua.problem.class"
local core = require "proxlua.core.problem"
local standard = require "proxlua.path.standard"
local fail = require "proxlua.options".fail

local folds = {}

-- Like cards, one class after another, so that each fold gets its share of every class. Rows of
-- weight 0 have an infinite stratum, and come last.
local function deal(who, strata, count, seed)
    local rows = strata:lt(math.huge):nnz()
    if count < 2 or count > rows then
        fail(who, "folds must be from 2 to the number of rows, %d, found %d", rows, count)
    end
    local shuffled = array.random(seed):permutation(#strata)
    local order = shuffled:select(strata:select(shuffled):argsort())
    local position = array.vector.range(#strata) - 1
    return (position - count * (position / count):floor() + 1):scatter(order, #strata)
end

local function checked(who, strata, given)
    if #given ~= #strata then
        fail(who, "folds has %d entries but the data has %d rows", #given, #strata)
    end
    if given:max() < 2 then fail(who, "folds must name two folds at least") end
    local counted = strata:lt(math.huge)
    for k = 1, given:max() do
        if given:eq(k):dot(counted) == 0 then
            fail(who, "fold %d has no row of positive weight (number the folds 1, 2, 3 and so on)", k)
        end
    end
    return given:copy()
end

---The fold of each row.
---@param who string
---@param p Problem
---@param wanted integer|Vector the option `folds`
---@param seed integer
---@return Vector
function folds.assign(who, p, wanted, seed)
    local strata = core.query(class.smooth(p), who, "strata", {})
    if not strata then
        fail(who, "folds needs a linear model such as problem.least_squares or problem.logistic, "
            .. "or a sum of them that all have the same number of rows; A must not be an operator")
    end
    return type(wanted) == "number" and deal(who, strata, wanted, seed) or checked(who, strata, wanted)
end

---@class Fold : Track whose problem has the rows of the other folds
---@field held_out userdata the core's handle of the mean loss on the fold's own rows
---@field share number of the weight of all rows

---@param who string
---@param p Problem
---@param assigned Vector? nil for no folds
---@param x0 Vector
---@param sizes Vector? of standardised coefficients, which the folds are then to work in
---@return Fold[]
function folds.build(who, p, assigned, x0, sizes)
    local all, whole, total = {}, class.smooth(p), 0
    for k = 1, assigned and assigned:max() or 0 do
        local training = core.reweighted(whole, who, assigned:ne(k), false)
        local held_out = core.reweighted(whole, who, assigned:eq(k), true)
        all[k] = {
            p = standard.problem(who, class.new(who, training, {}), sizes), x = x0,
            held_out = sizes and core.rescaled(held_out, who, sizes) or held_out,
            share = core.facts(held_out).samples,
        }
        total = total + all[k].share
    end
    for _, fold in ipairs(all) do fold.share = fold.share / total end
    return all
end

---The mean loss of the folds' solutions on held-out rows, and its standard error.
---@param who string
---@param all Fold[]
---@return number, number
function folds.score(who, all)
    local function loss(k) return core.eval(all[k].held_out, who, all[k].x, true) end
    local losses = array.vector.new(#all, loss)
    local shares = array.vector.new(#all, function(k) return all[k].share end)
    local mean = shares:dot(losses)
    return mean, shares:sqrt():mul(losses - mean):norm() / math.sqrt(#all - 1)
end

---@param fit Path
---@return PathResult? best
---@return PathResult? one_se
function folds.choose(fit)
    local best
    for _, r in ipairs(fit) do
        if r.validation < (best and best.validation or math.huge) then best = r end
    end
    for _, r in ipairs(best and fit or {}) do
        if r.validation <= best.validation + best.standard_error then return best, r end
    end
end

return folds

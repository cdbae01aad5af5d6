-- model.recommender: problem.completion with biases, and a search for its ridge weight.
--
-- The search is in terms of a weight on the sum of squares, and not on their mean, since that hardly
-- depends on the number of ratings. Ratings are divided by their deviation, so it has no unit either.

local Run = require "proxlua.solve.run"
local apply = require "proxlua.model.recommender.apply"
local array = require "proxlua.array"
local interrupt = require "proxlua.core.interrupt"
local options = require "proxlua.options"
local problem = require("proxlua.problem").problem
local progress = require "proxlua.progress"

local HELD_OUT, FEWEST_TO_SEARCH = 0.1, 100
local STEP, MOST_STEPS = 1.4, 25 -- from one weight to the next
local WORTHWHILE = 1e-4 -- a fall in the validation error, in deviations of the ratings
-- Of the gradient, as a share of the ridge term's at entries of 1.
local ACCURACY = 2e-3
local NOISE = 0.05

-- Factors that a large weight has shrunk to 0 are a saddle, so each start gets a little noise.
local function fit(o, S, weight, x)
    local rows, cols = S:shape()
    local noise = NOISE * array.random(o.seed):normal((rows + cols) * (o.rank + 1))
    local l2 = weight / S:nnz()
    local p = problem.completion(S, { rank = o.rank, l2 = l2, biases = true, x0 = noise + (x or 0) })
    local r = Run.to_end("solve", p, {
        method = "auto", tol = ACCURACY * l2 * math.sqrt(p.n), max_iter = 500, progress = o.progress,
    })
    if r.status == "interrupted" then
        interrupt.check()
        options.fail(o.who, "interrupted")
    end
    return p, r
end

local function split(S, seed)
    local rows, cols = S:shape()
    local i, j, values = S:triplets()
    local order, held = array.random(seed):permutation(#values), math.ceil(HELD_OUT * #values)
    local function part(places)
        return array.sparse.new(rows, cols, i:select(places), j:select(places), values:select(places))
    end
    return part(order:slice(held + 1)), part(order:slice(1, held))
end

-- About the largest singular value of pure noise at the rated places. Above it, no factor can be noise.
local function first_weight(S)
    local i, j = S:triplets()
    local function used(places) return array.vector.ones(#places):scatter(places, places:max()):nnz() end
    return math.sqrt(#i / used(i)) + math.sqrt(#i / used(j))
end

-- Goes down from the first weight while the error falls, and up if the first step does not help.
local function search(o, S)
    local training, held_out = split(S, o.seed)
    local function try(weight, x)
        local p, r = fit(o, training, weight, x)
        return { weight = weight, x = r.x, error = p:rmse(r.x, held_out) }
    end
    local first = try(first_weight(training))
    local best = first
    for _, step in ipairs { 1 / STEP, STEP } do
        for _ = 1, best == first and MOST_STEPS or 0 do
            local other = try(step * best.weight, best.x)
            if other.error > best.error - WORTHWHILE then break end
            best = other
        end
    end
    return best
end

local function choose(o, S)
    if o.l2 then return { weight = o.l2 * S:nnz() } end
    if S:nnz() >= FEWEST_TO_SEARCH then return search(o, S) end
    progress.say(("%s: note: %d ratings are too few to hold some out, so l2 is a guess")
        :format(o.who, S:nnz()))
    return { weight = first_weight(S) }
end

---@param who string
---@param o table the checked arguments and options
---@return Recommender
return function(who, o)
    o.who = who
    local S, users, items = apply.read(who, o)
    local values = select(3, S:triplets())
    if values:min() == values:max() then
        options.fail(who, "every rating is %s, so there is nothing to learn from them",
            options.describe(values[1]))
    end
    local unit = values:std()
    local best = choose(o, S / unit)
    local p, r = fit(o, S / unit, best.weight, best.x)
    local U, V, user_bias, item_bias = p:unpack(r.x)
    return apply.new {
        rank = o.rank, l2 = best.weight / #values, validation = best.error and unit * best.error,
        mean = values:mean(), users = users, items = items, ratings = S, problem = p, result = r,
        U = math.sqrt(unit) * U, V = math.sqrt(unit) * V, user_bias = unit * user_bias,
        item_bias = unit * item_bias,
    }
end

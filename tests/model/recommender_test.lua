-- model.recommender

local t = require "support.t"
local tables = require "support.tables"

tables.listen()

-- Ratings of rank 2 with biases, and noise of deviation 0.3, at half of the places.
local function made_ratings(unit)
    local rng = random(1)
    local truth = 3 + rng:normal(60, 2):outer(rng:normal(40, 2)) / 2 + rng:normal(60, 1) / 2
        + rng:normal(40) / 2
    local is_known = rng:uniform(60, 40):lt(0.5)
    return unit * is_known:where(truth + 0.3 * rng:normal(60, 40), 0 / 0), unit * is_known:where(0 / 0, truth)
end

t.test("unseen ratings are predicted within the noise, in any unit", function()
    local known, unseen = made_ratings(1)
    local rec = model.recommender(known)
    t.at_most(rec:rmse(unseen), 0.3)
    known, unseen = made_ratings(1000)
    t.close(model.recommender(known):rmse(unseen), 1000 * rec:rmse((select(2, made_ratings(1)))), 0.01)
end)

local STARS = "user,film,rating\nann,Up,5\nann,Jaws,1\nbob,Up,5\nbob,Heat,4\nbob,Jaws,2\n7,Jaws,1\n"

t.test("users and items go by their ids, and new ones count as average", function()
    local rec = model.recommender(t.write("stars.csv", STARS), { rank = 1 })
    t.contains(tables.said, "6 ratings are too few")
    t.equal(table.concat(rec.users, " ") .. ", " .. table.concat(rec.items, " "), "7 ann bob, Heat Jaws Up")
    t.near(rec:predict("dee", "Tron"), 3, 1e-12)
    t.near(rec:predict("dee", { "Up", "Jaws" }), { 3 + rec.item_bias[3], 3 + rec.item_bias[2] }, 1e-12)
    t.near(rec:predict({ 7, "7" }, "Up"),
        vector.ones(2) * (3 + rec.user_bias[1] + rec.item_bias[3] + rec.U:get(1, 1) * rec.V:get(3, 1)), 1e-12)
    t.equal(table.concat(rec:top(7), " "), "Up Heat")
    t.equal(table.concat(rec:top("dee", 1), " "), "Up")
    t.equal(#rec:top "bob", 0)
    t.fails("there are 2 users but 3 items", rec.predict, rec, { 1, 2 }, { 1, 2, 3 })
    t.fails("users[1] must be an id", rec.predict, rec, { 1.5 }, 1)
end)

t.test("predictions stay within the range of the ratings", function()
    local rec = model.recommender({ { 1, 3 }, { 3, 0 / 0 } }, { rank = 1, l2 = 0.01 })
    rec.mean = 100
    t.equal(rec:predict(2, 2), 3)
end)

t.test("a saved recommender gives the same answers", function()
    for _, ratings in ipairs { t.write("stars.csv", STARS), (made_ratings(1)) } do
        local rec = model.recommender(ratings, { rank = 2, l2 = 0.01 })
        rec:save(t.scratch .. "/rec.npz")
        local loaded = data.load(t.scratch .. "/rec.npz")
        t.equal(tostring(loaded), tostring(rec))
        t.equal(loaded:rmse(ratings), rec:rmse(ratings))
        t.equal(table.concat(loaded:top(7), " "), table.concat(rec:top(7), " "))
    end
end)

t.test("ratings that say nothing are refused", function()
    t.fails("every rating is 1", model.recommender, sparse.eye(3))
    t.fails("ratings has no entries", model.recommender, { { 0 / 0 } })
    t.fails("every rating must be finite", model.recommender, { { 1, 1 / 0 } })
end)

t.test("a fifth of MovieLens-100K is predicted from the rest with an RMSE of at most 0.92", function()
    local S = data.ratings(t.data_file "ml-100k/u.data")
    local order, users, items, ratings = random(1):permutation(S:nnz()), S:triplets()
    local function part(places)
        return sparse.new(943, 1682, users:select(places), items:select(places), ratings:select(places))
    end
    t.at_most(model.recommender(part(order:slice(1, 80000))):rmse(part(order:slice(80001))), 0.92)
end)

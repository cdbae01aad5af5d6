-- The models behind the files in models/. They stand for a user's script: add to them, but change none.

local NAN = 0 / 0

-- Each has a function that fits it, one that applies it, and the answer, which follows from the data.
return {
    prices = { -- 10 + 2 area, and 5 more in elm
        fit = function()
            return model.fit({ area = { 1, 2, 3, 6 }, town = { "ash", "elm", "ash", "elm" } },
                { 12, 19, 16, 27 })
        end,
        apply = function(m) return m:predict { town = { "elm", "ash" }, area = { 10, NAN } } end,
        answer = { 35, 16 },
    },
    kinds = { -- the shares of the classes in the group b
        fit = function()
            return model.fit({ g = { "a", "a", "a", "b", "b", "b", "b" },
                y = { "u", "v", "w", "u", "v", "w", "w" } },
                { target = "y" })
        end,
        apply = function(m) return m:probability { g = "b" } end,
        answer = { 0.25, 0.25, 0.5 },
    },
    ratings = { -- a weight so large that the mean is all that is left
        fit = function() return model.recommender({ { 1, 2 }, { 5, NAN } }, { rank = 1, l2 = 1e9 }) end,
        apply = function(rec) return vector.concat(rec:predict(2, 2), rec:top(2)[1]) end,
        answer = { 8 / 3, 2 },
    },
}

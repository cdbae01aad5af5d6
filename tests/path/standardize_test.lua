local t = require "support.t"

local function one_large_column()
    local rng = random(4)
    local Z = rng:normal(80, 4)
    return Z:mul { 1, 1e5, 1, 1 }, Z * { 2, 0, -1, 0 } + 0.5 * rng:normal(80) + 3
end

t.test("standardize is the path on columns divided by their deviations", function()
    local A, y = one_large_column()
    local function deviation(j) return (A:col(j) - A:col(j):mean()):norm() / math.sqrt(80) end
    local deviations = vector.new(4, deviation)
    local given = { folds = 5, count = 10, h = function(w) return prox.elastic_net(w, w / 2) end }
    local by_hand = path(problem.least_squares(A:div(deviations), y, { intercept = true }), given)
    given.standardize = true
    local fit = path(problem.least_squares(A, y, { intercept = true }), given)
    for i, r in ipairs(fit) do
        t.close(r.weight, by_hand[i].weight, 1e-9)
        t.near(r.x:slice(1, 4):mul(deviations), by_hand[i].x:slice(1, 4), 1e-5)
        t.close(r.validation, by_hand[i].validation, 1e-5)
    end
    t.fails("standardize needs a linear model", path, problem.rosenbrock(), { standardize = true })
end)

t.test("a best weight at either end of the grid is pointed out", function()
    local A, y = one_large_column()
    local p = problem.least_squares(A, y, { intercept = true })
    t.contains(tostring(path(p, { folds = 5, count = 10 })), "standardize = true")
    local short = path(p, { folds = 5, count = 3, ratio = 0.5, standardize = true })
    t.contains(short.message, "smallest one tried")
    t.equal(path(p, { folds = 5, count = 20, standardize = true }).message, nil)
end)

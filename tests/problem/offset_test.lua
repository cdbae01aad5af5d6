-- An offset is a column whose coefficient is held at 1, for every method and derivative.
local t = require "support.t"

local rng = random(1)
local A, offset = rng:normal(80, 5), rng:normal(80)
local scores = A * { 1, -0.5, 0, 0, 0.3 } + offset + 0.5 * rng:normal(80)
local TARGETS = {
    least_squares = scores, huber = scores, cauchy = scores, logistic = scores:gt(0),
    squared_hinge = scores:gt(0), poisson = scores:exp(), gamma = scores:exp(),
}

for loss, y in pairs(TARGETS) do
    t.test(loss .. " with an offset", function()
        local p = problem[loss](A, y, { offset = offset, h = prox.l1(0.02) })
        local held = prox.slices { { 1, 5, prox.l1(0.02) }, { 6, 6, prox.box(1, 1) } }
        local q = problem[loss](matrix.hstack(A, offset), y, { h = held })
        local x = solve(q, { tol = 1e-10 }).x
        for _, method in ipairs { "coordinate_descent", "working_set", "newton" } do
            t.near(solve(p, { method = method }).x, x:slice(1, 5), 1e-6, method)
        end
        t.near(path(p, { weights = { 0.1, 0.02 } })[2].x, x:slice(1, 5), 1e-5)
        local v, at = vector { 1, 2, -1, 0.5, 3 }, x:slice(1, 5)
        local change = select(2, p:eval(at + 1e-7 * v)) - select(2, p:eval(at - 1e-7 * v))
        t.near(p:hessian_times(at, v), change / 2e-7, 1e-6)
    end)
end

-- Quantile regression: curves that leave 10%, 50% and 90% of the points below them.

local m, rng = 400, random(1)
local t = vector.linspace(0, 3, m)
local y = t:sin() + (0.1 + 0.2 * t):mul(rng:normal(m)) -- the noise grows with t
local A = matrix.new(m, 4, function(i, j) return t[i] ^ (j - 1) end) -- a cubic in t

local figure = { { x = t, y = y, style = "points", label = "data" }, output = "quantile.svg" }
for _, tau in ipairs { 0.1, 0.5, 0.9 } do
    -- The loss is of y - Ax, what is observed less what is fitted.
    local loss = prox.quantile(tau):scale(-1):shift(y):of(A)
    local r = solve(problem.new { x0 = vector.zeros(4), h = loss }, { method = "auto" })
    print(("tau = %.1f: %s, %.1f%% of the points below"):format(tau, r.status, 100 * y:lt(A * r.x):mean()))
    table.insert(figure, { x = t, y = A * r.x, label = "tau = " .. tau })
end
plot.lines(figure)

-- A long-only portfolio that trades variance against mean return, within limits on sectors and turnover.

-- Generated daily returns in percent: each asset has a drift, follows the market, and adds noise.
local days, assets, rng = 500, 12, random(2)
local drift, beta, market = 0.1 * rng:uniform(assets), 0.5 + rng:uniform(assets), rng:normal(days)
local returns = drift + market:outer(beta) + rng:normal(days, assets)
local mean = returns:mean(1)
local covariance = (returns - mean):t() * (returns - mean) / (days - 1)

local held = vector.ones(assets) / assets
local sectors = matrix.new(3, assets, function(i, j) return (j - 1) // 4 + 1 == i and 1 or 0 end)
local h = prox.simplex() + prox.box(0, 0.2) -- fully invested, with at most 20% in one asset
    + prox.linear(sectors, 0.25, 0.38)
    + prox.l1_ball(0.8):shift(held) -- purchases and sales add up to 80% at most
local r = solve(problem.quadratic(0.2 * covariance, -mean, { h = h }))
print(r)

print(("mean %.3f%%, deviation %.3f%%"):format(mean:dot(r.x), math.sqrt(r.x:dot(covariance * r.x))))
print("weights", r.x)
print("sectors", sectors * r.x)
-- A multiplier is positive where the upper limit binds, and negative where the lower one does.
print("their multipliers", r.dual:slice(1, 3))

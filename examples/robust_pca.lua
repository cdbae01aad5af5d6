-- Robust PCA: a matrix of low rank is recovered although a tenth of its entries are far off.

local m, n, rng = 40, 30, random(1)
local truth = rng:normal(m, 2) * rng:normal(2, n)
local spoilt = rng:uniform(m, n):lt(0.1)
local M = truth + spoilt:mul(10 * rng:normal(m, n))

-- The nuclear norm of L, plus the l1 norm of M - L, with the weight of Candès, Li, Ma and Wright.
local h = prox.nuclear(1, m, n) + prox.l1(1 / math.sqrt(m)):shift(M:flatten())
local r = solve(problem.new { x0 = vector.zeros(m * n), h = h })
print(r)

local L = r.x:reshape(m, n)
local function error_of(X) return (X - truth):norm() / truth:norm() end
print(("relative error: %.2g in the data, %.2g after the fit"):format(error_of(M), error_of(L)))
print(("%d entries were spoilt, and %d are found"):format(spoilt:sum(), (M - L):abs():gt(1e-4):sum()))

-- The graphical lasso: a sparse inverse covariance, whose zeros mark conditional independence.

-- Samples of a chain, in which each variable depends directly on its two neighbours alone.
local n, m = 12, 2000
local truth = matrix.new(n, n, function(i, j) return i == j and 1 or math.abs(i - j) == 1 and -0.4 or 0 end)
local samples = random(1):normal(m, n):outer(truth:inv():chol())
local S = samples:tmul(samples) / m

-- logdet is minus infinity outside the positive definite matrices, so the iterates stay inside.
local p = problem.new {
    x0 = matrix.eye(n),
    f = function(X) return S:dot(X) - X:logdet() end,
    h = prox.l1(0.15 * (1 - matrix.eye(n)):flatten()),
}
local r = solve(p, { method = "newton" })
local X = p:unpack(r.x)

print(r)
for i = 1, n do
    local marks = {}
    for j = 1, n do marks[j] = X:get(i, j) == 0 and "." or truth:get(i, j) == 0 and "?" or "#" end
    print(table.concat(marks, " "))
end
print "# a true edge, or the diagonal    ? a false edge"

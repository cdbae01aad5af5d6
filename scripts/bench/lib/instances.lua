-- The paper's five problems at the paper's sizes: `local instances = require "lib.instances"`.

local datasets = require "lib.datasets" -- from scripts/paper

---@class Instance
---@field name string
---@field build fun(x0: Vector?): Problem a new problem on the same data, for the current kernels and threads
---@field data table the arrays and numbers that define it, for the peers
---@field flops number? what one evaluation needs at least: zeros in the data count for nothing
---@field bytes number? of the data, held as compactly as plain arrays allow

local instances = {}

---`count` normal entries at random places.
---@param rng table
---@param rows integer
---@param cols integer
---@param count integer
---@return Sparse
function instances.scattered(rng, rows, cols, count)
    local values = rng:normal(count)
    return sparse.new(rows, cols, rng:integers(count, 1, rows), rng:integers(count, 1, cols), values)
end

---@param set "mushrooms"|"w8a"|"covtype"
---@return Instance
function instances.logistic(set)
    local label, A, y = datasets.load(set)
    local _, _, values = A:triplets()
    local l2 = problem.logistic(A, y):lipschitz() / #y / (set == "covtype" and 10 or 1)
    return {
        name = "logistic, " .. label,
        build = function() return problem.logistic(A, y, { l2 = l2 }) end,
        data = { A = A, y = y, l2 = l2 },
        flops = 4 * #values,
        bytes = (values:min() == values:max() and 4 or 12) * #values + 8 * #y,
    }
end

-- The first layer needs two products, with the pixels that are not zero; the others need three.
local function network(kind, widths, build)
    local label, X, labels = datasets.load "mnist-test"
    local lit = X:sparse():nnz()
    local flops = 4 * lit * widths[1]
    for i = 2, #widths do flops = flops + 6 * #labels * widths[i - 1] * widths[i] end
    return {
        name = kind .. ", " .. label,
        build = function() return build(X, labels) end,
        data = { A = X, y = labels },
        flops = flops,
        bytes = 12 * lit,
    }
end

---@return Instance
function instances.classifier()
    return network("classifier", { 32, 16, 10 }, problem.classifier)
end

---@return Instance
function instances.autoencoder()
    return network("autoencoder", { 32, 16, 32, 784 }, function(X) return problem.autoencoder(X) end)
end

---@param set "movielens-100k"|"movielens-1m"
---@param rank integer
---@param init "svd"|"random"|nil
---@return Instance
function instances.completion(set, rank, init)
    local label, S = datasets.load(set)
    local rows, cols = S:shape()
    return {
        name = ("completion, %s, rank %d"):format(label, rank),
        build = function(x0) return problem.completion(S, { rank = rank, init = init, x0 = x0 }) end,
        data = { A = S, rank = rank },
        flops = 6 * S:nnz() * rank + 3 * (rows + cols) * rank ^ 2,
        bytes = 12 * S:nnz() + 16 * (rows + cols) * rank, -- x and the gradient outweigh the data
    }
end

---A = BCᵀ, from normal entries with the negative ones set to 0, as in the paper.
---@param n integer
---@param rank integer
---@param m integer
---@return Instance
function instances.nmf(n, rank, m)
    local rng = random(1)
    local A = rng:normal(n, rank):clamp(0, math.huge) * rng:normal(rank, m):clamp(0, math.huge)
    return {
        name = ("nmf (%d, %d, %d)"):format(n, rank, m),
        build = function() return problem.nmf(A, { rank = rank }) end,
        data = { A = A, rank = rank },
        flops = 6 * n * m * rank,
        bytes = 8 * n * m,
    }
end

-- Both sides get the start that solve would take, which suits the size of the data.
local function inexact_nmf(label, A, rank)
    local x0 = solve(problem.nmf(A, { rank = rank }), { max_iter = 0 }).x
    return {
        name = ("nmf, %s, rank %d"):format(label, rank),
        build = function() return problem.nmf(A, { rank = rank, x0 = x0 }) end,
        data = { A = A, rank = rank },
    }
end

---The paper's kind of matrix, with normal noise of this share of its mean, and clipped at 0.
---@param n integer
---@param rank integer
---@param m integer
---@param percent integer
---@return Instance
function instances.nmf_noisy(n, rank, m, percent)
    local A = instances.nmf(n, rank, m).data.A
    A = (A + percent / 100 * A:mean() * random(2):normal(n, m)):clamp(0, math.huge)
    return inexact_nmf(("%d x %d with %d%% of noise"):format(n, m, percent), A, rank)
end

---@param set "mnist-test"|"movielens-100k"|"w8a"
---@param rank integer
---@return Instance
function instances.nmf_real(set, rank)
    local label, A = datasets.load(set)
    return inexact_nmf(label, A, rank)
end

-- Each column leans on its neighbour: with independent columns, any method needs only a few passes.
local function correlated(rng, rows, cols)
    local mixing = matrix.new(cols, cols, function(i, j) return i <= j and 0.6 ^ (j - i) or 0 end)
    return rng:normal(rows, cols) * mixing
end

---Noisy data from a planted sparse model, with the l1 weight at 1/30 of the largest useful one.
---@param loss "least_squares"|"logistic"
---@param shape "tall"|"wide"
---@return Instance without flops and bytes
function instances.sparse_model(loss, shape)
    local rng, tall = random(1), shape == "tall"
    local A = tall and correlated(rng, 20000, 500)
        or instances.scattered(rng, 10000, 100000, 2000000)
    local rows, cols = A:shape()
    local signal = A * rng:normal(cols):mul(rng:uniform(cols):lt(tall and 0.1 or 0.005))
    local y = signal + 0.3 * signal:std() * rng:normal(rows)
    if loss == "logistic" then y = y:sign() end
    local l1 = A:tmul(y):norm(math.huge) / rows / (loss == "logistic" and 2 or 1) / 30
    return {
        name = ("%s, generated, %s %d × %d"):format(loss == "logistic" and "l1 logistic" or "lasso",
            tall and "dense" or "sparse", rows, cols),
        build = function() return problem[loss](A, y, { h = prox.l1(l1) }) end,
        data = { A = A, y = y, l1 = l1 },
    }
end

-- 50 weights, from the largest useful one down to a hundredth of it.
local function path_instance(label, loss, A, y, size)
    local rows, cols = A:shape()
    local groups, slopes, largest = {}, A:tmul(y - y:mean()) / rows, 0
    for k = 1, cols // size do
        groups[k] = (vector.range(size) + (k - 1) * size):totable()
        largest = math.max(largest, slopes:select(groups[k]):norm())
    end
    return {
        name = ("%s%s path, %s, %d × %d"):format(size > 1 and "group " or "",
            loss == "logistic" and "l1 logistic" or "lasso", label, rows, cols),
        build = function() return problem[loss](A, y, { intercept = true }) end,
        h = size > 1 and prox.group_l1(1, groups) or nil,
        data = { A = A, y = y, group = size, weights = largest * 0.01 ^ ((vector.range(50) - 1) / 49) },
    }
end

---Noisy data from a model with 40 coefficients that are not 0.
---@param loss "least_squares"|"logistic"
---@param rows integer
---@param cols integer
---@param correlation number of each column with the next
---@param size integer of a group; 1 for an l1 term
---@return Instance without flops and bytes
function instances.generated_path(loss, rows, cols, correlation, size)
    local rng = random(1)
    local columns, truth = { rng:normal(rows) }, vector.zeros(cols)
    for j = 2, cols do
        columns[j] = correlation * columns[j - 1] + math.sqrt(1 - correlation ^ 2) * rng:normal(rows)
    end
    local A, chosen, values = matrix(columns):t(), rng:permutation(cols // size), rng:normal(40)
    for k = 0, 39 do truth[(chosen[k // size + 1] - 1) * size + k % size + 1] = values[k + 1] end
    local signal = A * truth
    local y = signal + 0.5 * signal:std() * rng:normal(rows)
    local label = ("correlation %g"):format(correlation)
    return path_instance(label, loss, A, loss == "logistic" and y:gt(0) or y, size)
end

---Logistic regression, on MNIST for the digits above 4.
---@param set "w8a"|"mnist-test"
---@return Instance without flops and bytes
function instances.real_path(set)
    local label, A, y = datasets.load(set)
    return path_instance(label, "logistic", A, y:gt(set == "w8a" and 0 or 4), 1)
end

---One instance of each problem, as functions, so that only one need be in memory at a time.
---@type (fun(): Instance)[]
instances.five = {
    function() return instances.logistic "w8a" end,
    instances.classifier,
    instances.autoencoder,
    function() return instances.completion("movielens-100k", 100) end,
    function() return instances.nmf(2000, 20, 3000) end,
}

return instances

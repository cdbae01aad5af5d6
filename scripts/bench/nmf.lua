-- hals beside prox_lbfgs, until each has converged. The times are the processor's, summed over threads.

local instances = require "lib.instances"
local timing = require "lib.timing"

local MOST_ITERATIONS = 3000

local function positive_product(rows, rank, cols)
    local rng = random(1)
    local A = rng:uniform(rows, rank) * rng:uniform(rank, cols)
    return {
        name = ("nmf, a positive product, %d x %d, rank %d"):format(rows, cols, rank),
        build = function() return problem.nmf(A, { rank = rank }) end,
    }
end

local function factored(rows, rank, cols)
    local rng = random(1)
    local B, C = rng:normal(rows, rank):clamp(0, math.huge), rng:normal(rank, cols):clamp(0, math.huge)
    return {
        name = ("nmf (%d, %d, %d), with times"):format(rows, rank, cols),
        build = function() return problem.nmf(B, { rank = rank, times = C }) end,
    }
end

local rows = { { "", "hals", "evaluations", "f", "prox_lbfgs", "evaluations", "f", "lead" } }
for _, instance in ipairs {
    instances.nmf(2000, 20, 3000), instances.nmf(600, 30, 1000), factored(2000, 20, 3000),
    positive_product(1000, 10, 800), instances.nmf_noisy(1000, 20, 1500, 20),
    instances.nmf_noisy(5000, 10, 100, 10), instances.nmf_real("mnist-test", 10),
    instances.nmf_real("movielens-100k", 20),
} do
    local p, row, seconds = instance.build(), { instance.name }, {}
    for i, method in ipairs { "hals", "prox_lbfgs" } do
        local start = os.clock()
        local r = solve(p, { method = method, max_iter = MOST_ITERATIONS })
        seconds[i] = os.clock() - start
        row[#row + 1] = ("%.3g s"):format(seconds[i])
        row[#row + 1] = ("%d%s"):format(r.evaluations, r.status == "converged" and "" or ", " .. r.status)
        row[#row + 1] = ("%.6g"):format(r.objective)
    end
    row[#row + 1] = ("%.1f"):format(seconds[2] / seconds[1])
    rows[#rows + 1] = row
end
timing.print_table(rows)

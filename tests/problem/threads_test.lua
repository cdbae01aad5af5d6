-- Other numbers of threads than the machine has, and changes of that number between calls.

local folder = require "proxlua.core.folder"
local t = require "support.t"

local rng = random(1)
local tall, wide = rng:normal(12000, 40), rng:uniform(150, 8000):gt(0.98):sparse()
local mixed = matrix.hstack(tall:cols(1, 5), rng:uniform(12000, 60):gt(0.7),
    (rng:normal(12000, 200) - 2):relu())
local b, ratings = rng:normal(12000), (rng:normal(600, 500) - 1):relu()

local builders = {
    dense = function() return problem.logistic(tall, b:gt(0), { intercept = true }) end,
    mixed = function() return problem.huber(mixed, b) end,
    gram = function() return problem.least_squares(tall, b) end,
    wide = function() return problem.huber(wide, b:slice(1, 150)) end,
    multinomial = function() return problem.multinomial(tall, b:gt(0.5) + b:gt(-0.5)) end,
    nmf = function() return problem.nmf(ratings, { rank = 9 }) end,
    sparse_nmf = function() return problem.nmf(ratings:sparse(), { rank = 9 }) end,
    completion = function() return problem.completion(ratings:sparse(), { rank = 45, init = "random" }) end,
    classifier = function() return problem.classifier(tall:rows(1, 3000), b:slice(1, 3000):gt(0)) end,
    autoencoder = function() return problem.autoencoder(tall:rows(1, 3000):sigmoid()) end,
}

-- OpenBLAS cuts its sums anew for each number of threads.
local uses_blas = { gram = true, sparse_nmf = true }

for name, build in pairs(builders) do
    t.test(name .. ": any team gives the same bits, and any cut the same answer", function()
        proxlua.threads(1)
        local alone = build()
        local x = alone.x0 + 0.1 * random(2):normal(alone.n)
        local f_alone, g_alone = alone:eval(x)
        for _, built_for in ipairs { 3, 16 } do
            proxlua.threads(built_for)
            local p = build()
            local f, g = p:eval(x)
            t.close(f, f_alone, 1e-13)
            t.at_most((g - g_alone):norm(), 1e-13 * g:norm())
            for _, count in ipairs(uses_blas[name] and { built_for } or { 1, 5 }) do
                proxlua.threads(count)
                local f_again, g_again = p:eval(x)
                t.equal(f_again, f)
                t.equal((g_again - g):norm(), 0)
            end
        end
    end)
end

t.test("a dense product is right however it is cut into tiles", function()
    for _, shape in ipairs { { 101, 90, 203 }, { 3, 3000, 170 }, { 2000, 60, 9 }, { 11, 9000, 13 } } do
        local A, B = rng:normal(shape[1], shape[2]), rng:normal(shape[2], shape[3])
        local expected = A:sparse() * B -- by loops of our own
        for _, count in ipairs { 1, 2, 3, 4, 6 } do
            proxlua.threads(count)
            t.at_most((A * B - expected):norm(), 1e-13 * expected:norm())
        end
    end
end)

-- They multiply blocks of matrices that are stored by columns, transposed and not.
t.test("factorisations that are large enough for threads multiply back", function()
    proxlua.threads(4)
    local A = rng:normal(301, 263)
    local U, s, V = A:svd()
    t.at_most((U:sparse() * (matrix.diag(s):sparse() * V:t()) - A):norm(), 1e-13 * A:norm())
    local S = A:rows(1, 263) + A:rows(1, 263):t()
    local values, Q = S:eigh()
    t.at_most((Q:sparse() * (matrix.diag(values):sparse() * Q:t()) - S):norm(), 1e-13 * S:norm())
end)

t.test("a solve keeps its threads, though f and the method have work for different numbers", function()
    if #folder.list "/proc/self/task" == 0 then t.skip "no /proc" end
    local script = [[
        local list = require("proxlua.core.folder").list
        proxlua.threads(8)
        local p, seen, count = problem.nmf(random(1):uniform(200, 2500), { rank = 10 }), {}, 0
        for _ = 1, 5 do
            solve(p, { method = "adapgnc", max_iter = 2, tol = 0 })
            for _, id in ipairs(list "/proc/self/task") do seen[id] = true end
        end
        for _ in pairs(seen) do count = count + 1 end
        local once = #list "/proc/self/task"
        io.write(count - once)]]
    t.equal(t.run({ "-e", script }, { env = { OMP_DYNAMIC = "false" } }), "0", "threads that came and went")
end)

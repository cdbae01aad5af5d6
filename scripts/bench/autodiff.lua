-- What automatic differentiation costs: each objective written with f alone, compiled or not, against fg.
-- Logistic regression runs on w8a where PROXLUA_DATA has it, and else on generated data of its shape.

local timing = require "lib.timing"

local rng = random(1)

local function like_w8a()
    local m, n, stored = 49749, 300, 579586
    local A = sparse.new(m, n, rng:integers(stored, 1, m), rng:integers(stored, 1, n), vector.ones(stored))
    return A, rng:normal(m):sign()
end

local function logistic()
    local real = data.available "w8a"
    local A, y = (real and data.dataset or like_w8a) "w8a"
    local m, n = A:shape()
    local l2 = 1e-5
    return {
        name = "logistic, " .. (real and "w8a" or "generated like w8a"),
        n = n,
        f = function(x) return (-y:mul(A * x)):softplus():mean() + l2 / 2 * x:dot(x) end,
        fg = function(x)
            local z = -y:mul(A * x)
            return z:softplus():mean() + l2 / 2 * x:dot(x), l2 * x - A:tmul(z:sigmoid():mul_(y)) / m
        end,
    }
end

local function factorisation(m, n, rank)
    local A = rng:uniform(m, n)
    local function parts(x)
        local U, V = x:slice(1, m * rank):reshape(m, rank), x:slice(m * rank + 1):reshape(n, rank)
        return U:outer(V) - A, U, V
    end
    return {
        name = ("factorisation, %d x %d at rank %d"):format(m, n, rank),
        n = (m + n) * rank,
        f = function(x) return (parts(x) ^ 2):sum() / 2 end,
        fg = function(x)
            local R, U, V = parts(x)
            return (R ^ 2):sum() / 2, vector.concat(R * V, R:tmul(U))
        end,
    }
end

-- With so few points, the cost is that of recording each operation, not of the arithmetic.
local function curve_fit(m)
    local t = vector.linspace(0, 1, m)
    local y = 2 * (1 - (-t):exp())
    return {
        name = ("curve fit, %d points"):format(m),
        n = 2,
        f = function(x) return ((x[1] * (1 - (-x[2] * t):exp()) - y) ^ 2):sum() / 2 end,
        fg = function(x)
            local decay = (-x[2] * t):exp()
            local rise = 1 - decay
            local r = x[1] * rise - y
            return r:dot(r) / 2, vector { r:dot(rise), x[1] * r:dot(t:mul(decay)) }
        end,
    }
end

local function rosenbrock(n)
    return {
        name = ("Rosenbrock in a loop, %d variables"):format(n),
        n = n,
        f = function(x)
            local sum = 0
            for i = 1, n - 1 do sum = sum + 100 * (x[i + 1] - x[i] ^ 2) ^ 2 + (1 - x[i]) ^ 2 end
            return sum
        end,
        fg = function(x)
            local sum, g = 0, vector.zeros(n)
            for i = 1, n - 1 do
                local bend, miss = x[i + 1] - x[i] ^ 2, 1 - x[i]
                sum = sum + 100 * bend ^ 2 + miss ^ 2
                g[i], g[i + 1] = g[i] - 400 * x[i] * bend - 2 * miss, 200 * bend
            end
            return sum, g
        end,
    }
end

local rows = { { "objective", "fg", "f alone", "ratio", "compiled", "ratio" } }
local cases = { logistic(), factorisation(400, 600, 20), curve_fit(10000), curve_fit(14), rosenbrock(1000) }
for _, case in ipairs(cases) do
    local x = rng:normal(case.n) / 10
    local by_hand, automatic = problem.new { x0 = x, fg = case.fg }, problem.new { x0 = x, f = case.f }
    local compiled = problem.new { x0 = x, f = case.f, compile = true }
    local expected, found = select(2, by_hand:eval(x)), select(2, automatic:eval(x))
    assert((found - expected):norm() <= 1e-12 * expected:norm(), "the gradients differ")
    local times = timing.interleave({
        function() by_hand:eval(x) end,
        function() automatic:eval(x) end,
        function() compiled:eval(x) end,
    }, { least = 0.05 })
    rows[#rows + 1] = {
        case.name, timing.format(times[1]), timing.format(times[2]),
        ("%.2f"):format(times[2].median / times[1].median),
        timing.format(times[3]), ("%.2f"):format(times[3].median / times[1].median),
    }
end

print(timing.machine())
timing.print_table(rows)

-- A recurrence that writes each entry in turn: three operations a variable.
local function recurrence(x)
    local y = x:copy()
    for i = 2, #x do y[i] = y[i] + 0.5 * math.sin(y[i - 1]) end
    return y:dot(y)
end

local function megabytes()
    collectgarbage()
    return collectgarbage "count" / 1024
end

rows = { { "a recurrence", "f alone", "memory", "compiled", "memory" } }
for _, n in ipairs { 10000, 100000 } do
    local row, x = { ("%d variables"):format(n) }, rng:normal(n)
    for _, compile in ipairs { false, true } do
        local before = megabytes()
        local p = problem.new { x0 = x, f = recurrence, compile = compile }
        table.insert(row, timing.format(timing.interleave({ function() p:eval(x) end }, { least = 0.05 })[1]))
        table.insert(row, ("%.1f MB"):format(megabytes() - before))
    end
    table.insert(rows, row)
end
print()
timing.print_table(rows)

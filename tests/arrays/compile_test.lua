-- compile = true: what is replayed, and what is traced anew.

local t = require "support.t"

local function counted(f, x0)
    local counter = { calls = 0 }
    return problem.new { x0 = x0, compile = true, f = function(x)
        counter.calls = counter.calls + 1
        return f(x)
    end }, counter
end

t.test("a replay runs no Lua, on either side of a branch or a mask", function()
    local p, counter = counted(function(x)
        local penalty = x[1] < 0 and x[1] ^ 2 or 3 * x[1]
        return penalty + x:gt(0):where(x ^ 2, 0):sum() + math.max(x[2], 0) + math.abs(x[3])
    end, { 1, 1, 1 })
    local rng = random(1)
    for _ = 1, 1000 do
        local x = rng:normal(3)
        local slopes = { x[1] < 0 and 2 * x[1] or 3, x[2] > 0 and 1 or 0, x[3] > 0 and 1 or -1 }
        t.close(select(2, p:eval(x)), 2 * x:relu() + slopes, 1e-15)
    end
    t.at_most(counter.calls, 20)
end)

t.test("a path that changes at every call stays right", function()
    local weights, rng = vector.range(20), random(2)
    for _, f in ipairs {
        function(x) return x:sort():dot(weights) end,
        function(x) return x:select(problem.untraced(x):argsort()):dot(weights) end,
    } do
        local p = counted(f, weights)
        for _ = 1, 100 do
            local x = rng:normal(20)
            t.near(select(2, p:eval(x)), weights:scatter(x:argsort(), 20), 0)
        end
    end
end)

t.test("an error that f catches is a branch too", function()
    local function f(x)
        local ok = pcall(function() return x:reshape(1, 1):chol() end)
        return ok and 2 * x[1] or 5 * x[1]
    end
    local p = counted(f, { 1 })
    for k = 1, 40 do
        local x = k % 13 == 0 and -k or k
        t.near({ p:eval { x } }, x > 0 and { 2 * x, 2 } or { 5 * x, 5 }, 0)
    end
    local q = counted(function(x) return x:reshape(1, 1):chol():sum() end, { 1 })
    t.near({ q:eval { 4 } }, { 2, 0.25 }, 0)
    t.fails("A:chol: A is not positive definite", q.eval, q, { -4 })
end)

t.test("== against a plain number is refused where it would matter", function()
    local p = counted(function(x) return x[1] == 0 and 1 or math.sin(x[1]) / x[1] end, { 1 })
    for k = 1, 40 do t.close(p:eval { k }, math.sin(k) / k, 1e-15) end
    t.fails("problem.untraced(v) == 0", p.eval, p, { 0 })
end)

t.test("data that f overwrites count as they were, in every replay", function()
    local B, ones = matrix.zeros(10, 10), vector.ones(10)
    local p = counted(function(x)
        local sum = 0
        for k = 1, 3 do sum = sum + (B:fill(k) * x):sum() + B:dot(x:outer(ones)) end
        return sum
    end, ones)
    for k = 1, 10 do
        t.near(select(2, p:eval(k * ones)), 120 * ones, 0)
        collectgarbage()
    end
end)

t.test("long arrays give the same bits on any number of threads", function()
    local rng, threads = random(3), proxlua.threads()
    local m, n = 3001, 37
    local X, y, w = rng:normal(m, n), rng:normal(m, 1), rng:normal(n)
    local function f(x) return ((X:mul(x) + y):tanh() ^ 2):sum() end
    local Z = (X:mul(w) + y):tanh()
    local expected = vector.concat((Z ^ 2):sum(), (2 * Z:mul(1 - Z ^ 2):mul(X)):sum(1))
    local found = {}
    for count = 1, 2 do
        proxlua.threads(count)
        found[count] = vector.concat(counted(f, w):eval(w))
    end
    proxlua.threads(threads)
    t.near(found[1], expected, 1e-10)
    t.near(found[2], found[1], 0)
end)

t.test("what an inner problem sees of the outer x is a branch too", function()
    local p = counted(function(x)
        local inner = counted(function(z) return z[1] * (1 + x:gt(0)[1]) end, { 1 })
        return inner:eval { 2 } * x[1]
    end, { 1 })
    for k = 1, 40 do t.near(select(2, p:eval { k % 13 - 0.5 }), { k % 13 > 0 and 4 or 2 }, 0) end
end)

t.test("misuse", function()
    t.fails("compile is for f alone", problem.new, { x0 = { 1 }, fg = print, compile = true })
    local p
    p = problem.new { x0 = { 1 }, f = function(x) return p:eval { 1 } + x[1] end }
    t.fails("cannot evaluate its own problem", p.eval, p, { 1 })
end)

t.test("a trace past the limit is refused, and the problem still works", function()
    local zeros = vector.zeros(1000):totable()
    local p = problem.new { x0 = { 1 }, f = function(x)
        local y = x[1]
        while y > 2 do y = math.max(y, table.unpack(zeros)) end
        return 3 * y
    end }
    t.fails("may record 16000000 operations", p.eval, p, { 3 })
    t.near({ p:eval { 1 } }, { 3, 3 }, 0)
end)

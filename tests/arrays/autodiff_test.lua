local t = require "support.t"

local exp = math.exp -- taken before any problem exists, as scripts do

local function eval(f, x)
    return problem.new { x0 = x, f = f }:eval(x)
end

local function gradient(f, x)
    return (select(2, eval(f, x)))
end

t.test("a loop over entries gives Rosenbrock's gradient", function()
    local x = random(1):normal(30)
    t.close(gradient(function(v)
        local sum = 0
        for i = 1, #v - 1 do sum = sum + 100 * (v[i + 1] - v[i] ^ 2) ^ 2 + (1 - v[i]) ^ 2 end
        return sum
    end, x), select(2, problem.rosenbrock { n = 30 }:eval(x)), 1e-12)
end)

t.test("smooth functions written with kinks have the right gradient on the kink", function()
    for _, softplus in ipairs {
        function(x) return (x:relu() + (-x:abs()):exp():log1p()):sum() end,
        function(x) return (x + (-x):maximum(0) + (-x:abs()):exp():log1p()):sum() end,
        function(x) return math.max(x[1], 0) + math.log(1 + exp(-math.abs(x[1]))) end,
    } do
        t.near(gradient(softplus, { 0 }), { 0.5 }, 0)
    end
    t.near(gradient(function(x) return x:norm() ^ 2 + (x ^ 0):sum() + x[1] ^ 0 end, { 0, 0 }), { 0, 0 }, 0)
    t.near(gradient(function(x) return x:logsumexp() end, { 0, 0 }), { 0.5, 0.5 }, 1e-16)
    t.near(gradient(function(x) return x:relu():sqrt():sum() end, { -1, 4 }), { 0, 0.25 }, 0)
end)

t.test("branches, constants and unused values", function()
    local function huber(x) return math.abs(x[1]) <= 1 and x[1] ^ 2 / 2 or math.abs(x[1]) - 0.5 end
    t.near({ gradient(huber, { 0.5 }), gradient(huber, { -3 }) }, { 0.5, -1 }, 0)
    t.near({ eval(function() return 3 end, { 1, 2 }) }, { 3, 0, 0 }, 0)
    t.near(gradient(function(x) return x:sqrt() and x[1] end, { 0, -1 }), { 1, 0 }, 0)
    t.near(gradient(function(x) return x[1] == x[2] and 2 * x[1] or 0 end, { 3, 3 }), { 2, 0 }, 0)
    t.equal(eval(function(x) return x[1] < 0 and math.huge or x[1] end, { -1 }), math.huge)
end)

t.test("entries that x:where leaves out, and overflow in a sigmoid, leave no NaN", function()
    t.near(gradient(function(x) return x:gt(0):where(3 * x:sqrt():sin(), x):sum() end, { -1, 0, 4 }),
        { 1, 1, 0.75 * math.cos(2) }, 1e-16)
    t.near(gradient(function(x) return x:abs():gt(1):where(x[2] / x, 0):sum() end, { 0, 2, 4 }),
        { 0, 0.25, -0.125 }, 0)
    t.near(gradient(function(x)
        local root = x:sqrt()
        return (x:gt(0):where(root, 0) + x:gt(4):where(root, 0)):sum()
    end, { -1, 1, 16 }), { 0, 0.5, 0.25 }, 0)
    t.near(gradient(function(x) return (1 / (1 + (-x):exp())):sum() end, { -800, 0 }), { 0, 0.25 }, 0)
    t.near(gradient(function(x) return 1 / (1 + exp(-x[1])) end, { -800 }), { 0 }, 0)
end)

t.test("a product of 0 and an infinite slope stays NaN where the entry counts", function()
    for _, f in ipairs {
        function(x) return (x:sqrt() ^ 2):sum() end,
        function(x) return x:ge(0):where(x:log():exp(), 0):sum() end,
        function(x) return (x:lt(0):where(x:sqrt(), 0) + x:sqrt() ^ 2):sum() end,
    } do
        local slope = gradient(f, { 0 })[1]
        assert(slope ~= slope or slope == 1, slope)
    end
end)

t.test("Lua's ways with lists and numbers work on x", function()
    local function weighted(iterate)
        return function(x)
            local sum = 0
            for i, v in iterate(x) do sum = sum + i * v * v end
            return sum
        end
    end
    local nearest = problem.new { x0 = { 0, 0, 0 }, f = function(z) return ((z - { 4, 0, 6 }) ^ 2):sum() end }
    for name, case in pairs {
        ipairs = { weighted(ipairs), { 6, 4, 12 } },
        pairs = { weighted(pairs), { 6, 4, 12 } },
        unpack = { function(x) local a, b, c = table.unpack(x) return a * b / c end, { 0.5, 1.5, -0.75 } },
        max = { function(x) return math.max(table.unpack(x)) end, { 1, 0, 0 } },
        powers = { function(x) return 2 ^ x[1] + x[2] ^ x[3] + (-x[3]) ^ 3 end, { 8 * math.log(2), 2, -12 } },
        exponent = { function(x) return x[1] ^ x[3] end, { 6, 0, 9 * math.log(3) } },
        sort = { function(x) table.sort(x) return x[1] + 2 * x[2] + 3 * x[3] end, { 3, 1, 2 } },
        bins = { function(x) return ({ 5, 7 })[x[1] // 2] * x[x[1] // 1] end, { 0, 0, 5 } },
        overwrite = { function(x) x[1] = x[1] * x[3] return x[1] + x:sum() end, { 4, 1, 7 } },
        coroutine = { function(x) return coroutine.wrap(function() coroutine.yield(x[1] ^ 2) end)() end,
            { 6, 0, 0 } },
        solve = { function(x) return solve(nearest, { tol = 1e-15 }).x:dot(x) end, { 4, 0, 6 } },
    } do
        t.close(gradient(case[1], { 3, 1, 2 }), case[2], 1e-15, name)
    end
end)

t.test("an error is blamed on differentiation only where f runs on plain numbers", function()
    t.fails("nor can tonumber", eval, function(x) return tonumber(x[1]) ^ 2 end, { 1 })
    t.fails("problem.untraced", eval, function(x) return #table.concat(x, " ") end, { 1 })
    local _, fault = pcall(eval, function(x) return x[1] * x[2] end, { 1 })
    t.contains(fault, "found nil")
    t.equal(fault:find "differentiated", nil)
    t.fails("another call of f", eval, function(x)
        local a = x[1]
        return (eval(function(z) return z[1] * a end, { 1 }))
    end, { 1 })
end)

t.test("the blame follows from what f does, however its error is worded", function()
    local function is_blamed(f)
        local ok, fault = pcall(eval, f, { 1 })
        assert(not ok)
        return fault:find "f is being differentiated" ~= nil
    end
    t.equal(is_blamed(function(x) return assert(tonumber(x[1]), "keine Zahl") end), true)
    t.equal(is_blamed(function() error "a traced number value" end), false)
    t.equal(is_blamed(function(x) return x:cummin():sum() end), false, "it has its own advice")
    local calls = 0
    t.equal(is_blamed(function(x)
        calls = calls + 1
        return calls == 1 and error "found nil, this once" or x[1]
    end), false)
end)

t.test("== against a plain number never picks the wrong branch unseen", function()
    local p = problem.new { x0 = { 1 }, f = function(x) return x[1] == 0 and 1 or math.sin(x[1]) / x[1] end }
    t.close(select(2, p:eval { 2 }), { math.cos(2) / 2 - math.sin(2) / 4 }, 1e-15)
    t.fails("problem.untraced(v) == 0", p.eval, p, { 0 })
    t.fails("type()", eval, function(x) return type(x[1]) == "number" and x[1] or 0 end, { math.pi })
    t.equal(eval(function(x) return problem.untraced(x[1]) == 0 and 1 or 1 / x[1] end, { 0 }), 1)
end)

t.test("data changed during f count as they were when used", function()
    local w, B = vector { 0, 0 }, matrix.eye(2)
    t.near(gradient(function(x)
        local sum = 0
        for k = 1, 3 do
            w:fill(k)[2] = 10 * k
            B:set(1, 1, k)
            sum = sum + w:dot(x) + (B * x)[1]
        end
        return sum
    end, { 1, 1 }), { 12, 60 }, 0)
    t.near(gradient(function(x)
        local y = x:exp()
        problem.untraced(y):fill(7)
        return y:sum()
    end, { 0 }), { 1 }, 0)
end)

t.test("a traced value kept past its call is plain outside f, and refused inside", function()
    local kept
    local p = problem.new { x0 = { 1 }, f = function(x)
        kept = kept or 2 * x
        return x:dot(kept)
    end }
    t.fails("another call of f", function() return p:eval { 3 }, p:eval { 3 } end)
    t.near({ kept[1] + 1, kept:sum(), math.sqrt(kept[1] + 3) }, { 7, 6, 3 }, 0)
end)

t.test("f may evaluate another problem, and may fail without harm", function()
    local inner = problem.new { x0 = { 0 }, f = function(x) return x[1] ^ 3 end }
    t.near(gradient(function(x) return x:dot((select(2, inner:eval { 2 }))) end, { 5 }), { 12 }, 0)
    t.fails("oops", eval, function() error "oops" end, { 1 })
    t.near({ inner:eval { 1 } }, { 1, 3 }, 0)
end)

t.test("what cannot be differentiated is an error that names it", function()
    for part, f in pairs {
        ["A:qr: cannot be differentiated"] = function(x) return x:reshape(1, 2):qr():sum() end,
        ["the result is an operator"] = function(x) return (x[1] * operator.difference(2) * x):sum() end,
        ["x:cummin: cannot be differentiated"] = function(x) return x:cummin():sum() end,
        ["result is sparse"] = function(x) return (x[1] * sparse.eye(2)):sum() end,
        ["x[i] = v: a plain array"] = function(x) vector.zeros(1)[1] = x[1] end,
        ["x:add_: a plain array"] = function(x) return vector.zeros(2):add_(x):sum() end,
        ["problem.untraced"] = function(x) return tonumber(("%g"):format(x[1])) end,
        ["math.exp: takes numbers"] = function(x) return exp(x) end,
        ["f must return a number, found vector"] = function(x) return x end,
        ["p:objective"] = function(x) return problem.rosenbrock():objective(x) end,
        ["x:dot(y)"] = function(x) return x * x end,
    } do
        t.fails(part, eval, f, { 1, 2 })
    end
end)

t.test("the math library is unchanged on plain numbers", function()
    t.equal(math.type(math.floor(2.5)), "integer")
    t.near({ math.max(1, 3, 2), math.log(8, 2), math.abs(-2) }, { 3, 3, 2 }, 0)
    t.fails("bad argument #1 to", math.sqrt, {})
end)

t.test("a smooth point gives no NaN, whichever way an entry is left out", function()
    for name, case in pairs {
        variance = { function(x) return x:std() ^ 2 + x[1] end, { 0, 0 }, { 1, 0 } },
        length = { function(x) return math.sqrt(x:dot(x)) ^ 3 + x[2] end, { 0, 0 }, { 0, 1 } },
        distance = { function(x) return math.cos(math.sqrt(x[1] * x[1] + x[2] ^ 2)) end, { 0, 0 }, { 0, 0 } },
        where = { function(x) return x:gt(0):where(x:sqrt():slice(1), 0):sum() end, { -1, 4 }, { 0, 0.25 } },
        slice = { function(x) return x:sqrt():slice(2):sum() end, { -1, 4 }, { 0, 0.25 } },
        entry = { function(x) return x:log():reshape(1, 2):t():get(2, 1) end, { 0, 4 }, { 0, 0.25 } },
        write = { function(x) return x:sqrt():set_slice(1, { 0 }):sum() end, { -1, 4 }, { 0, 0.25 } },
    } do
        for _, compile in ipairs { false, true } do
            local p = problem.new { x0 = case[2], f = case[1], compile = compile }
            for _ = 1, 3 do t.near(select(2, p:eval(p.x0)), case[3], 0, name) end
        end
    end
end)

t.test("a term that tracing loses is noticed, though it is 0 at the start", function()
    for _, compile in ipairs { false, true } do
        local p = problem.new { x0 = { 0, 0 }, compile = compile, f = function(x)
            return (x - math.pi):softplus():sum() + (x - math.pi):norm() ^ 2 + (tonumber(x[1]) or 0) ^ 2
        end }
        t.fails("on plain numbers", solve, p)
    end
end)

local function megabytes()
    collectgarbage()
    collectgarbage()
    return collectgarbage "count" / 1024
end

-- The tape outlives the call, and the collector counts it.
t.test("writing and selecting entries in a loop takes memory in proportion to the loop", function()
    local n, before = 3000, megabytes()
    local p = problem.new { x0 = vector.ones(n), f = function(x)
        local y, A = x:copy(), x:reshape(n // 2, 2)
        for i = 2, n do y[i] = y[i] + y:select { i - 1 }:sum() end
        for i = 1, n // 2 do A:set(i, 1, A:row(i):sum()) end
        return y[n] + A:col(1):sum()
    end }
    t.near(vector.concat(p:eval(p.x0)), vector.concat(2 * n, 2 * p.x0), 0)
    t.at_most(megabytes() - before, 20) -- a copy for each write would take 108
    t.equal(p.n, n)
end)

t.test("an error in a coroutine leaves no recording open", function()
    local kept
    local failing = problem.new { x0 = { 1 }, f = function(x)
        kept = x
        error "oops"
    end }
    assert(not coroutine.resume(coroutine.create(failing.eval), failing, { 2 }))
    t.equal(kept[1] + 1, 3)
    t.fails("oops", failing.eval, failing, { 1 })
    local c = vector.ones(20000)
    local p = problem.new { x0 = c, f = function(x) return ((x - c) ^ 2):sum() end }
    local before = megabytes()
    for _ = 1, 100 do p:eval(c) end
    t.at_most(megabytes() - before, 5)
end)

-- Variables with a shape, and problems from a shared library.

local shell = require "support.shell"
local t = require "support.t"

local W, START = matrix { { 1, -2, 3 }, { 4, 5, -6 } }, { W = matrix.zeros(2, 3), b = { 0, 0 }, s = 0 }

local function distance(v)
    return ((v.W - W) ^ 2):sum() / 2 + ((v.b - { 3, -0.5 }) ^ 2):sum() / 2 + (v.s + 7) ^ 2 / 2
end

t.test("named parts, each with its own term", function()
    local h = { W = prox.nonneg(), b = prox.l1(1) }
    for _, p in ipairs {
        problem.new { x0 = START, h = h, f = distance },
        2 * problem.new { x0 = START, h = h, f = distance, compile = true },
        problem.new { x0 = START, h = h, fg = function(v)
            return distance(v), { W = v.W - W, b = v.b - { 3, -0.5 }, s = v.s + 7 }
        end },
        problem.residuals { x0 = START, h = h, r = function(v)
            return vector.concat(v.W - W, v.b - { 3, -0.5 }, v.s + 7)
        end },
    } do
        local x = solve(p, { method = "auto" }).x
        t.near(x, { 1, 0, 3, 4, 5, 0, 2, 0, -7 }, 1e-7)
        local v = p:unpack(x)
        t.near({ v.W:get(2, 1), v.b[1], v.s }, { 4, 2, -7 }, 1e-7)
        t.near(p:pack(v), x, 0)
    end
end)

t.test("a matrix", function()
    local p = problem.new { x0 = { { 0, 0, 0 }, { 0, 0, 0 } }, f = function(X) return (X - W):norm() ^ 2 end }
    t.near(p:unpack(solve(p).x):row(2), W:row(2), 1e-7)
    t.near(p:pack(W), W:flatten(), 0)
end)

t.test("parts that do not fit are named", function()
    local function new(x0, h) return problem.new { x0 = x0, h = h, f = distance } end
    t.fails("x0.a", new, { a = "one" })
    t.fails("x0.a must have an entry", new, { a = {} })
    t.fails("need names", new, { [2] = 1 })
    t.fails("h has a part 'w', but those of x0 are W, b, s", new, START, { w = prox.nonneg() })
    t.fails("h.b", new, START, { b = 3 })
    t.fails("x0 has no named parts", new, { 1 }, { prox.nonneg() })
    local p = new(START)
    t.fails("v.W must be a 2x3 matrix, found a 3x2 matrix", p.pack, p, { W = W:t(), b = { 0, 0 }, s = 0 })
    t.fails("v.s must be a number, found nil", p.pack, p, { W = W, b = { 0, 0 } })
    t.fails("has 1 entries but must have 9", p.pack, p, { 1 })
end)

t.test("a function from a shared library", function()
    local library = t.scratch .. "/spring.so"
    shell.capture("cc -O1 -shared -fPIC examples/spring.c -lm -o " .. shell.quote(library))
    local times = vector.linspace(0, 4, 30)
    local samples = matrix.hstack(times, 2 * (-0.5 * times):exp():mul((3 * times):cos()))
    local p = problem.native { library = library, x0 = { 1, 1, 2.8 }, data = samples }
    samples:fill(0)
    assert(p:check_gradient().ok)
    t.near(solve(p).x, { 2, 0.5, 3 }, 1e-6)
    t.near(p:objective { 2, 0.5, 3 }, 0, 1e-25)
    t.fails("has no symbol 'gf'", problem.native, { library = library, symbol = "gf", x0 = { 1 } })
    t.fails("there is no file", problem.native, { library = library .. ".1", x0 = { 1 } })
    t.fails("cannot load", problem.native, { library = t.write(".so", "text"), x0 = { 1 } })
end)

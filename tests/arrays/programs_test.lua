-- Seeded random programs, with branches, aliasing and writes: traced, compiled and by differences.

local t = require "support.t"

local N, REGISTERS = 6, 4
local rng = random(3)
local A, C = rng:normal(N, N) / 3, rng:normal(N)
local S, L = A:relu():sparse(), 0.3 * operator.difference(N):t() * operator.difference(N)

-- A statement changes the vectors v and the numbers s. It gets three registers and two positions.
local STATEMENTS = {
    function(v, _, a, b) v[a] = v[b] end, -- from now on, a write to one is a write to both
    function(v, _, a, b) v[a] = v[b]:copy() end,
    function(v, _, a, b, c) v[a] = (v[b] - v[c]:mul(C)):sin() end,
    function(v, _, a, b, c) v[a] = v[b]:tanh():mul(v[c]:atan()) + v[b]:tanh() end,
    function(v, s, a, b, c) v[a] = v[b] / (1 + s[c] ^ 2) + s[c] end,
    function(v, _, a, b) v[a] = (A * v[b] + v[b] * S + L * v[b]) / 2 end,
    function(v, _, a, b) v[a] = v[b]:gt(0):where((v[b]:sqrt() ^ 5):slice(1), v[b] ^ 3):atan() end,
    function(v, _, a, b, _, i) v[a] = vector.concat(v[b]:slice(i), v[b]:slice(1, i - 1)) end,
    function(v, _, a, b) v[a] = v[b]:sort():cumsum() / N end,
    function(v, _, a, b, c) v[a] = (v[b]:reshape(2, 3):t() + v[c]:slice(1, 2)):sigmoid():flatten() end,
    function(v, _, a, b) v[a]:add_(v[b]:cos()):mul_(0.5) end,
    function(v, s, a, b, _, i, j) v[a][i] = v[a][j] * 0.5 + s[b] end,
    function(v, _, a, b, _, i, j) v[a]:set_slice(math.min(i, N - 1), v[b]:select { j, i }) end,
    function(v, s, a, b, _, i, j) s[a] = math.sin(v[b][i] * v[b][j] - s[a]) end,
    function(_, s, a, b, c) s[a] = math.atan(s[b] * s[c] + s[a], 2) - 0.5 * (s[c] - s[b]) end,
    function(v, s, a, b, c) s[a] = math.log(1 + v[b]:dot(v[b]) + v[c]:norm(3)) end,
    function(v, s, a, b) s[a] = v[b]:logsumexp() - v[b]:mean() end,
    function(v, s, a, b, c, i) s[a] = v[b][i] < s[c] + 0.1 and s[c] ^ 3 / (1 + s[c] ^ 2) or -v[b][i] end,
    function(v, s, a, b, c) s[a] = v[b][(v[c] + C):argmax()] end,
    function(v, s, a, b) s[a] = v[b][math.floor(s[a] + 0.3) % N + 1] end,
    function(v, s, a, b, _, i) v[a][i] = v[b]:lt(0.2)[i] == 1 and s[a] or 1 end,
    function(v, s, a, b) while s[a] > 0.7 do s[a] = s[a] / 2 - v[b][1] ^ 2 end end,
}

local function pick(most)
    return math.tointeger(rng:integers(1, 1, most)[1])
end

local function random_program(length)
    local lines = {}
    for k = 1, length do
        local statement = STATEMENTS[pick(#STATEMENTS)]
        lines[k] = { statement, pick(REGISTERS), pick(REGISTERS), pick(REGISTERS), pick(N), pick(N) }
    end
    return function(x)
        local v, s = { x, x:sin(), x - C, x:reverse() }, { x[1], x[2] * x[3], x:sum() / N, x[4] }
        for _, line in ipairs(lines) do line[1](v, s, table.unpack(line, 2)) end
        return vector.concat(v[1] + v[2]:mul(v[3]) - v[4], s)
    end
end

local function slope_along(f, x, v)
    local h = 1e-6
    return (f(x + h * v) - f(x - h * v)) / (2 * h)
end

local function agree(found, expected, tolerance, what)
    t.near(found, expected, tolerance * (1 + vector.concat(expected):norm(math.huge)), what)
end

local function check_at(plain, compiled, r, x, what)
    local v = rng:normal(N)
    local f, g = plain:eval(x)
    local product, J = plain:hessian_times(x, v), plain:jacobian(x)
    agree(vector.concat(compiled:eval(x)), vector.concat(f, g), 1e-13, what)
    agree(compiled:objective(x), f, 1e-13, what)
    agree(compiled:hessian_times(x, v), product, 1e-12, what)
    agree(compiled:jacobian(x):flatten(), J:flatten(), 1e-13, what)
    agree(g:dot(v), slope_along(function(z) return r(z):norm() ^ 2 / 2 end, x, v), 1e-6, what)
    agree(J * v, slope_along(r, x, v), 1e-6, what)
    agree(product, slope_along(function(z) return (select(2, plain:eval(z))) end, x, v), 1e-6, what)
end

t.test("compiled and plain derivatives agree to rounding, and both with differences", function()
    for program = 1, 120 do
        local r, x = random_program(25), rng:normal(N)
        local plain = problem.residuals { x0 = x, r = r }
        local compiled = problem.residuals { x0 = x, r = r, compile = true }
        -- Short moves mostly replay, long ones turn branches, and the last goes back to an old path.
        for _, distance in ipairs { 0, 0.01, 0.1, 1, 1e-3 } do
            check_at(plain, compiled, r, x + distance * rng:normal(N), "program " .. program)
        end
    end
end)

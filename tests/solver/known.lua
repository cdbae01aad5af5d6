-- Small problems whose solutions are known in closed form, by construction.

local known = {}

local N = 6

-- Least squares whose gradient at `x` is -v. If v is a subgradient of h at x, x is the minimiser.
local function planted(x, v, h, scale)
    x, v, scale = vector(x), vector(v), scale or 1
    local rows = random(5):normal(3 * N, N):totable()
    table.insert(rows, v:totable()) -- the only row that x does not fit
    local A = matrix(rows)
    local b = A * x
    b[#b] = b[#b] + #b
    A, b = A * math.sqrt(scale), b * math.sqrt(scale)
    return { p = problem.least_squares(A, b, { h = h }), x = x }
end

local FREE, ZEROS = { 1, -2, 3, 0.5, 0, -1 }, { 0, 0, 0, 0, 0, 0 }

known.planted, known.FREE, known.ZEROS = planted, FREE, ZEROS

function known.cases()
    return {
        smooth = planted(FREE, ZEROS),
        l1 = planted({ 1, -2, 0, 0, 0.5, 0 }, { 0.3, -0.3, 0.1, -0.2, 0.3, 0 }, prox.l1(0.3)),
        box = planted({ 1, 1, -1, 0.2, 0, -0.7 }, { 0.5, 0.1, -0.4, 0, 0, 0 }, prox.box(-1, 1)),
        simplex = planted({ 0.5, 0.2, 0.3, 0, 0, 0 }, { 1, 1, 1, 0.5, -1, 0.9 }, prox.simplex(1)),
        ball = planted({ 0.6, 0, -0.8, 0, 0, 0 }, { 0.3, 0, -0.4, 0, 0, 0 }, prox.l2_ball(1)),
        rosenbrock = { p = problem.rosenbrock { b = 2 }, x = vector { 1, 1 } },
    }
end

-- An exact NMF. Its factors are not unique, so `answer` gives what is: their product.
function known.factorisation()
    local U = matrix { { 1, 0 }, { 0, 2 }, { 1, 1 }, { 3, 1 } }
    local V = matrix { { 2, 0 }, { 0, 1 }, { 1, 3 } }
    local p = problem.nmf(U * V:t(), { rank = 2 })
    local function answer(x)
        local left, right = p:unpack(x)
        return left * right:t()
    end
    return { p = p, x = vector { 1, 0, 0, 2, 1, 1, 3, 1, 2, 0, 0, 1, 1, 3 }, answer = answer }
end

-- f(x) = |x - (1, 2)|^2 / 2 + (x1 - 1)^4, passed through `change` with the number of the call.
function known.bowl(change, given)
    local calls = 0
    given = given or {}
    given.x0 = given.x0 or { 0, 0 }
    function given.fg(x)
        calls = calls + 1
        local a, b = x[1] - 1, x[2] - 2
        local f, g = (a * a + b * b) / 2 + a ^ 4, vector { a + 4 * a ^ 3, b }
        if change then return change(f, g, calls, x) end
        return f, g
    end
    return problem.new(given)
end

---The methods for f + h. Those for split terms have tests of their own.
function known.methods()
    local names, registry = {}, require "proxlua.solve.methods"
    for _, name in ipairs(solver.list()) do
        if not registry.by_name[name].splits then names[#names + 1] = name end
    end
    return names
end

return known

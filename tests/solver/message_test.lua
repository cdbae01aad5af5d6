-- What a run says when it has no answer, or a doubtful one.
local t = require "support.t"

-- The warnings have a test of their own, in a process of its own.
require("proxlua.core.console").muted = true

local function by_formula(x0, f) return problem.new { x0 = x0, f = f } end
local function by_hand(x0, fg) return problem.new { x0 = x0, fg = fg } end
local function logistic(A, y) return problem.logistic(A, y, { intercept = true }) end

local function noisy()
    local rng = random(3)
    return by_hand({ 3, 2 }, function(x)
        return x:dot(x) + 1e-3 * rng:normal(1)[1], 2 * x + 1e-3 * rng:normal(2)
    end)
end

-- From this start the rate grows until every exponential is 0, and the fit is a constant.
local function saturating_fit()
    local time = vector { 1, 2, 3, 5, 7, 10 }
    local y = 200 * (1 - (-0.5 * time):exp())
    return by_formula({ 1, 1 }, function(b) return (b[1] * (1 - (-b[2] * time):exp()) - y):pow(2):sum() end)
end

local CASES = {
    { "a kink", "smooth",
      by_formula({ 3, 2 }, function(x) return (x - 0.3):abs():sum() + x:dot(x) / 10 end) },
    { "noise", "noisy", noisy() },
    { "a gradient of the wrong sign", "does not match",
      by_hand({ 3, 2 }, function(x) return x:dot(x), -2 * x end) },
    { "the gradient of another function", "entry 2", by_hand({ 3, 2 }, function(x)
        return (x[1] - 1) ^ 2 + (x[2] + 2) ^ 2, { 2 * (x[1] - 1), 2 * (x[2] - 1) }
    end) },
    { "a saddle", "no lower bound", problem.quadratic({ { 1, 0 }, { 0, -1 } }, { 1, 1 }) },
    { "a slope without curvature", "no lower bound", problem.quadratic({ { 1, 0 }, { 0, 0 } }, { 1, 1 }) },
    { "a logarithm", "no lower bound", by_formula({ 3, 2 }, function(x) return -x:log():sum() end) },
    { "separable classes", "separable", logistic({ { -3 }, { -2 }, { 1 }, { 2 } }, { 0, 0, 1, 1 }) },
    { "a category with one label", "column of x[2]",
      logistic({ { -3, 0 }, { -2, 0 }, { 1, 0 }, { 2, 0 }, { 0, 1 }, { 1, 1 } }, { 0, 1, 0, 1, 1, 1 }) },
    { "a plateau", "plateau", saturating_fit() },
    { "a start outside the domain", "at the start",
      by_formula({ -1 }, function(x) return x:log():sum() end) },
}

for _, case in ipairs(CASES) do
    t.test(case[1] .. " is named", function()
        for _, method in ipairs { "adapgnc", "auto" } do
            local r = solve(case[3], { method = method })
            t.contains(r.message or "no message", case[2])
            assert(r.status ~= "stalled", method .. " blames rounding")
        end
    end)
end

local function polynomial_fit()
    local time = vector.linspace(0, 1, 50)
    local powers = matrix.new(50, 9, function(i, j) return time[i] ^ j end)
    return problem.least_squares(powers, (9 * time):sin() + 0.1 * random(1):normal(50), { intercept = true })
end

t.test("ill-conditioning names a method that copes", function()
    local r = solve(polynomial_fit())
    t.equal(r.status, "max_iter")
    t.contains(r.message, 'method = "auto"')
    t.contains(tostring(r), "message     progress is slow")
    t.equal(solve(polynomial_fit(), { method = "auto" }).status, "converged")
end)

t.test("a good answer has no message", function()
    local rng = random(1)
    local A = rng:normal(60, 4)
    for _, p in ipairs {
        problem.rosenbrock(), problem.lasso(A, rng:normal(60), { l1 = 0.05 }),
        logistic(A, rng:normal(60):gt(0)),
        by_formula({ 3, 2, 1 }, function(x) return 5 + (x[1] - 1) ^ 2 + x[2] ^ 2 end),
        by_formula({ 3, 2 }, function(x) return (x - 1):pow(4):sum() end),
    } do
        for _, method in ipairs { "adapgnc", "auto" } do
            local r = solve(p, { method = method })
            t.equal(r.status, "converged")
            t.equal(r.message, nil)
        end
    end
end)

t.test("a tol that is loose for the units, or below rounding, is named", function()
    local rng = random(1)
    local A, b = rng:normal(200, 50), rng:normal(200)
    t.contains(solve(problem.least_squares(1e-4 * A, 1e-4 * b), { tol = 1e-6 }).message, "so loose")
    local r = solve(problem.least_squares(A, b), { tol = 1e-30 })
    t.equal(r.status, "stalled")
    t.contains(r.message, "rounding")
end)

t.test("a run that reaches the user's limit evaluates f no further", function()
    local calls = 0
    local p = by_hand({ 3, 2 }, function(x)
        calls = calls + 1
        return x:abs():sum(), x:sign()
    end)
    local before = calls
    local r = solve(p, { max_evals = 30 })
    t.equal(calls - before, 30)
    t.contains(r.message, "raise max_evals")
end)

t.test("an error in a probe costs nothing", function()
    local bounded = by_hand({ 3 }, function(x)
        assert(x[1] < 1000, "out of range")
        return math.exp(-x[1]), { -math.exp(-x[1]) }
    end)
    t.contains(solve(bounded).message, "flat")
end)

t.test("the message is saved with the result", function()
    local r = solve(problem.rosenbrock(), { max_iter = 3 })
    r:save(t.scratch .. "/r.npz")
    t.contains(data.load(t.scratch .. "/r.npz").message, "raise max_iter")
end)

t.test("a script is warned once, unless it has set a limit", function()
    local function errors(options)
        local script = ("solve(problem.quadratic({{1, 0}, {0, 0}}, {1, 1}), %s)"):format(options)
        return (select(2, t.run { "-e", script }))
    end
    assert(errors "{}":find '^solve: warning: [^\n]*no lower bound[^\n]*\n$', errors "{}")
    t.equal(errors "{max_iter = 10000}", "")
    t.equal(select(2, t.run { "-e", "solve(problem.rosenbrock())" }), "")
end)

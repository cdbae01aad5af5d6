-- The same problem in other units must give the same answer, for much the same work.
local t = require "support.t"

local ROWS, COLS = 120, 5
local TRIALS = tonumber(os.getenv "PROXLUA_TRIALS") or 10

local function noisy(rng, scores) return scores + 0.3 * rng:normal(ROWS) end
local function labels(rng, scores) return (scores + 1.5 * rng:normal(ROWS)):gt(0) end
local function counts(rng, scores) return (0.5 * scores):exp():mul(rng:uniform(ROWS) + 0.5) end

local function three_classes(rng, scores)
    local drawn = scores + 1.5 * rng:normal(ROWS)
    return drawn:gt(-0.7) + drawn:gt(0.7)
end

-- With the targets times c, x is multiplied by c^x_power and f by c^f_power. `width` names the option
-- that is in the units of the targets.
local LOSSES = {
    { name = "least_squares", draw = noisy, x_power = 1, f_power = 2 },
    { name = "huber", draw = noisy, x_power = 1, f_power = 2, width = "delta" },
    { name = "cauchy", draw = noisy, x_power = 1, f_power = 2, width = "scale" },
    { name = "poisson", draw = counts, x_power = 0, f_power = 1, logarithmic = true },
    { name = "gamma", draw = counts, x_power = 0, f_power = 0, logarithmic = true },
    { name = "logistic", draw = labels },
    { name = "squared_hinge", draw = labels },
    { name = "multinomial", draw = three_classes, scores = 3 },
}

local function power_of_ten(rng) return 10 ^ (16 * rng:uniform(1)[1] - 8) end

local function plain_units()
    return { columns = vector.ones(COLS), shifts = vector.zeros(COLS), targets = 1, f = 1 }
end

local CHANGES = {
    columns = function(units, rng)
        for j = 1, COLS do units.columns[j] = power_of_ten(rng) end
    end,
    shifts = function(units, rng)
        for j = 1, COLS do units.shifts[j] = power_of_ten(rng) end
    end,
    targets = function(units, rng) units.targets = power_of_ten(rng) end,
    f = function(units, rng) units.f = power_of_ten(rng) end,
}

local function applies(change, case)
    if change == "shifts" then return case.intercept end
    if change == "targets" then return case.loss.x_power and (case.intercept or not case.loss.logarithmic) end
    return true
end

-- What each coefficient is multiplied by, in these units.
local function coefficient_units(case, units)
    local scores = case.loss.scores or 1
    local each = vector.zeros(COLS * scores)
    for i = 1, #each do
        each[i] = units.targets ^ (case.loss.x_power or 0) / units.columns[(i - 1) // scores + 1]
    end
    return each
end

local function term(case, units)
    local each, size = coefficient_units(case, units), units.targets ^ (case.loss.f_power or 0)
    local l1 = case.l1 and prox.l1(0.02 * size * each:pow(-1))
    local box = case.bounds and prox.box(-0.4 * each, 0.7 * each)
    return l1 and box and l1 + box or l1 or box or nil
end

local function problem_in(case, units)
    local options = { intercept = case.intercept, h = term(case, units) }
    if case.loss.width then options[case.loss.width] = units.targets end
    local A = case.A:mul(units.columns) + units.shifts
    local p = problem[case.loss.name](A, units.targets * case.y, options)
    return units.f == 1 and p or units.f * p
end

-- The coefficients in the plain units, and the scores of the mean row, which stand for the intercepts.
local function plain_answer(case, units, x)
    local each, scores = coefficient_units(case, units), case.loss.scores or 1
    local plain = x:copy()
    for i = 1, #each do plain[i] = x[i] / each[i] end
    for c = 1, case.intercept and scores or 0 do
        local b = x[#each + c]
        for j = 1, COLS do b = b + units.shifts[j] * x[(j - 1) * scores + c] end
        plain[#each + c] = case.loss.logarithmic and b - math.log(units.targets)
            or b / units.targets ^ (case.loss.x_power or 0)
    end
    -- Adding the same to the scores of all classes changes nothing, so only their differences count.
    for i = #plain, 1, -1 do
        if scores > 1 then plain[i] = plain[i] - plain[i - (i - 1) % scores] end
    end
    return plain
end

local function check(case, method, rng, what)
    local plain = solve(problem_in(case, plain_units()), { method = method })
    t.equal(plain.status, "converged", what)
    for _, change in ipairs { "columns", "shifts", "targets", "f" } do
        if applies(change, case) then
            local units, where = plain_units(), what .. ", other " .. change
            CHANGES[change](units, rng)
            local r = solve(problem_in(case, units), { method = method })
            t.equal(r.status, "converged", where)
            t.near(plain_answer(case, units, r.x), plain_answer(case, plain_units(), plain.x), 1e-5, where)
            local ratio = r.evaluations / plain.evaluations
            t.at_most(math.max(ratio, 1 / ratio), 3, where)
        end
    end
end

for _, loss in ipairs(LOSSES) do
    for _, method in ipairs { "adapgnc", "auto", not loss.scores and "coordinate_descent" or nil } do
        t.test(("%s by %s is the same in any units"):format(loss.name, method), function()
            for seed = 1, 8 * TRIALS do
                local rng = random(seed)
                local A = rng:normal(ROWS, COLS)
                local case = {
                    loss = loss, A = A, y = loss.draw(rng, A * { 1, -0.6, 0, 0.3, 0 } + 0.4),
                    l1 = seed & 1 > 0, bounds = seed & 2 > 0, intercept = seed & 4 > 0,
                }
                check(case, method, rng, "seed " .. seed)
            end
        end)
    end
end

-- Fitting a differential equation: the rates and the start of a predator-prey model, from noisy counts.

local SAMPLES, STEPS, H = 30, 8, 0.05 -- STEPS Runge-Kutta steps of size H lie between two samples

local function simulate(v)
    local function rates(prey, predators)
        return prey * (v.birth - v.hunting * predators), predators * (v.feeding * prey - v.death)
    end
    local a, b, counts = v.prey, v.predators, {}
    for k = 1, SAMPLES do
        counts[k] = { a, b }
        for _ = 1, STEPS do
            local a1, b1 = rates(a, b)
            local a2, b2 = rates(a + H / 2 * a1, b + H / 2 * b1)
            local a3, b3 = rates(a + H / 2 * a2, b + H / 2 * b2)
            local a4, b4 = rates(a + H * a3, b + H * b3)
            a, b = a + H / 6 * (a1 + 2 * a2 + 2 * a3 + a4), b + H / 6 * (b1 + 2 * b2 + 2 * b3 + b4)
        end
    end
    return matrix(counts)
end

local truth = { birth = 1.1, hunting = 0.4, feeding = 0.1, death = 0.4, prey = 8, predators = 2 }
local seen = simulate(truth):mul((0.05 * random(1):normal(SAMPLES, 2)):exp())

-- The loops above run once, to be traced. After that, no Lua is involved in an evaluation.
local p = problem.residuals {
    x0 = { birth = 1, hunting = 0.3, feeding = 0.15, death = 0.5, prey = 7, predators = 3 },
    r = function(v) return (simulate(v) / seen):log() end,
    h = prox.nonneg(),
    compile = true,
}
local r = solve(p, { method = "auto" })
local fitted, errors = p:unpack(r.x), p:unpack(p:standard_errors(r.x))

print(r)
for _, name in ipairs { "birth", "hunting", "feeding", "death", "prey", "predators" } do
    print(("%-10s %6.3f ± %.3f   (truly %g)"):format(name, fitted[name], errors[name], truth[name]))
end

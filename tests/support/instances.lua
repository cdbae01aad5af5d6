-- For every kind of problem, the arguments of a small instance.

local rng = random(1)
local A, b = rng:normal(12, 5), rng:normal(12)
local two, three = b:gt(0), b:gt(0.5) + b:gt(-0.5)
local all = { l2 = 0.1, intercept = true, weights = rng:uniform(12) }

return {
    logistic = { A, two, all },
    squared_hinge = { A, two, all },
    multinomial = { A, three, all },
    least_squares = { A, b, all },
    lasso = { A, b, all },
    huber = { A, b, all },
    cauchy = { A, b, all },
    poisson = { A, three, all },
    gamma = { A, b:exp(), all },
    quadratic = { rng:normal(12, 12), b },
    rosenbrock = { { n = 5 } },
    himmelblau = {},
    beale = {},
    powell = {},
    nmf = { A:abs(), { rank = 2 } },
    completion = { A:relu():sparse(), { rank = 2 } },
    classifier = { A, three, { hidden = { 4, 3 } } },
    autoencoder = { A:sigmoid(), { hidden = { 3, 2, 3 } } },
}

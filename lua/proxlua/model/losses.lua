-- What a model must know of each loss, beside the problem of that name.
--
-- classes     the most classes that it takes; nil for numbers
-- least       "zero" or "positive", if the targets are bounded below
-- mean        from the scores to the prediction, or to the chance of a class
-- curvature   the size of the loss's second derivative near a fit, from the targets; by default 1
-- variance    of each target, up to a common factor, as it weighs in the Fisher information
-- dispersion  that factor, from the targets, the predictions, the degrees of freedom, and delta or tau
-- tuning      for a robust loss: its parameter, and that in deviations of the noise. These keep 95%
--             of the efficiency of least squares where the noise is normal

local quantile = require "proxlua.model.quantile"

local function identity(scores) return scores end
local function exp(scores) return scores:exp() end
local function one() return 1 end
local function quarter() return 0.25 end

-- Huber, "Robust Statistics", section 7.6: the first of the three covariances, with its correction.
-- `derivatives` gives the first and second of the loss, from the residuals in units of delta.
local function robust_dispersion(derivatives)
    return function(y, mean, freedom, delta)
        local slope, curvature = derivatives((y - mean) / delta)
        local average = curvature:mean()
        local correction = 1 + (#y - freedom) / #y * (curvature:std() / average) ^ 2
        return (correction * delta * slope:norm() / average) ^ 2 / freedom
    end
end

return {
    least_squares = {
        mean = identity,
        dispersion = function(y, mean, freedom) return (y - mean):norm() ^ 2 / freedom end,
    },
    huber = {
        mean = identity, tuning = { "delta", 1.345 },
        dispersion = robust_dispersion(function(u) return u:clamp(-1, 1), u:abs():le(1) end),
    },
    cauchy = {
        mean = identity, tuning = { "scale", 2.385 },
        dispersion = robust_dispersion(function(u) return u / (1 + u ^ 2), (1 - u ^ 2) / (1 + u ^ 2) ^ 2 end),
    },
    quantile = {
        mean = identity, dispersion = quantile.dispersion,
        curvature = function(y) return 1 / y:std() end, -- averaged over the noise, it is that one's density
    },
    poisson = {
        least = "zero", mean = exp, variance = identity, dispersion = one,
        curvature = function(y) return y:mean() end,
    },
    gamma = {
        least = "positive", mean = exp,
        dispersion = function(y, mean, freedom) return (y / mean - 1):norm() ^ 2 / freedom end,
    },
    logistic = {
        classes = 2, curvature = quarter, dispersion = one,
        mean = function(scores) return scores:sigmoid() end,
        variance = function(chance) return chance:mul(1 - chance) end,
    },
    squared_hinge = { classes = 2 },
    multinomial = {
        classes = math.huge, curvature = quarter, dispersion = one,
        mean = function(scores) return (scores - scores:logsumexp(2):reshape(scores:shape(), 1)):exp() end,
    },
}

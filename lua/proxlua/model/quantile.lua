-- Quantile regression. Its loss has a kink, so it is a split term, and there is no smooth f for path to
-- standardise or to deal into folds. That is done here, with a path for each fold.

local array = require "proxlua.array"
local base = require "proxlua.core.base"
local folds = require "proxlua.path.folds"
local path = require("proxlua.path").path
local problem = require("proxlua.problem").problem
local prox = require("proxlua.prox").prox
local standard = require "proxlua.path.standard"

local matrix, vector = array.matrix, array.vector

local quantile = {}

-- Fewer weights than for a smooth loss, since each is a linear program.
local COUNT, RATIO = 20, 1e-3
local TOLERANCE = 1e-8

local function with_ones(A) return matrix.hstack(A, vector.ones((A:shape()))) end

local function targets(rows) return rows.offset and rows.y - rows.offset or rows.y end

local function loss(tau, y) return prox.quantile(tau, 1 / #y):scale(-1):shift(y) end

---x is the coefficients and then the intercept.
---@param tau number
---@param rows {A: Matrix|Sparse, y: Vector, offset: Vector?}
---@return Problem
function quantile.problem(tau, rows)
    local B = with_ones(rows.A)
    return problem.new { x0 = vector.zeros(select(2, B:shape())), h = loss(tau, targets(rows)):of(B) }
end

-- From about the largest slope that the loss has when the intercept alone is fitted.
local function default_weights(tau, B, y, ratio, l1_share)
    local below = y:le(y:sort()[math.ceil(tau * #y)])
    local first = B:tmul(below - below:mean()):norm(math.huge) / #y / l1_share
    if first == 0 then first = 1 end -- all rows tie at the quantile
    return 1.01 * first * (ratio or RATIO) ^ vector.linspace(0, 1, COUNT)
end

-- The solves are in units of the targets' spread, so that one tolerance suits all data.
local function follow(tau, B, y, given)
    local unit, count = y:std() > 0 and y:std() or 1, select(2, B:shape()) - 1
    local fit_term = loss(tau, y / unit):of(B)
    local function h(w) return prox.slices { { 1, count, 1 / unit * given.h(w):scale(unit) } } + fit_term end
    local fit = path(problem.new { x0 = vector.zeros(count + 1), h = fit_term },
        { h = h, weights = given.weights, tol = TOLERANCE, progress = given.progress })
    for _, r in ipairs(fit) do r.x, r.objective = unit * r.x, unit * r.objective end
    return fit
end

local function validate(tau, B, y, fit, given)
    local losses, shares = {}, {}
    for k = 1, fit.folds:max() do
        local kept, held = fit.folds:ne(k):find(), fit.folds:eq(k):find()
        local own = follow(tau, B:rows(kept), y:select(kept), given)
        local C, term = B:rows(held), loss(tau, y:select(held))
        fit.status = own.status
        if own.status ~= "complete" then return end
        losses[k], shares[k] = vector.new(#own, function(i) return term:value(C * own[i].x) end), #held / #y
    end
    losses = matrix(losses)
    for i, r in ipairs(fit) do
        r.validation, r.standard_error = folds.summarise(losses:col(i), vector(shares))
    end
    fit.best, fit.one_se = folds.choose(fit)
end

---As path with `standardize`.
---@param who string
---@param tau number
---@param rows {A: Matrix|Sparse, y: Vector, offset: Vector?}
---@param given table options of path
---@param l1_share number the slope of the penalty at 0, for a weight of 1
---@return Path
function quantile.path(who, tau, rows, given, l1_share)
    local y = targets(rows)
    local linear = problem.least_squares(rows.A, y, { intercept = true }) -- which knows the columns and rows
    local sizes = standard.sizes(who, linear)
    local assigned = given.folds and folds.assign(who, linear, given.folds, given.seed)
    local is_dense = base.type_name(rows.A) == "matrix"
    local centres = is_dense and rows.A:mean(1) or vector.zeros(#sizes - 1)
    local B = with_ones(is_dense and rows.A - centres or rows.A) * array.sparse.diag(sizes)
    given.weights = given.weights or default_weights(tau, B, y, given.ratio, l1_share)
    local fit = follow(tau, B, y, given)
    fit.penalised, fit.folds, fit._sizes = #sizes - 1, assigned, sizes
    if assigned and fit.status == "complete" then validate(tau, B, y, fit, given) end
    for _, r in ipairs(fit) do
        r.x = standard.to_user(r.x, sizes)
        r.x[#sizes] = r.x[#sizes] - centres:dot(r.x:slice(1, fit.penalised))
        r.nonzeros = r.x:slice(1, fit.penalised):nnz()
    end
    return fit
end

local function normal_density(z) return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) end

-- Newton's method from 0, with Φ(z) = 1/2 + φ(z) (z + z³/3 + z⁵/15 + ...).
local function normal_quantile(share)
    local z = 0
    for _ = 1, 40 do
        local term, sum = z, z
        for k = 1, 200 do
            term = term * z * z / (2 * k + 1)
            sum = sum + term
        end
        z = z - sum + (share - 0.5) / normal_density(z)
    end
    return z
end

local function percentile(sorted, share)
    local place = 1 + share * (#sorted - 1)
    local low = math.floor(place)
    return sorted[low] + (place - low) * (sorted[math.min(low + 1, #sorted)] - sorted[low])
end

---tau (1 - tau) over the squared density of the residuals at 0, which is estimated with Epanechnikov's
---kernel and Hall and Sheather's bandwidth. It is nil where too few rows lie beyond the quantile.
---@param y Vector
---@param fitted Vector
---@param tau number
---@return number?
function quantile.dispersion(y, fitted, _, tau)
    local z, residuals = normal_quantile(tau), (y - fitted):sort()
    local reach = (normal_quantile(0.975) ^ 2 * 1.5 * normal_density(z) ^ 2 / (2 * z * z + 1) / #y) ^ (1 / 3)
    if reach ~= reach or reach >= math.min(tau, 1 - tau) then return nil end
    local width = math.min(y:std(), (percentile(residuals, 0.75) - percentile(residuals, 0.25)) / 1.34)
        * (normal_quantile(tau + reach) - normal_quantile(tau - reach))
    local density = 0.75 * (1 - (residuals / width) ^ 2):relu():mean() / width
    return density > 0 and tau * (1 - tau) / density ^ 2 or nil
end

return quantile

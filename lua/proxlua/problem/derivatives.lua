-- The methods of a problem that give Hessians, Jacobians and standard errors, and p:pack.

local api = require "proxlua.api"
local autodiff = require "proxlua.core.autodiff"
local class = require "proxlua.problem.class"
local core = require "proxlua.core.problem"
local matrix = require "proxlua.array".matrix
local options = require "proxlua.options"
local residuals = require "proxlua.problem.residuals"

local Problem = class.Problem

local x_argument = { name = "x", type = "vector", required = true, help = "the point" }

local function define(declaration, answer)
    api.declare(declaration)
    Problem[declaration.name:match ":(.*)"] = function(p, ...)
        declaration:check_receiver(p, Problem)
        return answer(declaration.name, p, declaration:check(...))
    end
end

local function product(who, p, x, v)
    return core.hessian_times(class.smooth(p), who, x, v)
        or options.fail(who, "this problem has no second derivatives (one with fg has none, nor has a "
            .. "native one)")
end

local function hessian(who, p, x)
    local H = product(who, p, x, matrix.eye(#x))
    return (H + H:t()):mul_(0.5)
end

local function jacobian(who, p, x)
    local fit = residuals.fit_of(p) or options.fail(who, "only a problem from problem.residuals has one")
    return autodiff.jacobian(fit.handle, who, x)
end

define({
    name = "p:hessian_times",
    summary = "The Hessian of f at x times a vector, without forming the Hessian.",
    arguments = { x_argument, { name = "v", type = "vector", required = true, help = "the direction" } },
    returns = "product",
    example = "print(problem.rosenbrock():hessian_times({1, 1}, {1, 0}))",
}, function(who, p, args) return product(who, p, args.x, args.v) end)

define({
    name = "p:hessian",
    summary = "The matrix of second derivatives of f at x.",
    arguments = { x_argument },
    returns = "H",
    example = "print(problem.rosenbrock():hessian{1, 1})",
}, function(who, p, args) return hessian(who, p, args.x) end)

define({
    name = "p:jacobian",
    summary = "The derivatives of the residuals at x: a row for each, and a column for each variable.",
    arguments = { x_argument },
    returns = "J",
    example = [[
p = problem.residuals{x0 = {1, 2}, r = function(x) return {x[1] * x[2], x[2] ^ 2, 3} end}
print(p:jacobian{1, 2})]],
}, function(who, p, args) return jacobian(who, p, args.x) end)

local UNDETERMINED = "the data do not determine all the variables at this x"

local function require_spare_rows(who, m, n)
    if m <= n then options.fail(who, "%d variables need more than %d residuals, found %s", n, n, m) end
end

-- With J = QR, the inverse of JᵀJ is R⁻¹R⁻ᵀ. Forming JᵀJ would lose twice the digits.
local function errors_of_fit(who, p, x)
    local J = jacobian(who, p, x)
    require_spare_rows(who, #J, #x)
    local sizes = J:norm(2, 1)
    if not (sizes:min() > 0 and sizes:max() < math.huge) then options.fail(who, UNDETERMINED) end
    local R = select(2, (J / sizes):qr())
    if R:diag():min() < 1e-14 then options.fail(who, UNDETERMINED) end
    return R:inv():norm(2, 2):div_(sizes):mul_(math.sqrt(residuals.variance(residuals.fit_of(p), x)))
end

-- What multiplies the inverse Hessian in the covariance. A built-in f is a mean over its rows.
local function dispersion(who, p, x)
    local facts = select(2, class.smooth(p))
    if p.name == "new" then return 1 end
    local model = facts.settings.l2 == 0 and p.name
    if model == "logistic" or model == "poisson" then return 1 / facts.samples end
    if model == "least_squares" then
        require_spare_rows(who, facts.samples, #x)
        return 2 * p:eval(x) / (facts.samples - #x)
    end
    options.fail(who, "takes problem.residuals, a negative log-likelihood of your own, or least_squares, "
        .. "logistic or poisson without l2; not their sums or multiples")
end

local function errors_of_likelihood(who, p, x)
    local factor, H = dispersion(who, p, x), hessian(who, p, x)
    local sizes = H:diag():sqrt()
    local balanced = H / sizes:outer(sizes)
    if not (balanced:logdet() > -math.huge and balanced:eigh()[1] > 1e-14) then
        options.fail(who, "the Hessian is not positive definite: x is no minimiser, or " .. UNDETERMINED)
    end
    return (balanced:inv():diag() * factor):sqrt():div_(sizes)
end

define({
    name = "p:standard_errors",
    summary = "The standard errors of fitted variables.",
    details = "For problem.residuals and least_squares, the roots of the diagonal of s² (JᵀJ)⁻¹,\n"
        .. "where s² is the sum of squares over m − n, or Huber's estimate for a robust loss. For\n"
        .. "logistic, poisson and an f of your own, which counts as a negative log-likelihood, those\n"
        .. "of the inverse information. h is ignored, so they do not hold for a penalised fit, or\n"
        .. "for variables on their bounds.",
    arguments = { { name = "x", type = "vector", required = true, help = "the solution" } },
    returns = "errors",
    example = [[
p = problem.least_squares({{1}, {2}, {3}, {4}}, {2.1, 3.9, 6.2, 7.8}, {intercept = true})
print(p:standard_errors(solve(p).x))]],
}, function(who, p, args)
    return (residuals.fit_of(p) and errors_of_fit or errors_of_likelihood)(who, p, args.x)
end)

define({
    name = "p:pack",
    summary = "The flat x for variables in the shape of x0: the reverse of p:unpack.",
    details = "Named parts follow one another in the order of their names, and a matrix lies row by row.",
    arguments = { { name = "v", type = "any", required = true, help = "like the x0 of problem.new" } },
    returns = "x",
    example = [[
p = problem.new{x0 = {w = {0, 0}, s = 1}, f = function(v) return v.w:dot(v.w) + v.s ^ 2 end}
print(p:eval(p:pack{w = {1, 2}, s = 3}))]],
}, function(who, p, args)
    local layout = select(2, class.smooth(p)).layout
    local x = layout and layout:pack(who, "v", args.v) or options.value(who, x_argument, args.v):copy()
    if #x ~= p.n then options.fail(who, "v has %d entries but must have %d", #x, p.n) end
    return x
end)

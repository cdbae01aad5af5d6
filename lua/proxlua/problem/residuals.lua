-- problem.residuals: nonlinear least squares, with robust losses.

local Layout = require "proxlua.problem.layout"
local api = require "proxlua.api"
local class = require "proxlua.problem.class"
local core = require "proxlua.core.autodiff"
local custom = require "proxlua.problem.custom"

local residuals = {}

-- Keeps a quotient of squares from 0 / 0, and changes no digit of it.
local TINY = 1e-100

-- Each loss of t = r / delta is (t * shrink(t))² / 2, so a robust fit is a sum of squares too. Its
-- first and second derivatives are t * weight(t) and curvature(t).
local LOSSES = {
    huber = {
        shrink = function(t)
            local size = t:abs():maximum(1)
            return (2 * size - 1):sqrt() / size
        end,
        weight = function(t) return 1 / t:abs():maximum(1) end,
        curvature = function(t) return t:abs():le(1) end,
    },
    soft_l1 = {
        shrink = function(t) return (2 / (1 + (1 + t ^ 2):sqrt())):sqrt() end,
        weight = function(t) return (1 + t ^ 2) ^ -0.5 end,
        curvature = function(t) return (1 + t ^ 2) ^ -1.5 end,
    },
    cauchy = {
        shrink = function(t)
            local square = t ^ 2 + TINY
            return (square:log1p() / square):sqrt()
        end,
        weight = function(t) return 1 / (1 + t ^ 2) end,
        curvature = function(t) return (1 - t ^ 2) / (1 + t ^ 2) ^ 2 end,
    },
}

local declaration = api.declare {
    name = "problem.residuals",
    summary = "A curve fit, or other nonlinear least squares: f = ‖r(x)‖²/2.",
    details = 'r is differentiated automatically, and the method "auto" takes lm for it. With\n'
        .. "t = r[i]/delta, a robust loss puts delta² times this in place of r[i]²/2: for huber, t²/2\n"
        .. "up to |t| = 1 and |t| − 1/2 beyond; for soft_l1, √(1 + t²) − 1; for cauchy, log(1 + t²)/2.",
    options = {
        Layout.x0_option,
        { name = "r", type = "function", required = true, help = "returns an array or list of residuals" },
        Layout.h_option,
        { name = "loss", type = "choice", default = "squared", range = "squared|huber|soft_l1|cauchy",
          help = "the others limit the pull of outliers" },
        { name = "delta", type = "number", default = 1, range = "(0, inf)",
          help = "the size of residual at which a robust loss sets in" },
        custom.compile_option,
    },
    returns = "p",
    example = [[
t, y = vector{0, 1, 2, 3}, vector{2.0, 1.2, 0.75, 0.44}
p = problem.residuals{x0 = {1, 1}, r = function(b) return b[1] * (-b[2] * t):exp() - y end}
x = solve(p, {method = "auto"}).x
print(x, p:standard_errors(x))]],
}

---@class Fit
---@field r fun(x: Vector): Vector
---@field handle userdata the same with its derivatives
---@field loss table?
---@field delta number

---@type table<Problem, Fit>
local fits = setmetatable({}, { __mode = "k" })

---@param given {x0: Shaped, r: function, h: Term|table|nil, loss: string?, delta: number?, compile: boolean?}
---@return Problem
function residuals.new(given)
    local autodiff, who = require "proxlua.autodiff", declaration.name
    local args = declaration:check(given)
    local user_r, loss, delta = Layout.flatten(who, args):taking_flat(args.r), LOSSES[args.loss], args.delta
    local function r(x) return autodiff.as_vector(who, "r", (user_r(x))) end
    local function shrunk(x)
        local values = r(x)
        return loss and values:mul(loss.shrink(values / delta)) or values
    end
    local function f(x)
        local values = shrunk(x)
        return values:dot(values) / 2
    end
    local function traced(body, name, many)
        return autodiff.new {
            who = who, name = name, f = body, n = #args.x0, many = many, compile = args.compile,
        }
    end
    local squares = traced(shrunk, "r", true)
    local p = class.new(who, core.problem(traced(f, "‖r‖²/2"), squares, 0, false), args)
    fits[p] = { r = r, handle = loss and traced(r, "r", true) or squares, loss = loss, delta = delta }
    return p
end

---@param p Problem
---@return Fit?
function residuals.fit_of(p)
    return fits[p]
end

---What multiplies the inverse of JᵀJ in the covariance: Huber's estimate, which for squares is the
---variance of the residuals.
---@param fit Fit
---@param x Vector
---@return number
function residuals.variance(fit, x)
    local r = fit.r(x:copy())
    local t = r / fit.delta
    local slopes = fit.loss and r:mul(fit.loss.weight(t)) or r
    return slopes:dot(slopes) / (#r - #x) / (fit.loss and fit.loss.curvature(t):mean() ^ 2 or 1)
end

return residuals

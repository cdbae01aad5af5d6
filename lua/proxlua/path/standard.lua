-- The option `standardize`: a path in the coefficients of columns that have a deviation of 1.

local class = require "proxlua.problem.class"
local core = require "proxlua.core.problem"
local options = require "proxlua.options"
local vector = require("proxlua.array").vector

local standard = {}

---What a standardised coefficient is multiplied by to give the user's. It is 1 for an intercept.
---@param who string
---@param p Problem
---@return Vector
function standard.sizes(who, p)
    local deviations = core.query(class.smooth(p), who, "deviations", {})
    if not deviations then
        options.fail(who, "standardize needs a linear model such as problem.least_squares or "
            .. "problem.logistic, or a sum of them that all have an intercept or all have none; "
            .. "A must not be an operator")
    end
    return vector.new(p.n, function(i)
        return i <= #deviations and deviations[i] > 0 and 1 / deviations[i] or 1
    end)
end

---@param who string
---@param p Problem
---@param sizes Vector? nil leaves the problem as it is
---@return Problem
function standard.problem(who, p, sizes)
    if not sizes then return p end
    return class.new(who, core.rescaled(class.smooth(p), who, sizes), { x0 = p.x0:div(sizes), h = p.h })
end

---@param z Vector
---@param sizes Vector?
---@return Vector
function standard.to_user(z, sizes)
    return sizes and z:mul(sizes) or z
end

return standard

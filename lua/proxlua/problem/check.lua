-- p:check_gradient: finite differences against the gradient.

local arrays = require "proxlua.array"
local core = require "proxlua.core.problem"
local interrupt = require "proxlua.core.interrupt"
local options = require "proxlua.options"

local WHO = "p:check_gradient"
local ONE_BY_ONE = 200 -- variables, up to which every coordinate is checked
local LAST_GROUP = 8
local TOLERANCE = 1e-6
local EPSILON = 2 ^ -52

---@class GradientReport
---@field ok boolean
---@field index integer the worst coordinate
---@field error number relative, at that coordinate
---@field gradient number
---@field estimate number
---@field x Vector
local Report = { __name = "gradient report" }

function Report:__tostring()
    return ("the gradient %s: the worst coordinate is %d, with %.10g against %.10g by finite differences "
        .. "(relative error %.2g)"):format(self.ok and "agrees" or "is WRONG", self.index, self.gradient,
        self.estimate, self.error)
end

local function is_finite(value)
    return value - value == 0
end

local function quotient(site, direction, step)
    interrupt.check()
    local ahead = core.eval(site.handle, WHO, site.x + step * direction, true)
    local behind = core.eval(site.handle, WHO, site.x - step * direction, true)
    local size = math.abs(ahead) + math.abs(behind) + site.cancellation
    return (ahead - behind) / (2 * step), EPSILON * size / step
end

-- The slope of f along a direction, and its uncertainty. No one step suits every f, so unless the usual
-- one confirms `claimed`, the estimate comes from the two neighbouring steps that agree best.
local function slope(site, direction, claimed)
    local usual, noise = quotient(site, direction, 1e-5)
    if math.abs(usual - claimed) <= 1e-8 * math.abs(claimed) then return usual, noise end
    local best, least, coarse = 0 / 0, math.huge, quotient(site, direction, 1e-2)
    for power = 3, 12 do
        local fine, rounding = quotient(site, direction, 10 ^ -power)
        if rounding > least and is_finite(rounding) then break end
        local doubt = math.abs(fine - coarse) + rounding
        if doubt < least then best, least = fine + (fine - coarse) / 99, doubt end
        coarse = fine
    end
    return best, least
end

-- By how much the gradient is off along a direction, beyond what the differences can resolve.
local function excess(site, direction)
    local claimed = site.gradient:dot(direction)
    local estimate, doubt = slope(site, direction, claimed)
    return math.abs(estimate - claimed) - 4 * doubt, estimate
end

local function direction_over(site, first, weights)
    local scaled = site.scales:slice(first, first + #weights - 1):mul_(weights)
    return arrays.vector.zeros(#site.x):set_slice(first, scaled)
end

-- Halves the coordinates again and again, keeping the half along which the gradient is further off.
local function suspects(site, rng)
    local function off_along(first, last)
        local draws = rng:normal(last - first + 1)
        local weights = (draws + draws:sign()) / math.sqrt(#draws)
        return excess(site, direction_over(site, first, weights)) * math.sqrt(#draws)
    end
    local first, last = 1, #site.x
    while #site.x > ONE_BY_ONE and last - first >= LAST_GROUP do
        local middle = (first + last) // 2
        if off_along(first, middle) >= off_along(middle + 1, last) then
            last = middle
        else
            first = middle + 1
        end
    end
    return first, last
end

local function check_coordinate(site, i)
    local beyond, estimate = excess(site, direction_over(site, i, { 1 }))
    local scale, gradient = site.scales[i], site.gradient[i]
    if not is_finite(estimate) then
        options.fail(WHO, "f is not finite on both sides of x[%d] = %g (pass a point inside its domain)",
            i, site.x[i])
    end
    estimate = estimate / scale
    local size = math.max(math.abs(gradient), math.abs(estimate), site.floor)
    return setmetatable({
        ok = beyond / scale <= TOLERANCE * size, index = i, gradient = gradient, estimate = estimate,
        error = math.abs(gradient - estimate) / size, x = site.x,
    }, Report)
end

-- Of wrong coordinates, the worst is the one furthest off: in relative terms many would tie.
local function is_worse(a, b)
    if a.ok ~= b.ok then return b.ok end
    if a.ok then return a.error > b.error end
    return math.abs(a.gradient - a.estimate) > math.abs(b.gradient - b.estimate)
end

local function scales_of(x)
    local typical = x:abs():mean()
    return x:abs():maximum(typical > 0 and typical or 1)
end

local function near(handle, x0, rng)
    local x = x0 + 0.05 * scales_of(x0):mul(rng:uniform(#x0) + 0.5)
    return is_finite(core.eval(handle, WHO, x, true)) and x or x0:copy()
end

---@param handle userdata
---@param x Vector?
---@param x0 Vector
---@return GradientReport
return function(handle, x, x0)
    local rng = arrays.random(1)
    x = x and x:copy() or near(handle, arrays.vector(x0), rng)
    local f, gradient = core.eval(handle, WHO, x)
    if not is_finite(f) then options.fail(WHO, "f is %s at this point", options.describe(f)) end
    local largest = gradient:abs():argmax()
    if not is_finite(gradient[largest]) then
        local report = { ok = false, index = largest, gradient = gradient[largest], x = x }
        report.estimate, report.error = 0 / 0, math.huge
        return setmetatable(report, Report)
    end
    local site = {
        handle = handle, x = x, gradient = gradient, scales = scales_of(x),
        cancellation = core.facts(handle).cancellation,
        floor = math.max(1e-6 * math.abs(gradient[largest]), 1e-300),
    }
    local worst, first, last = check_coordinate(site, largest), suspects(site, rng)
    for i = first, last do
        local report = check_coordinate(site, i)
        if is_worse(report, worst) then worst = report end
    end
    return worst
end

-- What a problem gives at and around a point, as marks: pairs of a number and its scale. They tell
-- functions in Lua apart, and agree up to rounding on another processor. Saved runs hold them, so
-- what they measure must never change.

local bytes = require "proxlua.core.bytes"
local class = require "proxlua.problem.class"
local core_problem = require "proxlua.core.problem"
local core_prox = require "proxlua.core.prox"
local interrupt = require "proxlua.core.interrupt"
local vector = require "proxlua.array".vector

local REACH = 0.01 -- how far "around" is, as a share of the size of x
local CANCELLED = 100 -- a gradient within that reach of a solution has lost this factor to cancellation
local PROJECTION_STEP = 1e-30 -- as t falls to 0, the prox becomes the projection on dom h
local F_SCALE, G_SCALE = 2, 4 -- their places among the marks of Probe:at

---@class Probe
local Probe = {}
Probe.__index = Probe

---@param who string
---@param p Problem
---@return Probe
function Probe.new(who, p)
    local model, smooth, facts = class.model(p, who), class.smooth(p)
    return setmetatable({
        who = who, smooth = smooth, h = model.h, terms = model,
        n = facts.n, penalised = facts.n - facts.unpenalised,
        wave = vector.linspace(1, facts.n, facts.n):cos(),
    }, Probe)
end

---@param x Vector
---@return number f, Vector gradient
function Probe:eval(x)
    return core_problem.eval(self.smooth, self.who, x)
end

---Known once f has been evaluated.
---@return number
function Probe:cancellation()
    return core_problem.facts(self.smooth).cancellation
end

---@param x Vector
---@return number
function Probe:h_value(x)
    return self.h and core_prox.value(self.h, self.who, x) or 0
end

---The prox of t·h at v, which leaves the intercepts as they are.
---@param v Vector
---@param t number
---@param convex_part boolean? of a nonconvex h, in place of the whole
---@return Vector
function Probe:prox(v, t, convex_part)
    if not self.h then return v end
    local image = core_prox.apply(self.h, v:slice(1, self.penalised), t, false, convex_part)
    return self.penalised == self.n and image or vector.concat(image, v:slice(self.penalised + 1, self.n))
end

-- Of a term that is split off, which may hold a function in Lua: its map at x, and its prox near that.
local function term_mark(probe, split_term, x)
    local u = x:slice(1, probe.penalised)
    u = split_term.map and split_term.map * u or u
    local wave = vector.linspace(1, #u, #u):cos()
    local image = core_prox.apply(split_term.g, u + wave * (u:norm(math.huge) + 1), 1)
    return (u + 2 * image):dot(wave), u:norm(1) + 2 * image:norm(1)
end

---Three marks: f and its gradient at x, and h at a point far from it.
---@param x Vector
---@return Vector marks, Vector gradient
function Probe:at(x)
    local f, g = self:eval(x)
    local marks = { f, math.abs(f) + self:cancellation(), g:dot(self.wave), g:norm(1), 0, 0 }
    if self.h then
        local far = self:prox(self.wave * (4 * x:norm(math.huge) + 1e3), 1e3)
        local image, value = far:slice(1, self.penalised), self:h_value(far)
        marks[5], marks[6] = image:dot(self.wave:slice(1, #image)) + value, image:norm(1) + math.abs(value)
    end
    for _, split_term in ipairs(self.terms) do
        local mark, scale = term_mark(self, split_term, x)
        marks[5], marks[6] = marks[5] + mark, marks[6] + scale
    end
    return vector(marks), g
end

-- The solver never went to these points, so a function in Lua may well refuse them.
local function attempt(probe, method, ...)
    local ok, first, second = pcall(method, probe, ...)
    if ok then return first, second end
    interrupt.check()
    if tostring(first):find "enough memory" then error(first, 0) end
end

-- The scale of a value near a solution, where most of what made it up may have cancelled.
local function near_scale(own, at_start)
    return CANCELLED * own + (at_start < math.huge and at_start or 0) / CANCELLED
end

local function append(marks, value, scale)
    table.insert(marks, value)
    table.insert(marks, scale)
end

local function checksum(v)
    if not v then return 0 / 0, 0 end
    local sum, scale, special = bytes.checksum(v)
    return special == 0 and sum or 0 / 0, scale
end

-- Returns the largest entry of the gradient, or 0 where that is not finite.
local function append_f(marks, probe, x, at_start)
    local f, g = attempt(probe, Probe.eval, x)
    append(marks, f or 0 / 0, near_scale(math.abs(f or 0) + probe:cancellation(), at_start[F_SCALE]))
    local sum, scale = checksum(g)
    append(marks, sum, near_scale(scale, at_start[G_SCALE]))
    local steepest = g and g:norm(math.huge) or 0
    return steepest < math.huge and steepest or 0
end

local function append_h(marks, probe, x, g, shift, step)
    local value, downhill = probe:h_value(x), x - step * g
    append(marks, value, near_scale(math.abs(value), 0))
    for _, v in ipairs { downhill, downhill + shift, downhill - shift } do
        local sum, scale = checksum(attempt(probe, Probe.prox, v, step))
        append(marks, sum, near_scale(scale + v:norm(), 0))
    end
end

-- A point on either side of x, within dom h. The first keeps each entry's own scale and sign.
local function neighbours(probe, x, shift)
    local points = { x + REACH * x:abs():mul(probe.wave), x - shift }
    for i, v in ipairs(points) do points[i] = attempt(probe, Probe.prox, v, PROJECTION_STEP) or x end
    return points
end

---Marks of f and h near x. They cover h(x), which says whether x is feasible, and the proximal
---gradient step from x, which says whether it is a solution.
---@param x Vector
---@param g Vector the gradient there
---@param start Vector
---@param at_start Vector the marks there
---@return Vector
function Probe:around(x, g, start, at_start)
    local size = math.max(x:norm(math.huge), REACH * start:norm(math.huge))
    local reach = REACH * (size > 0 and size or 1)
    local marks, shift, steepest = {}, reach * self.wave, 0
    for _, point in ipairs(neighbours(self, x, shift)) do
        steepest = math.max(steepest, append_f(marks, self, point, at_start))
    end
    -- The gradient at x itself may be all rounding, so the step comes from those nearby.
    if self.h then append_h(marks, self, x, g, shift, steepest > 0 and reach / steepest or 1) end
    return vector(marks)
end

---@param x Vector
---@param at_start Vector the marks at the start
---@return number objective, number scale
function Probe:objective(x, at_start)
    local f, h = self:eval(x), self:h_value(x)
    return f + h, near_scale(math.abs(f) + math.abs(h) + self:cancellation(), at_start[F_SCALE])
end

---The residual ‖x − prox(x − t g)‖ / t as methods measure it: g includes the smooth part of a nonconvex h.
---@param x Vector
---@param t number
---@param at_start Vector the marks at the start
---@return number residual, number scale
function Probe:residual(x, t, at_start)
    local _, g = self:eval(x)
    if self.h then
        local slope = select(3, core_prox.split(self.h, x:slice(1, self.penalised)))
        g = g + vector.concat(slope, vector.zeros(self.n - self.penalised))
    end
    local move = x - self:prox(x - t * g, t, true)
    return move:norm() / t, near_scale(g:norm(), at_start[G_SCALE] + x:norm() / t)
end

return Probe

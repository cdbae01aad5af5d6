-- Tells whether a saved run belongs to a problem: by its start, by the recipes of f and h, and by
-- what they give at and around the saved x. Numbers need agree only up to rounding, since data and
-- evaluations differ in their last bits between processors.

local Probe = require "proxlua.solve.probe"
local base = require "proxlua.core.base"
local class = require "proxlua.problem.class"
local recipe = require "proxlua.recipe"
local saved = require "proxlua.saved"
local term = require "proxlua.prox.term"
local vector = require "proxlua.array".vector

local TOLERANCE = 1e-11 -- of a mark, relative to its scale
local START_TOLERANCE = 1e-8 -- a start may come from an iteration, such as a truncated SVD
local DIFFERS = "it belongs to another problem: f or h differs"

---@class Fingerprint
local Fingerprint = {}
Fingerprint.__index = Fingerprint

---The names of its entries in a file, after their prefix.
Fingerprint.ENTRIES = { "start", "fingerprint", "form", "arguments", "nearby" }

---@param who string
---@param p Problem
---@param start Vector
---@param prefix string of its entries in a file
---@return Fingerprint
function Fingerprint.new(who, p, start, prefix)
    local probe = Probe.new(who, p)
    local made = recipe.new("problem", { class.recipe(p), p.h and term.recipe(p.h) })
    local form, arguments = recipe.flatten(made)
    return setmetatable({
        probe = probe, form = form, arguments = vector(arguments), start = start:copy(), prefix = prefix,
    }, Fingerprint)
end

local function at_start(self)
    self.at_start = self.at_start or self.probe:at(self.start)
    return self.at_start
end

local function at_both_ends(self, x)
    local first = at_start(self)
    local last, g = self.probe:at(x)
    return vector.concat(first, last), g
end

local function nearby(self, x, g)
    return self.probe:around(x, g, self.start, at_start(self))
end

---Adds the fingerprint to the entries of a result.
---@param entries table
function Fingerprint:stamp(entries)
    local ends, g = at_both_ends(self, entries.x)
    local own = {
        start = self.start, form = self.form, arguments = self.arguments,
        fingerprint = ends, nearby = nearby(self, entries.x, g),
    }
    for name, value in pairs(own) do entries[self.prefix .. name] = value end
end

local function finite_or_zero(x)
    return x - x == 0 and x or 0
end

local function is_like(ours, theirs)
    return base.type_name(theirs) == "vector" and #ours == #theirs
end

-- Near a solution f and g may be all rounding, so the scale at the start counts there too.
local function ends_agree(a, b)
    if not is_like(a, b) then return false end
    for i = 1, #a, 2 do
        local scale = finite_or_zero(a[i + 1]) + finite_or_zero(a[i % 6 + 1])
        if math.abs(finite_or_zero(a[i]) - finite_or_zero(b[i])) > TOLERANCE * scale then return false end
    end
    return true
end

local function is_close(a, b, scale)
    return a == b or a ~= a and b ~= b or math.abs(a - b) <= TOLERANCE * finite_or_zero(scale)
end

local function marks_agree(a, b)
    if not is_like(a, b) then return false end
    for i = 1, #a, 2 do
        if not is_close(a[i], b[i], a[i + 1]) then return false end
    end
    return true
end

-- The step at which the result's residual was measured, unless a line search revised it afterwards.
local function step_at_answer(entries)
    local objectives, residuals = entries["trace.objective"], entries["trace.residual"]
    for k = #objectives, 1, -1 do
        if objectives[k] == entries.objective and residuals[k] == entries.residual then
            return entries["trace.step"][k]
        end
    end
end

-- Release 0.1.0 saved no recipe and nothing of h near x. Its objective and residual stand in for them.
local function result_holds(self, entries)
    local x, step = entries.x, step_at_answer(entries)
    if finite_or_zero(entries.objective) ~= entries.objective then return true end -- it claims nothing
    local objective, scale = self.probe:objective(x, at_start(self))
    if not is_close(objective, entries.objective, scale) then return false end
    if not (step and step > 0 and entries.residual < math.huge) then return true end
    local residual, noise = self.probe:residual(x, step, at_start(self))
    return residual <= entries.residual or is_close(residual, entries.residual, noise)
end

---Why a saved run is not one of this problem, or nil if it is. Then its start becomes ours.
---@param entries table those of a result that `saved.restore` has accepted, with a start
---@return string?
function Fingerprint:misfit(entries)
    local theirs, x = saved.section(entries, self.prefix), entries.x
    if #theirs.start ~= #self.start or #x ~= #self.start then
        return ("it belongs to another problem, with %d variables"):format(#theirs.start)
    end
    if (theirs.start - self.start):norm() > START_TOLERANCE * theirs.start:norm() then
        return "it belongs to another problem, or to a run from another x0"
    end
    if theirs.form and not (theirs.form == self.form and marks_agree(self.arguments, theirs.arguments)) then
        return DIFFERS .. " in its kind, arguments or data"
    end
    self.start, self.at_start = theirs.start, nil
    local ends, g = at_both_ends(self, x)
    if not ends_agree(ends, theirs.fingerprint) then return DIFFERS end
    local holds = theirs.form and marks_agree(nearby(self, x, g), theirs.nearby)
        or not theirs.form and result_holds(self, entries)
    if not holds then return DIFFERS .. " near the saved x" end
end

return Fingerprint

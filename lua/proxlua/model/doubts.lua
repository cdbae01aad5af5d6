-- What a user should know before trusting a fit, in the names of the table and not of the solver.

local base = require "proxlua.core.base"
local list = require("proxlua.data.report").list

-- A coefficient that could move the score by so much, within its standard error, is not settled at all.
local UNSETTLED = 100

local function deviations(A)
    if base.type_name(A) == "matrix" then return A:std(1) end
    local rows, cols = A:shape()
    local _, places, values = A:triplets()
    return ((values ^ 2):scatter(places, cols) / rows - A:mean(1) ^ 2):maximum(0):sqrt()
end

-- The names of the coefficients for which `values` times the column's deviation passes a limit.
local function beyond(m, A, values, limit)
    local sizes, names = values:rows(m._solution.fitted):abs():max(2):mul(deviations(A)), {}
    for _, j in ipairs(sizes:gt(limit(sizes)):find()) do names[#names + 1] = m.names[j + 1] end
    return names
end

local function tell_separation(o, m, A)
    if m.classes and m.training_score == 1 then
        o.tell("every row is classified rightly, mostly by %s, so the coefficients have no finite best value "
            .. '(ignore leaves out a column that gives the answer away; penalty = "ridge" bounds them)',
            list(beyond(m, A, m._solution.W, function(sizes) return sizes:max() / 2 end)))
        return true
    end
    local errors = (m.classes or m.loss == "poisson") and m._solution.errors
    local names = errors and beyond(m, A, errors, function() return UNSETTLED end) or {}
    if names[1] then
        o.tell('no finite value is best for %s, since they set apart rows of one outcome (penalty = "ridge" '
            .. "bounds them)", list(names))
    end
    return names[1] ~= nil
end

---Adds notes to a model that has just been fitted.
---@param o table with `tell` and `remark`
---@param m Model
---@param A Matrix|Sparse the problem's
return function(o, m, A)
    local r = m.result
    if m.path and not o.weight and r == m.path[1] then
        o.tell("no column was found to help: the largest weight predicts held-out rows as well as any")
    elseif m.path and not o.weight and r == m.path[#m.path] then
        o.remark("the best weight is the smallest one tried, so the penalty may not be needed")
    end
    if r.message and (m.path or not tell_separation(o, m, A)) then
        o.tell("the solver's status is %s: %s", r.status, r.message)
    end
end

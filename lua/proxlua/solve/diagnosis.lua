-- Why a run ended without an answer, or why its answer is doubtful, and what to try: r.message.
-- A cause is a function of the case that returns a sentence, or nothing. The first to speak is heard.

local arrays = require "proxlua.array"
local class = require "proxlua.problem.class"

local LIMITS = { max_iter = true, max_evals = true, max_time = true }
local CHOSEN_BY_AUTO = { prox_lbfgs = true, working_set = true, coordinate_descent = true, hals = true }

local LOOSE_TOL = "tol is met, but in these units it is so loose that x may be far from a solution: "
    .. "leave it out"

local DOUBTFUL_ERROR = 1e-4 -- in x, as the stopping test estimates it
local MOST_PROBED = 64 -- variables, when each costs an evaluation

---@class Case
---@field r Result
---@field p Problem
---@field args table the options of the run
---@field facts table of the problem
---@field evidence table from core.evidence

local function is_finite(value)
    return value - value == 0
end

local function nonfinite(case)
    if case.r.status ~= "nonfinite" then return end
    if case.r.iterations == 0 and not is_finite(case.r.objective + case.r.residual) then
        return "f or its gradient is NaN or infinite at the start: give an x0 at which both are finite"
    end
    return "f or its gradient is NaN or infinite right beside x: keep x where f is defined, with a "
        .. "constraint such as prox.box"
end

-- Follows the line from the start through x. True if F falls all the way, or by far more than its size.
local function falls_further(case)
    local x, objective = case.r.x, case.r.objective
    local move, last = x - case.args.x0, objective
    local abyss = objective - 100 * (math.abs(objective) + math.abs(case.evidence.start))
    for _, times in ipairs { 1, 30, 1e3, 1e6, 1e12, 1e24 } do
        local value = case.p:objective(x + times * move)
        if value > last or value ~= value then return false end
        if value < abyss then return true end
        last = value
    end
    return last < objective
end

local function has_run_away(case)
    local r, start = case.r, case.evidence.start
    local far = r.x:abs():max() > 1e12 * math.max(case.args.x0:abs():max(), 1)
    return r.objective < -1e100 or far and r.objective < start - 1e12 * math.abs(start)
end

local function unbounded(case)
    if has_run_away(case) or case.may_probe and case.doubtful and falls_further(case) then
        return "the objective keeps falling as x moves away, so it seems to have no lower bound, or no "
            .. "minimum: check the sign of f, or add a penalty or a constraint"
    end
end

local function with_entry(x, i, value)
    local changed = x:copy()
    changed[i] = value
    return changed
end

local function is_certain_of_a_row(case)
    local ok, chances = pcall(case.p.probability, case.p, case.r.x)
    return ok and (chances:min() < 1e-5 or chances:max() > 1 - 1e-5)
end

-- One that matters, and that can be made huge at no cost. Among many, only the large ones are tried.
local function separating_variable(case)
    local x, p, objective, tries = case.r.x, case.p, case.r.objective, 0
    for i = 1, #x do
        if x[i] ~= 0 and (#x <= MOST_PROBED or math.abs(x[i]) > 5) and tries < MOST_PROBED then
            tries = tries + 1
            if p:objective(with_entry(x, i, 1e6 * x[i])) <= (1 + 1e-12) * objective
                and p:objective(with_entry(x, i, 0)) > (1 + 1e-9) * objective then
                return i
            end
        end
    end
end

-- Where a classifier's loss has a minimum, it rises when the scores are doubled.
local function separable(case)
    local r, facts = case.r, case.facts
    if not facts.labels or facts.layered or case.evidence.opaque then return end
    local converged, unpenalised = r.status == "converged", not case.p.h and (facts.settings.l2 or 0) == 0
    if (converged or unpenalised) and r.objective < 0.1 * math.max(case.evidence.start, 1)
        and case.p:objective(2 * r.x) <= r.objective / 2 then
        return "the classes are separable, so the loss falls to 0 and the size of x means nothing: "
            .. "add a penalty such as l2"
    end
    local i = unpenalised and case.may_probe and (not converged or is_certain_of_a_row(case))
        and separating_variable(case)
    if i then
        return ("some rows are separable from the rest by the column of x[%d], so it grows without end and "
            .. "its size means nothing: add a penalty such as l2"):format(i)
    end
end

local function gradient_at(case, x)
    return (select(2, case.p:eval(x)))
end

-- How much the gradient changes across x, per unit of length, over a share of each entry.
local function steepness(case, direction, share)
    local move = share * direction
    return (gradient_at(case, case.r.x + move) - gradient_at(case, case.r.x - move)):norm() / share
end

-- A smooth gradient changes in proportion to the distance. At a kink it jumps, however short that is.
local function kink(case)
    if not (case.may_probe and case.evidence.opaque and case.failed) then return end
    local x = case.r.x
    local sizes = x:abs():maximum(1e-3 * math.max(x:abs():max(), case.args.x0:abs():max()))
    local direction = sizes:mul(arrays.random(1):normal(#x))
    local wide = steepness(case, direction, 1e-3)
    for _, share in ipairs { 1e-5, 1e-7, 1e-9, 1e-11 } do
        if steepness(case, direction, share) > 20 * wide then
            return "f does not look smooth at x: it has a kink, as abs and max have, or it is noisy. "
                .. "Move a kink into the term h (see help(prox)), or round it off, as Huber's loss does"
        end
    end
end

local function wrong_gradient(case)
    if not (case.may_probe and case.evidence.opaque and (case.failed or case.evidence.discord)) then
        return
    end
    local report = case.p:check_gradient(case.p.h and case.r.x or nil)
    if not report.ok then
        return ("the gradient does not match f, or f is noisy: entry %d is %.6g where differences give %.6g "
            .. "(see p:check_gradient)"):format(report.index, report.gradient, report.estimate)
    end
end

-- The second probe tells such an entry from one that is 0 but for rounding, or that f never uses.
local function is_ignored(case, i)
    local function stays(value, share)
        local change = case.p:objective(with_entry(case.r.x, i, value)) - case.r.objective
        return math.abs(change) <= share * math.abs(case.r.objective)
    end
    return stays(1.1 * case.r.x[i], 1e-10) and not stays(0, 1e-6)
end

-- A variable that has gone where f no longer feels it has a gradient of 0 without being at a minimum.
local function plateau(case)
    local r = case.r
    if not (case.may_probe and case.evidence.opaque and case.evidence.idle) then return end
    if #r.x > MOST_PROBED then return end
    for i = 1, #r.x do
        if is_ignored(case, i) then
            return ("x is on a plateau, which need not be a minimum: f hardly depends on x[%d] at %.6g. "
                .. "Try another x0, or bounds"):format(i, r.x[i])
        end
    end
end

local function remedy(case)
    local unscaled = case.args.scale == false
    if case.r.method == "hals" then return 'try a lower rank, another start, or method = "prox_lbfgs"' end
    if not CHOSEN_BY_AUTO[case.r.method] then
        return 'try method = "auto"' .. (unscaled and " with scale = true" or "")
    end
    if unscaled then return "try scale = true" end
    return "give the variables' typical sizes in `scale`, a better x0, or a penalty such as l2"
end

local function rounding(case)
    if case.r.status ~= "stalled" then return end
    if case.args.tol then
        return ("rounding keeps the residual near %.2g: ask for a larger tol, or leave it out")
            :format(case.r.residual)
    end
    return "the problem is so ill-conditioned that rounding leaves x uncertain: " .. remedy(case)
end

local function ill_conditioned(case)
    if case.r.status == "stuck" then
        return "the run got no further, far from a solution, so the problem is likely badly scaled or "
            .. "ill-conditioned: " .. remedy(case)
    elseif case.failed and case.evidence.error < 1e-7 and not case.args.tol then
        return "x seems to have settled, but the residual is still above 1e-6, and falls slowly since the "
            .. "problem is ill-conditioned: " .. remedy(case)
    elseif case.failed and not case.limited then
        return "progress is slow, so the problem is likely ill-conditioned: " .. remedy(case)
            .. ", or raise max_iter"
    elseif LIMITS[case.r.status] then
        local other = ', or if the problem is ill-conditioned, try method = "auto"'
        return "the limit came first: raise " .. case.r.status
            .. (CHOSEN_BY_AUTO[case.r.method] and "" or other)
    elseif case.doubtful then
        return "the gradient is small, but f is so flat that x may be far from a minimiser (a plateau, or "
            .. "ill-conditioning): " .. remedy(case)
    end
end

local function loose_tol(case)
    if case.args.tol and case.r.status == "converged" and case.evidence.fall > 0.1
        and case.evidence.error > 0.1 and case.evidence.error < math.huge then
        return LOOSE_TOL
    end
end

local function split_failure(case)
    local r = case.r
    local faster = case.args.method == "auto" and "" or ', or try method = "auto"'
    if r.status == "infeasible" then
        return ("no point meets all the constraints: the nearest found is %.3g away, and the large "
            .. "entries of r.dual mark those that conflict"):format(r.violation)
    elseif r.status == "unbounded" then
        return "the objective has no lower bound within the constraints: check its sign, and look for a "
            .. "missing bound"
    elseif r.status == "stuck" and r.violation > 1e-6 then
        return ("the constraints are still missed by %.3g, so they may conflict: try another x0%s")
            :format(r.violation, faster)
    elseif r.status == "converged" and case.args.tol and case.evidence.error > 1e-2 then
        return LOOSE_TOL
    elseif case.limited then
        return "the limit came first: raise " .. r.status .. faster
    elseif r.status == "stuck" or LIMITS[r.status] then
        local raise = LIMITS[r.status] and (faster == "" and ", or raise " or ", raise ") .. r.status or ""
        return "progress is slow, so the problem may be ill-conditioned: give a tol that will do"
            .. raise .. faster
    end
end

local SPLIT_CAUSES = { nonfinite, rounding, split_failure }
local CAUSES = {
    separable, unbounded, nonfinite, kink, wrong_gradient, plateau, rounding, ill_conditioned, loose_tol,
}
-- These leave a run without an answer even if it has converged.
local GRAVE = { [unbounded] = true, [wrong_gradient] = true, [plateau] = true }

---Evaluates f a few times more, uncounted, but only where the run gives cause and the user set no limit
---that it has reached.
---@param r Result
---@param p Problem
---@param args table
---@param evidence table from the core
---@return string? message
---@return boolean? unanswered x is no answer, though the user set no limit
return function(r, p, args, evidence)
    if r.status == "stopped" or r.status == "interrupted" then return nil end
    local case = { r = r, p = p, args = args, evidence = evidence, facts = select(2, class.smooth(p)) }
    case.limited = LIMITS[r.status] and not args["run.unlimited"]
    case.may_probe = not case.limited
    case.failed = r.status ~= "converged" and r.status ~= "stalled"
    case.doubtful = case.failed or evidence.watched and not args.tol and evidence.error > DOUBTFUL_ERROR
    for _, cause in ipairs(r.dual and SPLIT_CAUSES or CAUSES) do
        -- A probe may leave f's domain, and an error there must not cost the result.
        local ok, message = pcall(cause, case)
        if ok and message then
            -- At the rounding floor below a given tol, x is as good as it can be.
            local is_answer = not (case.failed or GRAVE[cause] or r.status == "stalled" and not args.tol)
            return message, args["run.unlimited"] and not is_answer
        end
    end
end

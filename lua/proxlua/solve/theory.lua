-- The inequalities of "A Simple Adaptive Proximal Gradient Method for Nonconvex Optimization",
-- checked on a trace. Entry i is iteration k = i - 1.

local EPS = 2.0 ^ -52
local SLACK = 1e-9

---@class TheoryReport
---@field ok boolean
---@field iterations integer
---@field k integer? the first iteration that breaks an inequality
---@field broken string?
---@field left number?
---@field right number?
---@field first table<string, integer>
local Report = { __name = "theory report" }

function Report:__tostring()
    if self.ok then
        return ("the step bounds, the step condition and the descent hold in all %d iterations")
            :format(self.iterations)
    end
    return ("iteration %d breaks the %s: %.6g > %.6g"):format(self.k, self.broken, self.left, self.right)
end

-- (1 + rho_{k-1})^q, the most that the step may grow at entry i.
local function growth(run, i)
    if i <= run.first then return 1 end
    if run.rho then return (1 + run.rho[i]) ^ run.power end
    return math.max(1, run.step[i] / run.step[i - 1])
end

-- Each check returns two sides that should have left <= right, and how much rounding may add.
local function lower_bound(run, i)
    if run.was_refused(i) then run.shortest = math.min(run.shortest, run.step[i]) end
    local least = math.min(run.shortest, 1 / (2 * run.lipschitz(i)))
    return least, run.step[i], SLACK * least
end

local function upper_bound(run, i)
    return run.step[i], growth(run, i) * run.step[i - 1], SLACK * run.step[i]
end

local function step_condition(run, i)
    local upper = (run.step[i] * run.upper[i]) ^ 2
    return upper + run.step[i] ^ 2 * run.lower[i] / run.step[i - 1], 1, SLACK * (1 + upper)
end

-- V_k / omega_k. The products in omega_k overflow, so Theorem 1 is checked with it divided out.
local function energy(run, i)
    return run.objective[i] - run.minimum + run.step[math.max(i - 1, run.first)] / 2 * run.residual[i] ^ 2
end

local function descent(run, i)
    local factor = (run.step[i - 1] / run.step[i] * growth(run, i)) ^ 2 * growth(run, i - 1)
    local gain = run.step[i - 1] / 2 * run.residual[i - 1] ^ 2
    local carried = energy(run, i - 1) > 0 and factor * energy(run, i - 1) or 0
    return energy(run, i), carried - gain, run.rounding(i) + SLACK * gain
end

local CHECKS = {
    { "step bounds", lower_bound },
    { "step bounds", upper_bound },
    { "step condition", step_condition },
    { "descent", descent },
}

local function prepare(r, args)
    local run = setmetatable({}, { __index = r.trace })
    run.power = tonumber((r.options or ""):match "power = ([^,]+)" or 0.5)
    run.minimum = args.minimum or run.objective:min()
    run.residual = r.trace.scaled_residual -- the analysis is of the method's own variables
    -- A refused point costs an evaluation, and its curvature, which forced a shorter step, is not kept.
    function run.was_refused(i)
        return (i < #run.step and run.evaluations[i + 1] or r.evaluations) > run.evaluations[i] + 1
    end
    local given = not r.trace.scaled_residual and args.lipschitz -- which is in the user's variables
    local curvature = run.upper:maximum(run.lower)
    local largest = 0
    function run.lipschitz(i) -- called with rising i
        largest = math.max(largest, curvature[i])
        return given or largest
    end
    function run.begin(i)
        run.first, run.shortest, largest = i, run.step[i], 0
    end
    -- Terms as large as F(x_0) may cancel inside F, however small it has become.
    function run.rounding(i)
        return 64 * EPS * (math.abs(run.objective[i]) + math.abs(run.objective[1]))
    end
    return run
end

-- After a change of variables the method starts again, so its first entry has no curvature and no ρ.
local function is_start(run, i)
    return i == 1 or run.scaled_residual and run.rho and run.rho[i] == 0 and run.upper[i] == 0
end

local function check_entry(run, i, report)
    for _, check in ipairs(CHECKS) do
        local name, left, right, allowance = check[1], check[2](run, i)
        if left > right + allowance then
            report.first[name] = report.first[name] or i - 1
            if report.ok then
                report.ok, report.k, report.broken = false, i - 1, name
                report.left, report.right = left, right
            end
        end
    end
end

local theory = {}

---@param r Result
---@param args {lipschitz: number?, minimum: number?}
---@return TheoryReport
function theory.check(r, args)
    local run = prepare(r, args)
    local report = setmetatable({ ok = true, iterations = #run.step - 1, first = {} }, Report)
    for i = 1, #run.step do
        if is_start(run, i) then run.begin(i) else check_entry(run, i, report) end
    end
    return report
end

return theory

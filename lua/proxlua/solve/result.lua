-- What solve returns.

local api = require "proxlua.api"
local collection = require "proxlua.collection"
local options = require "proxlua.options"

---@class Result
---@field x Vector
---@field objective number
---@field residual number
---@field status string
---@field message string? why the run ended without an answer, or why that is doubtful, and what to try
---@field iterations integer
---@field evaluations integer
---@field time number
---@field method string
---@field options string the method's options, where they differ from their defaults
---@field label string?
---@field trace table<string, Vector>
---@field path Matrix? the iterates as rows, for at most two variables
---@field dual Vector? for split terms: their multipliers, one after another
---@field violation number? the distance of x from the constraints among them
---@field average Vector?
local Result = { __name = "result" }
Result.__index = Result

local result = {
    class = Result,
    COMMON_SERIES = { "objective", "residual", "step", "time", "evaluations" },
}

---The names in the traces: those that every method has, then the others in order.
---@param results Result[]
---@return string[]
function result.series_of(results)
    local own = {}
    for _, r in ipairs(results) do
        for name in pairs(r.trace) do own[name] = true end
    end
    for _, name in ipairs(result.COMMON_SERIES) do own[name] = nil end
    return options.join(result.COMMON_SERIES, collection.names(own))
end

---@param fields table
---@return Result
function result.new(fields)
    return setmetatable(fields, Result)
end

local OUTCOMES = {
    converged = "converged",
    max_iter = "reached max_iter",
    max_evals = "reached max_evals",
    max_time = "reached max_time",
    stalled = "stalled (no progress beyond rounding)",
    stuck = "stuck (no progress, and rounding is not the cause)",
    nonfinite = "nonfinite (f or its gradient is NaN or infinite)",
}

-- In lines that fit a terminal of 80 columns, under the values above them.
local function wrapped(sentence)
    local lines = { "" }
    for word in sentence:gmatch "%S+" do
        if #lines[#lines] + #word >= 66 then lines[#lines + 1] = "" end
        lines[#lines] = lines[#lines] .. (lines[#lines] == "" and "" or " ") .. word
    end
    return table.concat(lines, "\n" .. (" "):rep(14))
end

function Result:__tostring()
    local time = self.time < 1 and ("%.3g ms"):format(1e3 * self.time) or ("%.2f s"):format(self.time)
    local lines = {
        ("%s: %s"):format(self.label or self.method, OUTCOMES[self.status] or self.status),
        ("  objective   %.15g"):format(self.objective),
        ("  residual    %.3g"):format(self.residual),
        ("  iterations  %d (%d evaluations)"):format(self.iterations, self.evaluations),
        ("  time        %s"):format(time),
        self.message and "  message     " .. wrapped(self.message),
    }
    if self.violation then table.insert(lines, 4, ("  violation   %.3g"):format(self.violation)) end
    return table.concat(lines, "\n")
end

local save = api.declare {
    name = "r:save",
    summary = "Writes the whole result to an .npz file.",
    details = "data.load reads it back, and NumPy opens it without pickle. A name that ends in .csv gets\n"
        .. "the trace alone.",
    arguments = { { name = "path", type = "path", required = true, help = "the file" } },
    example = [[
solve(problem.rosenbrock()):save("run.npz")
print(data.load("run.npz"))]],
}

---@param path string
function Result:save(path)
    save:check_receiver(self, Result)
    require "proxlua.saved".write_result(save.name, save:check(path).path, self)
end

local plot = api.declare {
    name = "r:plot",
    summary = "Draws the run: plot.trace(r, options).",
    options = require "proxlua.plot.declared".trace_options,
    returns = "fig",
    example = 'solve(problem.rosenbrock()):plot{series = "residual"}',
}

---@param given table?
function Result:plot(given)
    plot:check_receiver(self, Result)
    return require "proxlua".plot.trace(self, given)
end

local check_theory = api.declare {
    name = "r:check_theory",
    summary = "Checks a run against the analysis of AdaPGNC.",
    details = [[
At each iteration, up to rounding: the step bounds min(λ_0, 1/(2L)) ≤ λ_k ≤ √(1 + ρ_{k−1}) λ_{k−1},
the step condition λ_k² (L_k² + l_k/λ_{k−1}) ≤ 1, and the Lyapunov descent of Theorem 1.
The report has ok, and otherwise k, broken ("step bounds", "step condition" or "descent"), left and
right for the first inequality that fails; first[name] is where each of the three first fails.
Any step rule on the shared loop can be checked: it is given the least ρ that allows its steps.]],
    options = {
        { name = "lipschitz", type = "number", range = "(0, inf)",
          help = "L; by default the largest curvature that the run has met" },
        { name = "minimum", type = "number", help = "F*, or a bound below it; by default the least F met" },
    },
    returns = "report",
    example = [[
print(solve(problem.rosenbrock()):check_theory())
greedy = function(s) return math.min(2 * s.step, 1.9 / s.upper) end
print(solve(problem.rosenbrock(), {method = greedy}):check_theory())]],
}

---@param given {lipschitz: number?, minimum: number?}?
---@return TheoryReport
function Result:check_theory(given)
    check_theory:check_receiver(self, Result)
    local args = check_theory:check(given)
    if not self.trace.upper then
        check_theory:fail("%s is not a step rule, so the analysis does not cover it", self.method)
    end
    return require "proxlua.solve.theory".check(self, args)
end

return result

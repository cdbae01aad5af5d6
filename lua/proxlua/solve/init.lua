-- solve, and the functions under `solver`.

local Run = require "proxlua.solve.run"
local api = require "proxlua.api"
local define = require "proxlua.solve.define"
local methods = require "proxlua.solve.methods"
local options = require "proxlua.options"
local progress = require "proxlua.progress"
local settings = require "proxlua.solve.settings"

local solver = {}

-- A script that sets no limit expects an answer, and must not save a wrong x in silence.
local function run_to_end(who, p, given)
    local r, unanswered = Run.to_end(who, p, given)
    if unanswered then
        progress.warn(who, ("%s found no answer (%s): %s"):format(r.method, r.status, r.message))
    end
    return r
end

---@param p Problem
---@param given table?
---@return Result
local function solve(p, given)
    return run_to_end("solve", p, given)
end

local function add_function(name)
    local who = "solver." .. name
    solver[name] = function(p, given)
        local with_method = { method = name }
        for key, value in pairs(options.value(who, { name = "the options", type = "table" }, given) or {}) do
            if key == "method" and value ~= name then
                options.fail(who, "this function fixes the method; use solve to choose one")
            end
            with_method[key] = value
        end
        return run_to_end(who, p, with_method)
    end
    methods.name_of[solver[name]] = name
    return solver[name]
end

for _, name in ipairs(methods.names) do add_function(name) end

api.declare {
    name = "solver.auto",
    summary = "Whichever method is fastest for the problem; the result names it.",
    details = "coordinate_descent or working_set for a linear model with a sparse solution, hals for a\n"
        .. "plain NMF, lm for problem.residuals, a splitting method for terms g(c(x)), and otherwise\n"
        .. "prox_lbfgs. The choice may change in a later release. Takes every option of solve.",
    arguments = settings.declaration.arguments,
    options = {},
    returns = "r",
    example = "print(solver.auto(problem.rosenbrock()))",
}
add_function "auto"

local list = api.declare {
    name = "solver.list",
    summary = "The names of the methods.",
    arguments = { { name = "p", type = "problem", help = "only those that can solve this problem" } },
    returns = "names",
    example = 'print(table.concat(solver.list(), " "))',
}

---@param p Problem?
---@return string[]
function solver.list(p)
    return methods.suited(list:check(p).p and settings.traits(list.name, p))
end

---@param name string
---@param given function|table
---@return fun(p: Problem, options: table?): Result
function solver.define(name, given)
    return add_function(define(solver, name, given).key)
end

api.declare {
    name = "solver.steps",
    summary = "Runs a method one iteration at a time, in a for loop.",
    usage = "for s in solver.steps(p, options) do … end",
    details = "s is what a callback gets, with s.status once the run has ended. s.result() gives the\n"
        .. "result so far. Takes the options of solve.",
    example = [[
for s in solver.steps(problem.rosenbrock(), {max_iter = 3}) do
    print(s.k, s.objective, s.step)
end]],
}

---@param p Problem
---@param given table?
---@return fun(): table?, nil, nil, Run
function solver.steps(p, given)
    local run = Run.new("solver.steps", p, given)
    local function result() return run:result() end
    local function next_entry()
        while not run.status do
            local entry = run:advance(true)
            if entry then
                entry.status, entry.result = run.status, result
                return entry
            end
        end
        if not run.finished then run:finish() end
    end
    return next_entry, nil, nil, run
end

return { solve = solve, solver = solver }

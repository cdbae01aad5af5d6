-- From what a user passed to solve, to a method and checked options that suit the problem.

local api = require "proxlua.api"
local class = require "proxlua.problem.class"
local collection = require "proxlua.collection"
local core = require "proxlua.core.solver"
local methods = require "proxlua.solve.methods"
local options = require "proxlua.options"

local settings = {}

local DEFAULT_MAX_ITER = 10000
local MOST_FOR_LM = 200 -- variables; each iteration takes a product with the Jacobian for each of them

local problem_argument = { name = "p", type = "problem", required = true, help = "the problem" }
local method_option = {
    name = "method", type = "string|function", default = "adapgnc",
    help = 'a name from solver.list(), "auto", or a step rule. With a term such as prox.l0, '
        .. "the default is fista",
}

settings.declaration = api.declare {
    name = "solve",
    summary = "Minimises f(x) + h(x).",
    details = [[
The result has x, objective, residual, status, iterations, evaluations, time, method and trace.
The status "converged" promises a subgradient of f + h at x of norm at most tol. Without a tol, that
is 1e-6 unless rounding forbids it, and x must also have settled, by a test that no unit affects.
With any other status (max_iter, max_evals, max_time, stalled, stuck, nonfinite, interrupted,
stopped), x is the best finite iterate. r.message says why there is no answer, or why it is doubtful.
Entry k + 1 of trace.objective, .residual, .step, .time and .evaluations is iteration k.
A step rule gets a table with k, step, ratio, upper, lower, bb and objective, and returns the next
step. Each method adds options of its own: see help("adapgnc").]],
    arguments = { problem_argument },
    options = {
        method_option,
        { name = "x0", type = "vector", help = "the start; by default p.x0" },
        { name = "step0", type = "number", range = "(0, inf)",
          help = "the first step; by default estimated from one nearby gradient" },
        { name = "scale", type = "boolean|vector",
          help = "run in well-scaled variables, or in those of these typical sizes; by default on for "
              .. "adapgnc and the methods that auto takes, unless step0 is given" },
        { name = "tol", type = "number", range = "[0, inf)",
          help = "on the residual; by default 1e-6, along with a test that no unit affects" },
        { name = "max_iter", type = "number", range = "[0, inf]",
          help = "the last iteration; " .. DEFAULT_MAX_ITER .. " unless a limit is given" },
        { name = "max_evals", type = "number", range = "[1, inf]", help = "the most gradient evaluations" },
        { name = "max_time", type = "number", range = "[0, inf]", help = "seconds of the method's own work" },
        { name = "callback", type = "function",
          help = 'gets k, objective, residual, step, time and x; returns "stop" to stop' },
        { name = "plot", type = "boolean|table|watcher",
          help = "true, or a table of plot options, to draw live" },
        { name = "progress", type = "boolean",
          help = "a progress line; by default on a terminal, after a second" },
        { name = "checkpoint", type = "path", help = "a file that is kept up to date, and continued from" },
        { name = "label", type = "string", help = "the run's name in tables and plots" },
    },
    returns = "r",
    example = [[
p = problem.lasso({{1, 0}, {1, 1}, {0, 2}}, {1, 2, 2}, {l1 = 0.1})
r = solve(p, {tol = 1e-10})
print(r, r.x)]],
}

---What methods may need of a problem.
---@param who string
---@param p Problem
---@return table<string, boolean>
function settings.traits(who, p)
    options.value(who, problem_argument, p)
    return core.traits(class.model(p, who))
end

-- A method's own option replaces the common one of the same name.
local function options_of(method)
    if not method.all_options then
        local own, common = {}, {}
        for _, option in ipairs(method.options) do own[option.name] = true end
        for _, option in ipairs(settings.declaration.options) do
            if not own[option.name] then common[#common + 1] = option end
        end
        method.all_options = options.join(common, method.options)
    end
    return method.all_options
end

local function has_option(method, key)
    for _, option in ipairs(options_of(method)) do
        if option.name == key then return true end
    end
end

local function refuse_foreign_options(who, method, given)
    for key in pairs(given) do
        for _, name in ipairs(has_option(method, key) and {} or methods.names) do
            if has_option(methods.by_name[name], key) then
                options.fail(who, "unknown option '%s' for %s (it belongs to %s)", key, method.key, name)
            end
        end
    end
end

local function check_limits(who, args)
    for _, name in ipairs { "max_iter", "max_evals" } do
        if args[name] and args[name] ~= math.huge and args[name] % 1 ~= 0 then
            options.fail(who, "%s must be a whole number, found %s", name, args[name])
        end
    end
    if not (args.max_iter or args.max_evals or args.max_time) then args.max_iter = DEFAULT_MAX_ITER end
end

---The checks that need no problem.
---@param who string
---@param method Method
---@param given table
---@return table args
---@return Option[] declared
function settings.check(who, method, given)
    refuse_foreign_options(who, method, given)
    local args = options.check(who, options_of(method), given)
    check_limits(who, args)
    return args, options_of(method)
end

-- The method that wrote a checkpoint, or nil. A faulty file is reported later, when the run opens it.
local function method_in(who, checkpoint)
    if type(checkpoint) ~= "string" or not require "proxlua.system".exists(checkpoint) then return nil end
    local ok, entries = pcall(require "proxlua.data.npz".read, who, checkpoint)
    return ok and entries.method or nil
end

-- An earlier release may have taken another method for the same problem, and its checkpoint must still go
-- on. So must its scripts, with the options that only prox_lbfgs has a use for.
local function fastest(who, traits, given, n)
    local began = method_in(who, given.checkpoint)
    if began == "prox_lbfgs" or began == "working_set" and traits.l1_model then return began end
    if began == "coordinate_descent" and traits.columns then return began end
    if traits.residuals and traits.faces and n <= MOST_FOR_LM and not given.memory then return "lm" end
    if traits.few_columns and not given.memory then return "coordinate_descent" end
    local suits_hals = traits.plain_nmf and not given.memory and (not given.scale or given.scale == true)
    return traits.l1_model and "working_set" or suits_hals and "hals" or "prox_lbfgs"
end

---The augmented Lagrangian, around the inner method that the options name.
---@param who string
---@param given table
---@param default string?
---@return Method
function settings.alm(who, given, default)
    local option = { name = "inner", type = "string", default = default or "adapgnc" }
    return methods.around(who, methods.find(who, options.value(who, option, given.inner)))
end

-- On a problem with split terms, a method for f + h runs inside the augmented Lagrangian.
local function choose_method(who, p, traits, given)
    local wanted, inner = options.value(who, method_option, methods.name_of[given.method] or given.method)
    local is_chosen_for_user = wanted == "auto"
    if not traits.convex_prox and (wanted == "auto" or not given.method) then
        wanted = "fista"
    elseif wanted == "auto" and traits.split then
        wanted, inner = core.fastest_split(class.model(p, who)), "prox_lbfgs"
    elseif wanted == "auto" then
        wanted = fastest(who, traits, given, p.n)
    end
    local method = is_chosen_for_user and methods.built_in[wanted] or methods.find(who, wanted)
    if traits.split and not method.splits then return methods.around(who, method) end
    return method == methods.built_in.alm and settings.alm(who, given, inner) or method
end

-- Whether `scale` is solve's option, and not one that a script's method has of that name.
local function takes_scale(method)
    for _, option in ipairs(method.options) do
        if option.name == "scale" then return false end
    end
    return true
end

---Turns `scale` off unless it is given, so that methods which race each other meet the same problem.
---@param given table options for solve, with the method among them
function settings.level_field(given)
    local method = methods.by_name[given.method]
    if given.scale == nil and (not method or takes_scale(method)) then given.scale = false end
end

-- What the core is to make of `scale`.
local function scale_of(who, method, args)
    if not takes_scale(method) then return false end
    if args.scale == nil then return method.scaled and not args.step0 end
    if type(args.scale) == "boolean" then return args.scale end
    if #args.scale ~= #args.x0 then
        options.fail(who, "scale has %d entries but the problem has %d variables", #args.scale, #args.x0)
    end
    for i = 1, #args.scale do
        if not (args.scale[i] >= 1e-150 and args.scale[i] <= 1e150) then
            options.fail(who, "scale[%d] must be a positive size, from 1e-150 to 1e150, found %s", i,
                args.scale[i])
        end
    end
    return args.scale
end

---Raises an error on any misuse.
---@param who string
---@param p Problem
---@param given table?
---@return Method, table args
function settings.resolve(who, p, given)
    local traits = settings.traits(who, p)
    given = options.value(who, { name = "the options", type = "table" }, given) or {}
    local method = choose_method(who, p, traits, given)
    local args = settings.check(who, method, given)
    if method.inner then
        if given.inner and given.inner ~= method.inner.key then
            options.fail(who, "the method is %s, so inner cannot be %s", method.inner.key, given.inner)
        end
        args.inner = method.inner.key
        args["run.may_switch"] = args.inner == "adapgnc" and not given.inner
            and (not given.method or given.method == "alm")
    end
    local need = methods.unmet_need(method, traits)
    if need then
        local key = (traits.split and method.inner or method).key
        options.fail(who, "%s needs %s; these methods can solve this one: %s", key, need,
            table.concat(methods.suited(traits), ", "))
    end
    args["run.unlimited"] = not (given.max_iter or given.max_evals or given.max_time)
    args["run.default_start"] = not args.x0
    args.x0 = args.x0 or options.value(who, { name = "p.x0", type = "vector", required = true }, p.x0)
    local n = select(2, class.smooth(p)).n
    if #args.x0 ~= n then
        options.fail(who, "x0 has %d entries but the problem has %d variables", #args.x0, n)
    end
    args["run.scale"] = scale_of(who, method, args)
    if args.checkpoint and method.scripted then
        options.fail(who, "%s keeps its state in Lua, so it cannot have a checkpoint", method.key)
    end
    return method, args
end

local function as_text(value)
    if type(value) == "number" then return require "proxlua.data.text".number(value) end
    return type(value) == "function" and "function" or tostring(value)
end

---The options that shape a method's iterates, as one line. Defaults are left out, so that the line
---stays the same when a later release adds an option.
---@param method Method
---@param args table
---@return string
function settings.describe(method, args)
    local parts, seen = {}, {}
    for _, option in ipairs(options.join(method.options, { { name = "step0" } })) do
        local text = as_text(args[option.name])
        if not seen[option.name] and text ~= as_text(option.default) then
            parts[#parts + 1] = option.name .. " = " .. text
        end
        seen[option.name] = true
    end
    return table.concat(collection.sort(parts), ", ")
end

return settings

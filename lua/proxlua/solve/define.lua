-- solver.define: methods written in Lua.

local api = require "proxlua.api"
local collection = require "proxlua.collection"
local core = require "proxlua.core.solver"
local methods = require "proxlua.solve.methods"
local options = require "proxlua.options"
local settings = require "proxlua.solve.settings"

local name_argument = { name = "name", type = "string", required = true, help = "the method's name" }

local declaration = api.declare {
    name = "solver.define",
    summary = "Registers a method of your own, for solve, compare and sweep.",
    usage = "solver.define(name, rule)  or  solver.define(name, options)",
    details = [[
A rule(s, options) returns the next step of the shared loop; s is as in solve.
A whole method is a plain loop, iterate(run, options), which is stopped from outside:
    run.x0, run.step0      the start, and the first step
    run.eval(x)            f(x) and its gradient, counted
    run.prox(v, t)         the prox of t·h at v
    run.report(x, step)    one iteration of the trace; report x0 first
The driver measures each reported x with a proximal gradient step of that size.]],
    arguments = { name_argument },
    options = {
        { name = "rule", type = "function", help = "a step rule" },
        { name = "iterate", type = "function", help = "a whole method" },
        { name = "options", type = "table", help = "its own options, as {name = default}" },
        { name = "smooth", type = "boolean", default = false, help = "it needs h = 0" },
        { name = "convex", type = "boolean", default = false, help = "it needs a convex problem" },
        { name = "summary", type = "string", default = "A method defined in Lua.", help = "a line for help" },
    },
    returns = "function(p, options)",
    example = [[
solver.define("heavy_ball", {options = {beta = 0.5}, iterate = function(run, o)
    local x, old, t = run.x0, run.x0, run.step0 / 2
    while true do
        local _, g = run.eval(x)
        run.report(x, t)
        x, old = run.prox(x - t * g + o.beta * (x - old), t), x
    end
end})
print(solver.heavy_ball(problem.least_squares({{2, 0}, {1, 1}}, {2, 3}), {beta = 0.3}))]],
}

local step_argument = { name = "the step", type = "number", required = true, range = "(0, inf)" }
local point_argument = { name = "x", type = "vector", required = true }

-- Requests are tagged, so that a yield of the user's own is not taken for one.
local REQUEST = {}

local function request(name, needs_step)
    local who = "run." .. name
    return function(x, step)
        x = options.value(who, point_argument, x)
        return coroutine.yield(REQUEST, name, x, needs_step and options.value(who, step_argument, step))
    end
end

local function pass_on(thread, ok, first, ...)
    if not ok then error(first, 0) end
    if coroutine.status(thread) == "dead" then return end
    if first ~= REQUEST then options.fail("solve", "a method cannot yield") end
    return ...
end

local function as_coroutine(iterate, args)
    local thread = coroutine.create(function(step0, x0)
        iterate({
            x0 = x0, step0 = step0,
            eval = request "eval", prox = request("prox", true), report = request("report", true),
        }, args)
    end)
    return function(...) return pass_on(thread, coroutine.resume(thread, ...)) end
end

local function declared_options(defaults, taken)
    local list = {}
    for name, default in pairs(defaults or {}) do
        if type(name) ~= "string" or name == "body" then
            declaration:fail("%s cannot be the name of an option", options.describe(name))
        end
        for _, option in ipairs(taken) do
            -- Scripts older than solve's `scale` may have their own, which then takes its place.
            if option.name == name and name ~= "scale" then
                declaration:fail("solve has an option '%s' already", name)
            end
        end
        local kind = type(default)
        list[#list + 1] = {
            name = name, default = default, help = "an option of this method",
            type = kind == "number" and "real" or (kind == "string" or kind == "boolean") and kind or "any",
        }
    end
    table.sort(list, function(a, b) return collection.before(a.name, b.name) end)
    return list
end

-- The names that release 0.1.0 refused. A script may be older than any other built-in method, so it may
-- define its own of that name, which then takes its place.
local RESERVED = {}
for name in ([[
    adapgnc adapgnc1 adapgnc2 adapgnc_relaxed adapgnc_bb1 adapgnc_bb2 npg1 npg2 adgd adproxgd adapgm adabb
    adabb3 acpg pg gd_ls fista agdr acfgm adanag panoc pf_apd nascar prox_lbfgs working_set
]]):gmatch "%S+" do
    RESERVED[name] = true
end

local function check_name(name, solver)
    if not name:find "^[%a_][%w_]*$" then
        declaration:fail("the name must be letters, digits and underscores, found %s", options.describe(name))
    end
    if RESERVED[name] or solver[name] and not methods.by_name[name] then
        declaration:fail("solver.%s is built in; choose another name", name)
    end
end

---@param solver table the public namespace
---@param name string|table the name, or the options with the name among them
---@param given function|table|nil
---@return Method
return function(solver, name, given)
    if type(name) == "table" and given == nil then
        given = collection.copy(name)
        name, given.name = given.name, nil
    end
    local args = declaration:check(name, type(given) == "function" and { rule = given } or given)
    check_name(args.name, solver)
    if (args.rule == nil) == (args.iterate == nil) then declaration:fail("give either rule or iterate") end
    local inherited = args.rule and methods.loop_options or {}
    local own = declared_options(args.options, options.join(settings.declaration.options, inherited))
    return methods.register {
        name = args.name, summary = args.summary, needs = { smooth = args.smooth, convex = args.convex },
        options = options.join(own, inherited),
        start = (args.rule and core.lua_rule or core.lua_method).start,
        scripted = args.iterate ~= nil, definition = args.rule or args.iterate,
        body = function(values)
            if args.iterate then return as_coroutine(args.iterate, values) end
            return function(s) return args.rule(s, values) end
        end,
    }
end

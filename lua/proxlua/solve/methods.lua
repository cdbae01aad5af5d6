-- The registry of methods: those of the core, and those that scripts define.

local api = require "proxlua.api"
local core = require "proxlua.core.solver"
local options = require "proxlua.options"

---@class Method : Declaration
---@field key string its name without "solver."
---@field needs table<string, boolean> by the names in core.needs
---@field needs_convex_prox boolean? as most built-in methods do, so their help leaves it out
---@field scaled boolean? the option `scale` is on by default
---@field splits boolean? it is for problems with terms g(c(x))
---@field inner Method? the method that it runs on its subproblems
---@field reconstructed boolean?
---@field start function the core's constructor of a run
---@field body (fun(args: table): function)? for a method in Lua, what the core is to call
---@field definition function? what the script gave solver.define
---@field scripted boolean? its state is in Lua, out of a checkpoint's reach

local methods = {
    ---@type string[] in the order of registration
    names = {},
    ---@type table<string, Method>
    by_name = {},
    ---@type table<function, string> so that method = solver.fista is not taken for a step rule
    name_of = {},
}

---"h = 0 and a convex problem", or "" for a method that takes any problem.
---@param method Method
---@return string
function methods.needs_text(method)
    local parts = {}
    for _, need in ipairs(core.needs) do
        if method.needs[need.name] then parts[#parts + 1] = need.phrase end
    end
    return table.concat(parts, " and ")
end

local function notes(method)
    local needs = methods.needs_text(method)
    return (method.details and method.details .. "\n" or "")
        .. (needs ~= "" and ("Needs %s. "):format(needs) or "")
        .. (method.reconstructed and "It is a reconstruction, not checked against its authors' text. " or "")
        .. "Also takes every option of solve."
end

---@param row table a declaration as the core gives it
---@return Method
function methods.register(row)
    row.details, row.returns = notes(row), "r"
    row.arguments = { { name = "p", type = "problem", required = true, help = "the problem" } }
    row.example = row.example
        or ("p = problem.least_squares({{2, 0}, {1, 1}}, {2, 3})\nprint(solver.%s(p))"):format(row.name)
    local method = api.declare_from_core("solver", row)
    method.options = method.options or {}
    if not methods.by_name[method.key] then table.insert(methods.names, method.key) end
    methods.by_name[method.key] = method
    return method
end

for _, row in ipairs(core.methods) do methods.register(row) end

---The options of the shared loop, which a step rule in Lua takes too.
methods.loop_options = methods.by_name.adgd.options

---@param who string
---@param wanted string|function a name, or a step rule
---@return Method
function methods.find(who, wanted)
    if type(wanted) == "function" then
        return {
            key = "custom", needs = {}, options = methods.loop_options, start = core.lua_rule.start,
            body = function() return wanted end,
        }
    end
    return methods.by_name[wanted] or options.fail(who, "unknown method %s%s", options.describe(wanted),
        options.suggestion(wanted, methods.names) or " (solver.list() gives the names)")
end

---The augmented Lagrangian around a method, whose options, needs and default for `scale` it takes on.
---@param who string
---@param inner Method
---@return Method
function methods.around(who, inner)
    if inner.body or inner.splits then
        options.fail(who, "%s cannot be the inner method of alm, which takes the built-in methods for f + h",
            inner.key)
    end
    local alm = methods.by_name.alm
    return {
        key = alm.key, start = alm.start, splits = true, inner = inner, scaled = inner.scaled,
        options = options.join(alm.options, inner.options), needs = setmetatable({}, {
            __index = function(_, name) return alm.needs[name] or inner.needs[name] end,
        }),
    }
end

---Why the method cannot take a problem, or nil if it can.
---@param method Method
---@param traits table<string, boolean>
---@return string?
function methods.unmet_need(method, traits)
    for _, need in ipairs(core.needs) do
        local is_needed = method.needs[need.name] or need.name == "convex_prox" and method.needs_convex_prox
        if is_needed and not traits[need.name] then return need.phrase end
    end
end

---@param traits table? as for unmet_need; nil for all methods
---@return string[]
function methods.suited(traits)
    local names = {}
    for _, name in ipairs(methods.names) do
        local method = methods.by_name[name]
        if not (traits and (methods.unmet_need(method, traits) or traits.split and method.body)) then
            names[#names + 1] = name
        end
    end
    return names
end

return methods

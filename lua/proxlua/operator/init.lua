-- The constructors under `operator`.

local api = require "proxlua.api"
local class = require "proxlua.operator.class"
local core = require "proxlua.core.operator"
local recipe = require "proxlua.recipe"
local term = require "proxlua.prox.term"

local operator = {}

-- A signal needs no n, so its options may stand in that place.
local function with_n_left_out(kind, given)
    local last = #kind.arguments
    if kind.options and type(given[last]) == "table" and given[last + 1] == nil then
        given[last], given[last + 1], given.n = nil, given[last], math.max(given.n, last + 1)
    end
    return given
end

local function construct(kind, ...)
    local given = with_n_left_out(kind, table.pack(...))
    local args, shown = kind:check(table.unpack(given, 1, given.n)), {}
    for i, argument in ipairs(kind.arguments) do
        if given[i] ~= nil then shown[#shown + 1] = term.show(args[argument.name]) end
    end
    local name = ("%s(%s)"):format(kind.key, table.concat(shown, ", "))
    return class.new(kind.create(kind.name, args), name, recipe.of_call(kind, args))
end

for _, kind in ipairs(core.kinds) do
    kind.returns = "L"
    api.declare_from_core("operator", kind)
    operator[kind.key] = function(...) return construct(kind, ...) end
end

local SIZE = "[1, 2147483647]"

local new = api.declare {
    name = "operator.new",
    summary = "An operator of your own, from its products Lx and Lᵀy.",
    details = "Both functions must be linear. They get vectors of their own, to keep or change. "
        .. "L:check_adjoint() tells whether they belong together.",
    options = {
        { name = "rows", type = "integer", required = true, range = SIZE, help = "the length of Lx" },
        { name = "cols", type = "integer", required = true, range = SIZE, help = "the length of x" },
        { name = "apply", type = "function", required = true, help = "returns Lx" },
        { name = "adjoint", type = "function", required = true, help = "returns Lᵀy" },
    },
    returns = "L",
    example = [[
L = operator.new{rows = 1, cols = 3, apply = function(x) return {x:sum()} end,
    adjoint = function(y) return y[1] * vector.ones(3) end}
print(L * {1, 2, 3}, L:check_adjoint())]],
}

---@param given {rows: integer, cols: integer, apply: function, adjoint: function}
---@return Operator
function operator.new(given)
    local args = new:check(given)
    local L = core.scripted(new.name, { args.apply, args.adjoint }, args.rows, args.cols)
    return class.new(L, "new{...}", recipe.new(new.name, { args.rows, args.cols }))
end

local vstack = api.declare {
    name = "operator.vstack",
    summary = "Operators or matrices one above the other: the product is Lx and then Mx.",
    usage = "L = operator.vstack(L, M, ...)",
    example = "print(operator.vstack(operator.difference(3), {{1, 1, 1}}):dense())",
}

---@param ... Operator|Matrix|Sparse|number[][]
---@return Operator
function operator.vstack(...)
    local parts = table.pack(...)
    for k = 1, math.max(parts.n, 1) do parts[k] = class.handle(vstack.name, "part " .. k, parts[k]) end
    local pattern = "vstack(" .. ("%s"):rep(parts.n, ", ") .. ")"
    return class.combine(vstack.name, "stack", pattern, table.unpack(parts))
end

return { operator = operator }

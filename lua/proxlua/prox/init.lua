-- The constructors under `prox`.

local api = require "proxlua.api"
local combine = require "proxlua.prox.combine"
local core = require "proxlua.core.prox"
local options = require "proxlua.options"
local recipe = require "proxlua.recipe"
local split = require "proxlua.prox.split"
local term = require "proxlua.prox.term"

local prox = { slices = combine.slices, linear = split.linear, tv2 = split.tv2 }

local MAX_INDEX = 2147483647

-- The general check is many times slower, and there may be a million groups.
local function is_plainly_valid(group)
    if type(group) ~= "table" or getmetatable(group) then return false end
    local count = 0
    for key, index in pairs(group) do
        count = count + 1
        if key ~= count or math.type(index) ~= "integer" or index < 1 or index > MAX_INDEX then
            return false
        end
    end
    return true
end

local function append_group(flat, group, k, who)
    if not is_plainly_valid(group) then
        local name, range = ("groups[%d]"):format(k), ("[1, %d]"):format(MAX_INDEX)
        group = options.value(who, { name = name, type = "integers", range = range, required = true }, group)
    end
    for i = 1, #group do flat[#flat + 1] = group[i] end
    flat[#flat + 1] = 0
end

-- The core takes groups as one vector: the indices of each, and then a 0.
options.types.groups = {
    noun = "a list of lists of indices",
    accept = function(groups, option, who)
        if options.describe(groups) ~= "table" then return nil end
        local flat = {}
        for k = 1, combine.list_length(who, option.name, groups) do
            append_group(flat, groups[k], k, who)
        end
        return options.types.vector.accept(flat, option, who)
    end,
}

local function construct(kind, ...)
    local args, shown = kind:check(...), {}
    for i, argument in ipairs(kind.arguments) do
        local value = args[argument.name]
        shown[i] = term.show(select(i, ...) or value)
        -- The term is built anew for each length, and must not see later changes to an array.
        if options.describe(value) == "vector" or options.describe(value) == "matrix" then
            args[argument.name] = value:copy()
        end
    end
    local function build(n) return kind.create(kind.name, args, n) end
    local name = ("%s(%s)"):format(kind.name, table.concat(shown, ", "))
    return term.new(name, recipe.of_call(kind, args), build, kind.create(kind.name, args))
end

for _, kind in ipairs(core.kinds) do
    kind.returns = "h"
    api.declare_from_core("prox", kind)
    prox[kind.key] = function(...) return construct(kind, ...) end
end

local new = api.declare {
    name = "prox.new",
    summary = "A term of your own, from its prox and its value.",
    details = "apply(v, t) returns argmin over x of h(x) + ‖x − v‖²/(2t). value(x) returns h(x), which is "
        .. "math.huge outside a constraint; allow for rounding there. Both get vectors of their own, to keep "
        .. "or change. The methods' guarantees need a convex h.",
    options = {
        { name = "apply", type = "function", required = true, help = "returns the prox of t·h at v" },
        { name = "value", type = "function", required = true, help = "returns h(x)" },
        { name = "name", type = "string", default = "prox.new{...}", help = "how the term prints" },
    },
    returns = "h",
    example = [[
h = prox.new{apply = function(v, t) return v / (1 + t) end, value = function(x) return x:dot(x) / 2 end}
print(h:apply({2, 4}, 1))]],
}

---@param given {apply: (fun(v: Vector, t: number): Vector), value: (fun(x: Vector): number), name: string?}
---@return Term
function prox.new(given)
    local args = new:check(given)
    local function build(n) return core.scripted({ args.apply, args.value }, n) end
    return term.new(args.name, recipe.new(new.name), build)
end

return { prox = prox }

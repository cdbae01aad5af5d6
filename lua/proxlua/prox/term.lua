-- A term h as users hold it. It fits any length; the core builds it for one length at a time.

local api = require "proxlua.api"
local core = require "proxlua.core.prox"
local options = require "proxlua.options"
local recipe = require "proxlua.recipe"
local text = require "proxlua.data.text"

---@class Term
---@field name string
local Term = { __name = "prox term" }
Term.__index = Term

local term = { class = Term }

local PROJECTION_STEP = 1e-30 -- as t falls to 0, the prox becomes the projection on dom h

-- Kept apart from the object, where a script could replace them.
local builders = setmetatable({}, { __mode = "k" })

---@class Piece one of the terms g(map(x)) that a term without an exact prox adds up
---@field g userdata the core's handle
---@field map Operator|function|nil nil for x itself

---@class Builder
---@field exact (fun(n: integer): userdata?)? the core's handle, or nil where no exact prox is known
---@field split (fun(x: Vector): Piece[])? its pieces there, for vectors like x

---@param name string how it prints
---@param made Recipe
---@param build Builder|fun(n: integer): userdata
---@param least integer? the least length that it fits. It is built for that now, so faults show at once.
---@return Term
function term.new(name, made, build, least)
    local h, how = setmetatable({ name = name }, Term), type(build) == "table" and build or { exact = build }
    builders[h] = { exact = how.exact, split = how.split, recipe = made, least = least or 0, depth = 1 }
    if least then term.exact(h, least) end
    return h
end

local function builder_of(h)
    return builders[h] or options.fail(nil, "this prox term was not made by a constructor")
end

---@param h Term
---@return Recipe
function term.recipe(h)
    return builder_of(h).recipe
end

-- The core calls the parts of a term recursively.
local MAX_DEPTH = 1000

---A term that is made of others.
---@param who string
---@param name string
---@param how Recipe the operation and its own arguments
---@param parts Term[]
---@param build Builder
---@param least integer? by default, the largest of its parts'
---@return Term
function term.combine(who, name, how, parts, build, least)
    local depth, longest, recipes = 0, 0, { how }
    for k, part in ipairs(parts) do
        recipes[k + 1] = term.recipe(part)
        depth, longest = math.max(depth, builder_of(part).depth), math.max(longest, builder_of(part).least)
    end
    if depth >= MAX_DEPTH then options.fail(who, "terms nest at most %d deep", MAX_DEPTH) end
    local shown = #name > 400 and name:sub(1, 400) .. "..." or name
    local h = term.new(shown, recipe.new("combined", recipes), build, least or longest)
    builders[h].depth = depth + 1
    return h
end

---An argument as it appears in a term's name. Long arrays show their size only.
---@param value any
---@return string
function term.show(value)
    if type(value) == "number" then
        return (text.with_point(("%.14g"):format(value)):gsub("inf", "math.huge"))
    elseif options.describe(value):find "matrix" then
        return ("<%d x %d matrix>"):format(value:shape())
    elseif options.describe(value) == "operator" then
        return ("<%d x %d operator>"):format(value:shape())
    elseif #value > 6 then
        return ("<%d entries>"):format(#value)
    end
    local entries = {}
    for i = 1, #value do entries[i] = term.show(value[i]) end
    return "{" .. table.concat(entries, ", ") .. "}"
end

---A term's name as an operand that binds tighter than + and *.
---@param h Term
---@return string
function term.operand(h)
    local name = tostring(h)
    return name:gsub("%b()", ""):gsub("%b{}", ""):find " [+*] " and "(" .. name .. ")" or name
end

---The core's handle for vectors of n entries, or nil if the term has no exact prox.
---@param h Term
---@param n integer
---@return userdata?
function term.exact(h, n)
    local builder = builder_of(h)
    if builder.exact and builder.n ~= n then
        builder.handle = builder.exact(n)
        builder.n = n
    end
    return builder.handle
end

---The same, where nothing but an exact prox will do.
---@param h Term
---@param n integer
---@param who string?
---@return userdata
function term.instance(h, n, who)
    return term.exact(h, n) or options.fail(who, "no exact prox is known for %s (solve takes it all the "
        .. "same; prox.new takes a prox of your own)", h)
end

---A new list of pieces that add up to the term, for vectors like x.
---@param h Term
---@param x Vector
---@return Piece[]
function term.pieces(h, x)
    local handle = term.exact(h, #x)
    return handle and { { g = handle } } or builder_of(h).split(x)
end

---@param map Operator|function|nil
---@param x Vector
---@return Vector
function term.image(map, x)
    if type(map) == "function" then return map(x:copy()) end
    return map and map * x or x
end

---h(x). With `lenient`, a constraint that has been split off counts as met.
---@param who string
---@param h Term
---@param x Vector
---@param lenient boolean?
---@return number
function term.value(who, h, x, lenient)
    local total, pieces = 0, term.pieces(h, x)
    for _, piece in ipairs(pieces) do
        local u = term.image(piece.map, x)
        local own = core.value(piece.g, who, u)
        if own == math.huge and lenient and (piece.map or #pieces > 1) then
            own = select(2, core.apply(piece.g, u, PROJECTION_STEP))
        end
        total = total + own
    end
    return total
end

local apply = api.declare {
    name = "h:apply",
    summary = "The prox of t·h at v.",
    details = "argmin over x of h(x) + ‖x − v‖²/(2t). For a nonconvex term, such as prox.mcp, "
        .. "this is a global minimiser for the whole term, not the prox of its convex part.",
    arguments = {
        { name = "v", type = "vector", required = true, help = "the point" },
        { name = "t", type = "number", default = 1, range = "(0, inf)", help = "the step" },
    },
    returns = "x",
    example = "print(prox.l1(1):apply({3, -0.5}, 0.5))",
}

---@param v Vector|number[]
---@param t number?
---@return Vector
function Term:apply(v, t)
    apply:check_receiver(self, Term)
    local args = apply:check(v, t)
    return (core.apply(term.instance(self, #args.v, apply.name), args.v, args.t))
end

local value = api.declare {
    name = "h:value",
    summary = "The value h(x); infinite outside a constraint.",
    details = "A point that misses a constraint only by rounding, about 1e-11 of its size, counts as inside.",
    arguments = { { name = "x", type = "vector", required = true, help = "the point" } },
    returns = "number",
    example = "print(prox.l1(2):value{3, -0.5})",
}

---@param x Vector|number[]
---@return number
function Term:value(x)
    value:check_receiver(self, Term)
    x = value:check(x).x
    return term.value(value.name, self, x)
end

function Term:__tostring()
    return self.name
end

return term

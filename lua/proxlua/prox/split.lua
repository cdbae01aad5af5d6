-- Terms that have no prox of their own, and that a solver takes apart: g:of(c), prox.linear, prox.tv2.

local api = require "proxlua.api"
local base = require "proxlua.core.base"
local core = require "proxlua.core.prox"
local operator = require("proxlua.operator").operator
local options = require "proxlua.options"
local recipe = require "proxlua.recipe"
local term = require "proxlua.prox.term"
local vector = require("proxlua.array").vector

local split = {}

---A piece of g, as a piece of x ↦ g(map(x)).
---@param piece Piece
---@param map Operator|function
---@return Piece
function split.behind(piece, map)
    local outer = piece.map
    if outer and (type(outer) == "function" or type(map) == "function") then
        return { g = piece.g, map = function(x) return term.image(outer, term.image(map, x)) end }
    end
    return { g = piece.g, map = outer and outer * map or map }
end

local of = api.declare {
    name = "h:of",
    summary = "The term x ↦ h(Lx) for a matrix or an operator L, or x ↦ h(c(x)) for a function c.",
    details = [[
c returns a vector or a number, and is differentiated automatically. Such a term has no prox of its
own, so solve splits it off: the result gains r.dual and r.violation.]],
    arguments = { { name = "L", type = "function|operator", required = true, help = "the inner map" } },
    returns = "h",
    example = [[
A, b = matrix{{1, 1}, {1, 2}, {1, 3}, {1, 4}}, vector{2, 3, 40, 5}
print(solve(problem.new{x0 = {0, 0}, h = prox.l1():shift(b):of(A)}, {method = "auto"}).x)]],
}

-- A function may return a number or a list, whose entries may be under differentiation.
local function as_map(c)
    return function(x)
        local u = c(x)
        if base.type_name(u) == "table" then return vector.concat(table.unpack(u)) end
        return type(require "proxlua.autodiff".untraced(u)) == "number" and vector.concat(u) or u
    end
end

local function checked_image(who, map, x)
    if type(map) ~= "function" and select(2, map:shape()) ~= #x then
        options.fail(who, "the matrix or operator has %d columns but x has %d entries",
            select(2, map:shape()), #x)
    end
    local u = options.value(who, { name = "the result of c", type = "vector", required = true },
        term.image(map, x))
    return #u > 0 and u or options.fail(who, "the inner map must give an entry at least")
end

local function composed(who, name, g, map)
    local is_linear = type(map) ~= "function"
    if is_linear then term.exact(g, math.max(map:shape(), 1)) end -- a misfit shows at once
    return term.combine(who, name, recipe.new("of", { is_linear and map or "function" }), { g }, {
        split = function(x)
            local pieces = term.pieces(g, checked_image(who, map, x))
            for k, piece in ipairs(pieces) do pieces[k] = split.behind(piece, map) end
            return pieces
        end,
    }, 0)
end

---@param L Operator|Matrix|fun(x: Vector): Vector|number
---@return Term
function term.class:of(L)
    of:check_receiver(self, term.class)
    local map = of:check(L).L
    local shown = type(map) == "function" and "function" or tostring(map):match "operator: (.*)"
    return composed(of.name, ("%s:of(%s)"):format(term.operand(self), shown), self,
        type(map) == "function" and as_map(map) or map)
end

local linear = api.declare {
    name = "prox.linear",
    summary = "The constraints lo ≤ Ax ≤ hi.",
    details = "Equal bounds make an equation, and ±math.huge leaves a side open.\n"
        .. "r.dual has a multiplier for each row: positive where hi binds, and negative where lo does.",
    arguments = {
        { name = "A", type = "operator", required = true, help = "one constraint a row" },
        { name = "lo", type = "number|vector", range = "[-inf, inf)", default = -math.huge,
          help = "the lower bound, or one for each row" },
        { name = "hi", type = "number|vector", range = "(-inf, inf]", default = math.huge,
          help = "the upper bound, or one for each row" },
    },
    returns = "h",
    example = [[
h = prox.linear({{1, 1}, {1, -1}}, {1, -math.huge}, {1, 0})
print(solve(problem.least_squares(matrix.eye(2), {2, 0}, {h = h})).x)]],
}

local function check_bound(who, name, bound, rows)
    if type(bound) ~= "number" and #bound ~= rows then
        options.fail(who, "A has %d rows but %s has %d entries", rows, name, #bound)
    end
end

---@param A Operator|Matrix
---@param lo number|Vector|nil
---@param hi number|Vector|nil
---@return Term
function split.linear(A, lo, hi, ...)
    local args = linear:check(A, lo, hi, ...)
    check_bound(linear.name, "lo", args.lo, args.A:shape())
    check_bound(linear.name, "hi", args.hi, args.A:shape())
    local name = ("prox.linear(<%d x %d>, %s, %s)"):format(args.A:shape(), select(2, args.A:shape()),
        term.show(args.lo), term.show(args.hi))
    return composed(linear.name, name, require("proxlua.prox").prox.box(args.lo, args.hi), args.A)
end

local tv2 = api.declare {
    name = "prox.tv2",
    summary = "The isotropic total variation of an m × n image, which lies in x row by row.",
    details = "w times the sum over the pixels of the length of the gradient, by forward differences\n"
        .. "that are 0 past the last row and column.\nIt is prox.l21(w, 2):of(operator.gradient(m, n)).",
    arguments = {
        { name = "w", type = "number", range = "[0, inf)", required = true, help = "the weight" },
        { name = "m", type = "integer", range = "[1, 2147483647]", required = true, help = "the rows" },
        { name = "n", type = "integer", range = "[1, 2147483647]", required = true, help = "the columns" },
    },
    returns = "h",
    example = [[
p = problem.least_squares(sparse.eye(4), {0, 0.1, 1, 1.1}, {h = prox.tv2(0.02, 2, 2)})
print(solve(p).x)]],
}

---@param w number
---@param m integer
---@param n integer
---@return Term
function split.tv2(w, m, n, ...)
    local args = tv2:check(w, m, n, ...)
    local name = ("prox.tv2(%s, %d, %d)"):format(term.show(args.w), args.m, args.n)
    return composed(tv2.name, name, require("proxlua.prox").prox.l21(args.w, 2),
        operator.gradient(args.m, args.n))
end

-- The solver applies a nonlinear map and then its adjoint, which is that of the Jacobian at that x.
local function linearised(c, rows, cols)
    local last, weights
    local pulled = require "proxlua.autodiff".with_gradient(function(x) return c(x):dot(weights) end)
    return operator.new {
        rows = rows, cols = cols,
        apply = function(x)
            last = x:copy()
            return c(x)
        end,
        adjoint = function(y)
            weights = y
            return (select(2, pulled(last:copy())))
        end,
    }
end

-- Of the terms on x itself, the one that iterates are to satisfy exactly: bounds, if there are any.
local function take_h(pieces)
    local chosen
    for k, piece in ipairs(pieces) do
        if not piece.map and (not chosen or core.is_separable(piece.g)
            and not core.is_separable(pieces[chosen].g)) then
            chosen = k
        end
    end
    return chosen and table.remove(pieces, chosen).g
end

-- Terms on x itself that have an exact sum become one, wherever they stood in the whole sum.
local function merged(who, pieces)
    local kept = {}
    for _, piece in ipairs(pieces) do
        local sum
        for k = 1, piece.map and 0 or #kept do
            sum = not kept[k].map and core.sum(who, kept[k].g, piece.g)
            if sum then
                kept[k] = { g = sum }
                break
            end
        end
        kept[#kept + 1] = not sum and piece or nil
    end
    return kept
end

---A term as the core's solver takes it.
---@param who string
---@param h Term
---@param x Vector a point at which its maps are defined
---@return userdata? h the part with an exact prox
---@return {g: userdata, map: Operator?, nonlinear: boolean?}[] terms the rest
function split.apart(who, h, x)
    local pieces = merged(who, term.pieces(h, x))
    local exact = take_h(pieces)
    for k, piece in ipairs(pieces) do
        if type(piece.map) == "function" then
            pieces[k] = { g = piece.g, map = linearised(piece.map, #piece.map(x:copy()), #x),
                nonlinear = true }
        end
    end
    return exact, pieces
end

return split

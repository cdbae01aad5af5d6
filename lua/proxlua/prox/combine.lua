-- Terms made of other terms: sums, multiples, shifts, scalings and slices.

local api = require "proxlua.api"
local core = require "proxlua.core.prox"
local operator = require("proxlua.operator").operator
local options = require "proxlua.options"
local recipe = require "proxlua.recipe"
local split = require "proxlua.prox.split"
local term = require "proxlua.prox.term"
local vector = require("proxlua.array").vector

local Term = term.class
local combine = {}

local operand = term.operand

function Term.__add(a, b)
    local who = "h1 + h2"
    if getmetatable(a) ~= getmetatable(b) then
        options.fail(who, "both must be prox terms, found %s and %s", options.describe(a),
            options.describe(b))
    end
    local name = ("%s + %s"):format(a, b)
    return term.combine(who, name, recipe.new "sum", { a, b }, {
        exact = function(n)
            local left, right = term.exact(a, n), term.exact(b, n)
            return left and right and core.sum(who, left, right) or nil
        end,
        split = function(x) return options.join(term.pieces(a, x), term.pieces(b, x)) end,
    })
end

-- Behind a linear map, the scaling and the shift of x are those of its image.
local function transformed_piece(who, piece, x, weight, scale, shift)
    local map = piece.map
    if type(map) == "function" then
        return { g = core.transform(who, piece.g, weight, 1), map = function(v)
            return map(scale * v - (shift or 0))
        end }
    end
    local moved = shift and term.image(map, 0 * x + shift)
    return { g = core.transform(who, piece.g, weight, scale, moved), map = map }
end

local function transformed(who, name, h, weight, scale, shift)
    local how = recipe.new("transform", { weight = weight, scale = scale, shift = shift })
    return term.combine(who, name, how, { h }, {
        exact = function(n)
            local inner = term.exact(h, n)
            return inner and core.transform(who, inner, weight, scale, shift)
        end,
        split = function(x)
            local pieces = term.pieces(h, scale * x - (shift or 0))
            for k, piece in ipairs(pieces) do
                pieces[k] = transformed_piece(who, piece, x, weight, scale, shift)
            end
            return pieces
        end,
    }, type(shift) == "userdata" and #shift or nil)
end

function Term.__mul(c, h)
    if getmetatable(c) == Term then c, h = h, c end
    options.value("c * h", { name = "c", type = "number", range = "[0, inf)", required = true }, c)
    return transformed("c * h", ("%s * %s"):format(term.show(c), operand(h)), h, c, 1)
end

local shift = api.declare {
    name = "h:shift",
    summary = "The term moved to be centred at c: x ↦ h(x − c).",
    arguments = {
        { name = "c", type = "number|vector", required = true, range = "(-inf, inf)", help = "the centre" },
    },
    returns = "h",
    example = "print(prox.l2_ball(1):shift{3, 0}:apply{0, 0})",
}

---@param c number|Vector|number[]
---@return Term
function Term:shift(c)
    shift:check_receiver(self, Term)
    c = shift:check(c).c
    local name = ("%s:shift(%s)"):format(operand(self), term.show(c))
    return transformed(shift.name, name, self, 1, 1, type(c) == "number" and c or c:copy())
end

local scale = api.declare {
    name = "h:scale",
    summary = "The term with its argument scaled: x ↦ h(a·x).",
    details = "To scale the value instead, write c * h. Terms also add, as h1 + h2. Where the sum "
        .. "has no exact prox, solve splits it.",
    arguments = { { name = "a", type = "number", required = true, help = "the factor; not 0" } },
    returns = "h",
    example = "print(prox.nonneg():scale(-1):apply{2, -3})",
}

---@param a number
---@return Term
function Term:scale(a)
    scale:check_receiver(self, Term)
    if scale:check(a).a == 0 then scale:fail "a must not be 0" end
    return transformed(scale.name, ("%s:scale(%s)"):format(operand(self), term.show(a)), self, 1, a)
end

---The length of a table that must be a plain list.
---@param who string
---@param name string
---@param list table
---@return integer
function combine.list_length(who, name, list)
    local keys = 0
    for _ in pairs(list) do keys = keys + 1 end
    if keys ~= #list then options.fail(who, "%s must be a list without holes or named keys", name) end
    return keys
end

local slices = api.declare {
    name = "prox.slices",
    summary = "Different terms on different slices of x.",
    details = "Each part {first, last, h} puts h on x[first] to x[last]. Slices must not overlap. "
        .. "Coordinates outside all of them are free.",
    arguments = { { name = "parts", type = "table", required = true, help = "a list of {first, last, h}" } },
    returns = "h",
    example = "print(prox.slices{{1, 2, prox.l1(1)}, {3, 4, prox.simplex()}}:apply{3, -0.5, 2, 2, 7})",
}

local function read_part(part, k)
    local name = ("parts[%d]"):format(k)
    if options.describe(part) ~= "table" or combine.list_length(slices.name, name, part) ~= 3 then
        slices:fail("%s must have the form {first, last, h}", name)
    end
    local function field(i, key, type, range)
        local option = { name = key .. " of " .. name, type = type, range = range, required = true }
        return options.value(slices.name, option, part[i])
    end
    local first = field(1, "first", "integer", "[1, 2147483647]")
    local last = field(2, "last", "integer", ("[%d, 2147483647]"):format(first))
    return { first = first, last = last, h = field(3, "h", "prox term") }
end

local function exact_slices(parts, n)
    local built = {}
    for k, part in ipairs(parts) do
        built[2 * k - 1], built[2 * k] = part.first, term.exact(part.h, part.last - part.first + 1)
        if not built[2 * k] then return nil end
    end
    return core.slices(slices.name, built, n)
end

-- The first piece on each slice itself joins one exact term. The others get a map that selects the slice.
local function split_slices(parts, x)
    local pieces, built = {}, {}
    if parts[#parts].last > #x then
        slices:fail("a slice ends at x[%d], but x has %d entries", parts[#parts].last, #x)
    end
    for _, part in ipairs(parts) do
        local taken
        for _, piece in ipairs(term.pieces(part.h, x:slice(part.first, part.last))) do
            if piece.map or taken then
                pieces[#pieces + 1] = split.behind(piece,
                    operator.select(#x, vector.range(part.first, part.last)))
            else
                built[#built + 1], built[#built + 2], taken = part.first, piece.g, true
            end
        end
    end
    pieces[#pieces + 1] = #built > 0 and { g = core.slices(slices.name, built, #x) } or nil
    return pieces
end

---@param given {[1]: integer, [2]: integer, [3]: Term}[]
---@return Term
function combine.slices(given, ...)
    local parts, terms, shown, ends, reach = {}, {}, {}, {}, 0
    for k = 1, combine.list_length(slices.name, "parts", slices:check(given, ...).parts) do
        parts[k] = read_part(given[k], k)
    end
    table.sort(parts, function(a, b) return a.first < b.first end)
    for k, part in ipairs(parts) do
        if part.first <= reach then slices:fail("two slices overlap at x[%d]", part.first) end
        terms[k], shown[k], reach = part.h, ("{%d, %d, %s}"):format(part.first, part.last, part.h), part.last
        ends[2 * k - 1], ends[2 * k] = part.first, part.last
    end
    local name = ("prox.slices{%s}"):format(table.concat(shown, ", "))
    return term.combine(slices.name, name, recipe.new(slices.name, ends), terms, {
        exact = function(n) return exact_slices(parts, n) end,
        split = function(x) return split_slices(parts, x) end,
    }, reach)
end

return combine

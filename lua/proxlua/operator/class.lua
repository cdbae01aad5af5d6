-- Linear operators as users hold them, and their algebra. Each is the core's handle itself.

local api = require "proxlua.api"
local array = require "proxlua.core.array"
local base = require "proxlua.core.base"
local core = require "proxlua.core.operator"
local options = require "proxlua.options"
local recipe = require "proxlua.recipe"

---@class Operator
local Operator = core.metatable
local methods = {}
Operator.__index = methods

local class = {}

-- For each operator: how it prints, how many operators it is made of, and its transpose once built.
local facts = setmetatable({}, { __mode = "k" })

-- A product visits every part, so L = L + L in a loop would soon take for ever.
local MAX_PARTS = 10000
local MAX_NAME = 200

---Gives a new handle of the core its name and its recipe.
---@param L userdata
---@param name string
---@param made Recipe
---@return Operator
function class.new(L, name, made)
    facts[L] = { name = #name > MAX_NAME and name:sub(1, MAX_NAME) .. "..." or name, parts = 1 }
    recipe.attach(L, made)
    return L
end

---An operator that the core's function `how` makes of others, and perhaps a number.
---@param who string
---@param how string
---@param pattern string its name, with %s for each operand
---@param ... Operator|number
---@return Operator
function class.combine(who, how, pattern, ...)
    local names, parts = {}, 1
    for k, operand in ipairs { ... } do
        names[k] = facts[operand] and facts[operand].name or ("%.14g"):format(operand)
        parts = parts + (facts[operand] and facts[operand].parts or 0)
    end
    if parts > MAX_PARTS then options.fail(who, "an operator is made of at most %d others", MAX_PARTS) end
    local name, made = pattern:format(table.unpack(names)), recipe.new("operator " .. how, { ... })
    local L = class.new(core[how](who, ...), name, made)
    facts[L].parts = parts
    return L
end

options.types.operator = {
    noun = "an operator",
    accept = function(value, option, who)
        if facts[value] then return value end
        local A = options.types.data.accept(value, option, who)
        return A and class.new(core.from_matrix(who, A, option.name), ("<%d x %d matrix>"):format(A:shape()),
            recipe.new("operator matrix", { A }))
    end,
}

---An operator as it is; or a copy of a dense or sparse matrix, or of a list of rows, as an operator.
---@param who string the public function that an error names
---@param name string what an error calls the value
---@param value any
---@return Operator
function class.handle(who, name, value)
    local declared = { name = name, type = "data|operator", required = true }
    return options.types.operator.accept(options.value(who, declared, value), declared, who)
end

local function declare(name, declaration)
    declaration.name = "L:" .. name
    api.declare(declaration)
    return function(L, ...)
        declaration:check_receiver(L, Operator)
        return declaration:check(...)
    end
end

local check_t = declare("t", {
    summary = "The transpose, or adjoint, as an operator.",
    returns = "L",
    example = "print(operator.difference(3):t() * {1, 2})",
})

---@return Operator
function methods:t(...)
    check_t(self, ...)
    local own = facts[self]
    if not own.transpose then
        own.transpose = class.combine("L:t", "transpose", "%s:t()", self)
        facts[own.transpose].transpose = self
    end
    return own.transpose
end

local check_shape = declare("shape", {
    summary = "The numbers of rows and columns: the lengths of Lx and of x.",
    returns = "rows, cols",
    example = "print(operator.gradient(3, 4):shape())",
})

---@return integer rows
---@return integer cols
function methods:shape(...)
    check_shape(self, ...)
    return core.shape(self)
end

local check_norm = declare("norm", {
    summary = "The 2-norm, which is the largest singular value.",
    details = "It comes from a formula where there is one, and otherwise from up to 2000 steps of Lanczos' "
        .. "method. Those fall short of it, slightly, where many singular values crowd near the largest.",
    returns = "number",
    example = "print(operator.gradient(64, 64):norm())",
})

---@return number
function methods:norm(...)
    check_norm(self, ...)
    return core.norm(self)
end

local check_dense = declare("dense", {
    summary = "Its entries as a dense matrix, at the cost of one product for each column.",
    returns = "A",
    example = "print(operator.difference(4, 2):dense())",
})

---@return Matrix
function methods:dense(...)
    check_dense(self, ...)
    return core.dense(self)
end

local check_adjoint = declare("check_adjoint", {
    summary = "Whether ⟨Lx, y⟩ = ⟨x, Lᵀy⟩ for random x and y.",
    details = "The second result is the relative difference: near 1e-16 for a right adjoint, and near 1 for "
        .. "an unrelated one.",
    options = {
        { name = "tol", type = "number", default = 1e-10, range = "[0, inf)", help = "the most that passes" },
        { name = "seed", type = "integer", default = 1, help = "chooses x and y" },
    },
    returns = "ok, error",
    example = "print(operator.gradient(8, 8):check_adjoint())",
})

---@param ... {tol: number?, seed: integer?}?
---@return boolean ok
---@return number error
function methods:check_adjoint(...)
    local args = check_adjoint(self, ...)
    local gap = core.adjoint_error(self, args.seed)
    return gap <= args.tol, gap
end

local function scaled(weight, L)
    return class.combine("c * L", "multiple", "(%s * %s)", weight, L)
end

local function factor(value, name)
    local declared = { name = name, type = "number|vector|data|operator", required = true }
    return options.value("L * M", declared, value)
end

local function refuse_image(L, X)
    local cols, m, n = select(2, core.shape(L)), X:shape()
    if m ~= cols and m * n == cols then
        options.fail("L * x", "an operator takes an image as a vector: write L * X:flatten()")
    end
end

function Operator.__mul(a, b)
    if base.type_name(b) == "vector" then return core.apply("L * x", a, b) end
    if base.type_name(b) == "traced vector" then return array["x * y"](a, b) end
    a, b = factor(a, "the left factor"), factor(b, "the right factor")
    if type(a) == "number" then return scaled(a, b) end
    if type(b) == "number" then return scaled(b, a) end
    if base.type_name(a) == "vector" then return core.apply("y * L", b:t(), a) end
    if base.type_name(b) == "vector" then return core.apply("L * x", a, b) end
    if base.type_name(b) == "matrix" then refuse_image(a, b) end
    a, b = class.handle("L * M", "the left factor", a), class.handle("L * M", "the right factor", b)
    return class.combine("L * M", "product", "(%s * %s)", a, b)
end

function Operator.__add(a, b)
    a, b = class.handle("L + M", "the left term", a), class.handle("L + M", "the right term", b)
    return class.combine("L + M", "sum", "(%s + %s)", a, b)
end

function Operator.__sub(a, b)
    a, b = class.handle("L - M", "the left term", a), class.handle("L - M", "the right term", b)
    return class.combine("L - M", "sum", "(%s + %s)", a, scaled(-1, b))
end

function Operator.__unm(L)
    return scaled(-1, L)
end

function Operator.__div(L, divisor)
    if type(divisor) ~= "number" or divisor == 0 then
        options.fail("L / c", "c must be a number other than 0, found %s", options.describe(divisor))
    end
    return scaled(1 / divisor, L)
end

function Operator.__tostring(L)
    local rows, cols = core.shape(L)
    return ("%dx%d operator: %s"):format(rows, cols, facts[L].name)
end

return class

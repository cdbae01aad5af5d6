-- Derivatives of products, of linear solves, and of operations that only move entries about.
-- The rules have the form of those in entrywise.lua.

local base = require "proxlua.core.base"
local core = require "proxlua.core.array"
local fail = require "proxlua.autodiff.tape".refuse
local range = require "proxlua.array.derived"["vector.range"]
local size = require "proxlua.autodiff.tape".size

local kind = base.type_name

local rules = {}

local function like(x, entries)
    return entries:reshape(x:shape())
end

local function times_transposed(a, b)
    return kind(b) == "sparse matrix" and (b * a:t()):t() or a:outer(b)
end

local function transposed_times(a, b)
    return kind(a) == "operator" and a:t() * b or a:tmul(b)
end

rules["x * y"] = {
    function(g, _, a, b) return kind(a) == "vector" and b * g or times_transposed(g, b) end,
    function(g, _, a) return kind(a) == "vector" and a:outer(g) or transposed_times(a, g) end,
}

rules["A:tmul"] = {
    function(g, _, _, b) return kind(b) == "sparse matrix" and b * g:t() or b:outer(g) end,
    function(g, _, a) return a * g end,
}

-- These two let a vector meet a matrix of one column, so their shares are put back in shape.
rules["x:outer"] = {
    function(g, _, a, b) return like(a, g * b) end,
    function(g, _, a, b) return like(b, g:tmul(a)) end,
}

rules["x:dot"] = {
    function(g, _, a, b) return kind(a) == kind(b) and g * b or like(a, g * b) end,
    function(g, _, a, b) return kind(a) == kind(b) and g * a or like(b, g * a) end,
}

local function solve_transposed(A, g)
    return A:t():solve(g)
end

rules["A:solve"] = {
    function(g, y, A)
        local m, n = A:shape()
        if m ~= n then fail("A:solve", "can be differentiated with respect to A only where A is square") end
        return -solve_transposed(A, g):outer(y)
    end,
    function(g, _, A) return solve_transposed(A, g) end,
}

for _, name in ipairs { "vector", "matrix", "x:copy", "S:dense", "x:reshape", "A:flatten" } do
    rules[name] = { function(g, _, x) return like(x, g) end }
end

rules["A:t"] = { function(g, _, x) return like(x, g:t()) end }
rules["x:scatter"] = { function(g, _, _, list) return g:select(list) end }

-- The same operation on an array of positions tells where each entry of the result came from.
for _, name in ipairs { "x:select", "A:col", "A:rows", "A:cols" } do
    rules[name] = { function(g, _, x, ...)
        local sources = core[name](like(x, range(size(x))), ...)
        return like(x, g:flatten():scatter(sources:flatten(), size(x)))
    end }
end

return rules

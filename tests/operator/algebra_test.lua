-- Operators that are made of others, and a user's own.

local core = require "proxlua.core.operator"
local t = require "support.t"

local rng = random(1)
local D, G = operator.difference(6, 2), operator.gradient(2, 3)
local A, B = rng:normal(4, 6), rng:normal(6, 3)
local S = A:mul(A:gt(0)):sparse()

local function own(M, adjoint)
    local rows, cols = M:shape()
    return operator.new { rows = rows, cols = cols, apply = function(x) return M * x end,
        adjoint = adjoint or function(y) return M:tmul(y) end }
end

t.test("the algebra agrees with that of matrices, in products, entries and norms", function()
    local d, g, s = D:dense(), G:dense(), S:dense()
    for _, case in ipairs {
        { D:t(), d:t() }, { D:t():t(), d }, { 2 * D, 2 * d }, { D * -3, -3 * d }, { D / 4, d / 4 },
        { -D, -d }, { 0 * D, 0 * d }, { D + A, d + A }, { A + D, A + d }, { S - D, s - d },
        { D - S, d - s }, { D + A:totable(), d + A }, { D + D, 2 * d }, { D * B, d * B },
        { A * G:t(), A * g:t() },
        { S * G:t(), s * g:t() }, { D * S:t(), d * s:t() }, { G:t() * G, g:t() * g },
        { operator.vstack(G, D, S), matrix.vstack(g, d, s) }, { operator.vstack(G, D), matrix.vstack(g, d) },
        { operator.vstack(A), A },
    } do
        local L, M = table.unpack(case)
        local name, largest = tostring(L), select(2, M:svd())[1]
        t.near({ L:shape() }, { M:shape() }, 0, name)
        t.near(L:dense(), M, 1e-14, name)
        t.near(L:t():dense(), M:t(), 1e-14, name)
        t.near(L:norm(), largest, 1e-9, name)
        local bound, _, entries = core.structure(L)
        t.near(entries:dense(), M, 1e-14, name)
        assert(bound == 0 or bound >= largest * (1 - 1e-14), name)
    end
end)

t.test("entries are unknown where those of a part are", function()
    local C = operator.dct(6)
    for _, L in ipairs { C:t(), 2 * C, D * C, C * B, C + matrix.eye(6), operator.vstack(D, C), own(A) } do
        t.equal(select(3, core.structure(L)), nil, tostring(L))
    end
end)

t.test("vectors and lists multiply on either side", function()
    t.near(operator.difference(3) * { 1, 4, 9 }, { 3, 5 }, 0)
    t.near(vector { 1, 2 } * operator.difference(3), { -1, -1, 2 }, 0)
end)

t.test("an operator keeps its parts alive, and does not see later changes", function()
    local M, v = matrix { { 1, 2 } }, vector { 3, 4 }
    local L = 2 * (M * operator.diag(v) + own(matrix { { 1, 1 } }))
    M:fill(0)
    v:fill(0)
    collectgarbage()
    t.near(L * { 1, 1 }, { 26 }, 0)
end)

t.test("check_adjoint tells a wrong adjoint from a right one", function()
    local ok, gap = own(A):check_adjoint()
    t.equal(ok, true)
    t.at_most(gap, 1e-15)
    local wrong = own(1e-20 * A, function(y) return 1.000001e-20 * A:tmul(y) end)
    t.equal(wrong:check_adjoint(), false)
    t.equal(wrong:check_adjoint { tol = 1e-5, seed = 7 }, true)
    t.equal(own(A, function() return vector.zeros(6) / 0 end):check_adjoint(), false)
end)

t.test("misuse is refused", function()
    t.fails("a 4x6 operator and a vector of 2 entries", function() return D * { 1, 2 } end)
    t.fails("the sizes do not match: 4x6 and 12x6", function() return D + G end)
    t.fails("the sizes do not match: 4x6 and 4x6", function() return A * D end)
    t.fails("write L * X:flatten()", function() return G * matrix.zeros(2, 3) end)
    t.fails("the right term must be", function() return D + 1 end)
    t.fails("the right factor must be", function() return D * "x" end)
    t.fails("must be finite", function() return math.huge * D end)
    t.fails("other than 0", function() return D / 0 end)
    t.fails("part 2 has 3 columns but the first has 6", operator.vstack, D, B)
    t.fails("part 1 must be", operator.vstack)
    t.fails("part 1", operator.vstack, A / 0)
    t.fails("write ':', not '.'", D.norm)
    t.fails("the result of adjoint", function() return own(A, function() return { 1 } end):norm() end)
    t.fails("mine", function() return own(A, function() error "mine" end):t() * vector.ones(4) end)
    t.fails("at most 10000 others", function()
        local L = D
        for _ = 1, 60 do L = L + L end
    end)
end)

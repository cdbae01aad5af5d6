-- p:transform: a nonnegative factorisation of new rows, in which V stays fixed.

local Run = require "proxlua.solve.run"
local array = require "proxlua.array"
local base = require "proxlua.core.base"
local fail = require "proxlua.options".fail
local problem = require("proxlua.problem").problem
local prox = require("proxlua.prox").prox

local WHO = "p:transform"

-- Each row starts with equal entries, of the size at which its fit has the row's own sum.
local function start(V, rows)
    local known = base.type_name(rows) == "matrix" and rows:mask(rows:eq(rows)) or rows
    return (known:abs():sum(2) / V:sum()):outer(array.vector.ones(select(2, V:shape()))):flatten()
end

---@param V Matrix
---@param rows Matrix|Sparse
---@param settings {loss: string, observed: boolean, l1: number, l2: number}
---@return Matrix U
return function(V, rows, settings)
    local count, cols = rows:shape()
    local width, rank = V:shape()
    if cols ~= width then fail(WHO, "rows has %d columns but the factorisation has %d", cols, width) end
    if (V - V):sum() ~= 0 or V:min() < 0 then fail(WHO, "x must be finite and not negative") end
    -- A column that V lacks says nothing of U, and an entry there would make the divergence infinite.
    local used = V:sum(2):find()
    if #used == 0 or count == 0 then return array.matrix.zeros(count, rank) end
    V, rows = V:rows(used), rows:cols(used)
    local whole, fixed = problem.nmf(rows, {
        rank = rank, loss = settings.loss, observed = settings.observed, l1 = { settings.l1, 0 },
        l2 = { settings.l2, 0 },
    }), V:flatten()
    local p = problem.new { x0 = start(V, rows), h = prox.nonneg(), fg = function(u)
        local f, gradient = whole:eval(array.vector.concat(u, fixed))
        return f, gradient:slice(1, #u)
    end }
    local r = Run.to_end(WHO, p, { method = "auto" })
    if r.status == "interrupted" then fail(WHO, "interrupted") end
    return r.x:reshape(count, rank)
end

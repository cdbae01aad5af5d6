-- The penalties of model.fit, as options of path.

local columns = require "proxlua.model.columns"
local losses = require "proxlua.model.losses"
local prox = require("proxlua.prox").prox
local vector = require("proxlua.array").vector

local penalties = {}

local function curvature(m, y)
    local of = losses[m.loss].curvature
    return of and of(y) or 1
end

function penalties.lasso()
    return { h = prox.l1 }
end

-- The first weight has the target's unit, but the ridge term's has none. So a target in large units
-- needs a longer path, on which that term fades too.
function penalties.elastic_net(o, m, y)
    local share, is_in_units = o.l1_ratio, not losses[m.loss].classes and not losses[m.loss].least
    return {
        h = function(w) return prox.elastic_net(share * w, (1 - share) * w) end,
        ratio = not o.weight and is_in_units and 1e-3 / math.max(1, y:std()) or nil,
    }
end

-- No weight makes the solution 0. These go from all but that, to all but no penalty.
function penalties.ridge(_, m, y)
    return {
        h = function(w) return prox.elastic_net(0, w) end,
        weights = curvature(m, y) * 10 ^ vector.linspace(3, -5, 41),
    }
end

-- The penalty bends a third as much as the loss, so that each coefficient's own problem stays convex.
function penalties.mcp(_, m, y)
    return { h = function(w) return prox.mcp(w, 3 / curvature(m, y)) end }
end

-- Yuan and Lin's weights: the root of each group's size.
function penalties.group(_, m)
    local scores, groups, sizes, last = m.loss == "multinomial" and #m.classes or 1, {}, {}, 0
    for k, column in ipairs(m._layout.columns) do
        sizes[k] = columns.width(column) * scores
        groups[k], last = vector.range(last + 1, last + sizes[k]):totable(), last + sizes[k]
    end
    local term = prox.group_l1(vector(sizes):sqrt(), groups)
    return { h = function(w) return w * term end }
end

return penalties

-- Sums and multiples of problems. They act on whole objectives, f and h alike.

local api = require "proxlua.api"
local class = require "proxlua.problem.class"
local core = require "proxlua.core.problem"
local norm = require "proxlua.core.array"["x:norm"]
local options = require "proxlua.options"
local recipe = require "proxlua.recipe"

local Problem = class.Problem

local sum = api.declare {
    name = "problem.sum",
    usage = "p1 + p2, p1 - p2, c * p, p / c, problem.sum(p1, p2, ...)",
    summary = "The sum of problems in the same variables.",
    details = "Terms h are added and scaled along with f. An intercept of either problem stays free of h.\n"
        .. "The start is that of the first problem, or of the second where the first starts at zero.",
    returns = "p",
    example = [[
fit = problem.least_squares({{1, 0}, {0, 1}}, {1, 3})
smooth = problem.new{x0 = {0, 0}, f = function(x) return x:diff():norm() ^ 2 end}
print(solve(fit + 0.5 * smooth).x)]],
}

local function check_problem(who, p)
    if getmetatable(p) ~= Problem then
        options.fail(who, "expected a problem, found %s (a term goes in the option h)", options.describe(p))
    end
    return class.smooth(p)
end

local function scaled_term(who, p, weight)
    if not p.h or weight == 1 then return p.h end
    if weight <= 0 then
        options.fail(who, "a problem with a term h needs a positive weight, found %s", weight)
    end
    return weight * p.h
end

local function layout_of(p)
    return select(2, class.smooth(p)).layout
end

local function scale(who, p, weight)
    local handle = core.sum(who, (check_problem(who, p)), weight)
    local args = { h = scaled_term(who, p, weight), x0 = p.x0, layout = layout_of(p) }
    return class.new("problem." .. p.name, handle, args, recipe.new("multiple", { class.recipe(p), weight }))
end

local function add(who, p, q, weight)
    local p_handle, q_handle = check_problem(who, p), check_problem(who, q)
    local handle = core.sum(who, p_handle, 1, q_handle, weight)
    for _, part in ipairs { p, q } do
        if part.h and select(2, class.smooth(part)).unpenalised < core.facts(handle).unpenalised then
            options.fail(who, "one problem's h covers entries that are the other's intercept "
                .. "(build it without h, and set h on the sum)")
        end
    end
    local p_term, q_term = p.h, scaled_term(who, q, weight)
    return class.new(sum.name, handle, {
        h = p_term and q_term and p_term + q_term or p_term or q_term,
        x0 = norm(p.x0) > 0 and p.x0 or q.x0,
        layout = layout_of(p) or layout_of(q),
    }, recipe.new("sum", { class.recipe(p), class.recipe(q), weight }))
end

local function factor(who, c)
    return options.value(who, { name = "c", type = "number", required = true }, c)
end

function Problem.__add(p, q) return add("p1 + p2", p, q, 1) end
function Problem.__sub(p, q) return add("p1 - p2", p, q, -1) end
function Problem.__unm(p) return scale("-p", p, -1) end
function Problem.__div(p, c) return scale("p / c", p, factor("p / c", 1 / factor("p / c", c))) end

function Problem.__mul(c, p)
    if getmetatable(c) == Problem then c, p = p, c end
    return scale("c * p", p, factor("c * p", c))
end

---@param total Problem
---@param ... Problem
---@return Problem
return function(total, ...)
    check_problem(sum.name, total)
    for i = 1, select("#", ...) do total = add(sum.name, total, (select(i, ...)), 1) end
    return total
end

-- A problem as users hold it: a smooth term from the core, a term h and a start.

local api = require "proxlua.api"
local base = require "proxlua.core.base"
local core = require "proxlua.core.problem"
local options = require "proxlua.options"
local recipe = require "proxlua.recipe"
local split = require "proxlua.prox.split"
local term = require "proxlua.prox.term"

---@class Problem
---@field name string
---@field n integer
---@field x0 Vector
---@field h Term?
local Problem = { __name = "problem" }
Problem.__index = Problem

local class = { Problem = Problem }

local h_option = { name = "h", type = "prox term", help = "the nonsmooth term" }
local x_argument = { name = "x", type = "vector", required = true, help = "the point" }

---The options of every constructor.
class.common_options = { h_option, { name = "x0", type = "vector", help = "the start" } }

-- Kept apart from the object, where a script could replace them.
local smooth_terms = setmetatable({}, { __mode = "k" })

---The core's handle of f, and the fields of its px_problem.
---@param p Problem
---@return userdata, table
function class.smooth(p)
    local smooth = smooth_terms[p] or options.fail(nil, "this problem was not made by a constructor")
    return smooth.handle, smooth.facts
end

---The whole objective, as the core's solver takes it: handles of f and of the part of p.h that has an
---exact prox, and a list of the terms that are split off. Scripts may assign to p.h, so ask anew each time.
---@param p Problem
---@param who string
---@param x0 Vector? where the maps of those terms are defined; by default p.x0
---@return {f: userdata, h: userdata?, [integer]: table}
function class.model(p, who, x0)
    local h, f, facts = options.value(who, h_option, p.h), class.smooth(p)
    local penalised = facts.n - facts.unpenalised
    local exact = h and term.exact(h, penalised)
    if exact or not h then return { f = f, h = exact } end
    x0 = options.value(who, { name = "x0", type = "vector", required = true }, x0 or p.x0)
    if #x0 ~= facts.n then
        options.fail(who, "x0 has %d entries but the problem has %d variables", #x0, facts.n)
    end
    local own, model = split.apart(who, h, x0:slice(1, penalised))
    model.f, model.h = f, own
    return model
end

---What f was made from.
---@param p Problem
---@return Recipe
function class.recipe(p)
    return select(2, class.smooth(p)).recipe
end

---@param who string the constructor, such as "problem.logistic"
---@param handle userdata
---@param args {h: Term?, x0: Vector?, layout: Layout?}
---@param made Recipe? without it, a saved run knows f by its values alone
---@return Problem
function class.new(who, handle, args, made)
    local facts = core.facts(handle)
    if args.x0 and #args.x0 ~= facts.n then
        options.fail(who, "x0 has %d entries but the problem has %d variables", #args.x0, facts.n)
    end
    local x0 = args.x0 and args.x0:copy() or core.start(handle)
    local p = setmetatable({ name = who:match "[^.]*$", n = facts.n, x0 = x0, h = args.h }, Problem)
    facts.layout = args.layout
    facts.recipe = made or recipe.new "values"
    facts.settings = {} -- such as l2, for problem.distributed to compare between ranks
    for name, value in pairs(args) do
        if type(value) == "number" or type(value) == "boolean" then facts.settings[name] = value end
    end
    smooth_terms[p] = { handle = handle, facts = facts }
    class.model(p, who) -- a term of the wrong size fails here, not in some later solve
    return p
end

local eval = api.declare {
    name = "p:eval",
    summary = "The smooth part f and its gradient at x.",
    arguments = { x_argument },
    returns = "f, gradient",
    example = "print(problem.rosenbrock():eval{0, 0})",
}

---@param x Vector|number[]
---@return number, Vector
function Problem:eval(x)
    eval:check_receiver(self, Problem)
    return core.eval(class.smooth(self), eval.name, x)
end

local objective = api.declare {
    name = "p:objective",
    summary = "The whole objective f(x) + h(x).",
    details = "Where h has no exact prox, its constraints are left out, as in r.objective.",
    arguments = { x_argument },
    returns = "number",
    example = "print(problem.rosenbrock{h = prox.l1(1)}:objective{1, 1})",
}

---@param x Vector|number[]
---@return number
function Problem:objective(x)
    objective:check_receiver(self, Problem)
    local f = core.eval(class.smooth(self), objective.name, x, true)
    local h, facts = options.value(objective.name, h_option, self.h), select(2, class.smooth(self))
    if not h then return f end
    x = options.value(objective.name, x_argument, x)
    return f + term.value(objective.name, h, x:slice(1, facts.n - facts.unpenalised), true)
end

local unpack = api.declare {
    name = "p:unpack",
    summary = "The parts of x: factors, weights and intercept, or layers.",
    details = "Factorisations give U, V. Linear models give the weights, and then any intercept.\n"
        .. "Networks give one list of layers {W = ..., b = ...}. A problem of your own gives x in\n"
        .. "the shape of its x0. Other problems give a copy of x.",
    arguments = { x_argument },
    returns = "parts",
    example = [[
p = problem.nmf({{1, 2}, {2, 4}}, {rank = 1})
U, V = p:unpack(solve(p).x)
print(U * V:t())]],
}

local function blocks_of(x, blocks)
    local parts, last = {}, 0
    for i, block in ipairs(blocks) do
        local first, is_number = last + 1, block.rows + block.cols == 0
        last = last + (is_number and 1 or block.rows * math.max(block.cols, 1))
        parts[i] = is_number and x[first] or x:slice(first, last)
        if block.cols > 0 then parts[i] = parts[i]:reshape(block.rows, block.cols) end
    end
    return parts
end

---@param x Vector|number[]
---@return Vector|Matrix|number|{W: Matrix, b: Vector}[] ...
function Problem:unpack(x)
    unpack:check_receiver(self, Problem)
    local _, facts = class.smooth(self)
    if base.type_name(x) ~= "traced vector" then x = unpack:check(x).x end
    if #x ~= facts.n then unpack:fail("x has %d entries but must have %d", #x, facts.n) end
    if facts.layout then return facts.layout:unpack(x:copy()) end
    if #facts.blocks == 0 then return x:copy() end
    local parts, layers = blocks_of(x, facts.blocks), {}
    if not facts.layered then return table.unpack(parts) end
    for i = 1, #parts, 2 do layers[#layers + 1] = { W = parts[i], b = parts[i + 1] } end
    return layers
end

local check_gradient = api.declare {
    name = "p:check_gradient",
    summary = "Compares the gradient with finite differences, and points at the worst coordinate.",
    details = "The report has ok, index (the worst coordinate), error (relative), and that coordinate's\n"
        .. "gradient and estimate. Past 200 variables it narrows down on the worst coordinate along\n"
        .. "random directions, so the number of evaluations grows only like log n.",
    arguments = {
        { name = "x", type = "vector", help = "the point; by default near p.x0, since zeros hide mistakes" },
    },
    returns = "report",
    example = [[
p = problem.new{x0 = {1, 2}, fg = function(x) return x:dot(x), {2 * x[1], x[2]} end}
print(p:check_gradient())]],
}

---@param x Vector|number[]|nil
---@return GradientReport
function Problem:check_gradient(x)
    check_gradient:check_receiver(self, Problem)
    return require "proxlua.problem.check"(class.smooth(self), check_gradient:check(x).x, self.x0)
end

---Declares a method "p:name" that the core's px_query of that name answers.
---@param declaration Declaration
---@param otherwise (fun(p: Problem, args: table): any)? answers where the core has no such query
function class.define_query(declaration, otherwise)
    api.declare(declaration)
    local name = declaration.name:match ":(.*)"
    Problem[name] = function(p, ...)
        declaration:check_receiver(p, Problem)
        local args = declaration:check(...)
        return core.query(class.smooth(p), declaration.name, name, args)
            or otherwise and otherwise(p, args)
            or declaration:fail("not available for a %s problem", p.name)
    end
end

function Problem:__tostring()
    local with_term = self.h and ", h = " .. tostring(self.h) or ""
    return ("%s problem, %d variables%s"):format(self.name, self.n, with_term)
end

return class

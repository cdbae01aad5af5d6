-- problem.qp: linear and quadratic programs, as a quadratic f with bounds and linear constraints.

local api = require "proxlua.api"
local prox = require("proxlua.prox").prox
local sparse = require("proxlua.array").sparse

local function bound(name, range, help)
    return { name = name, type = "number|vector", range = range, help = help }
end

local function unused(name, type)
    return { name = name, type = type, help = "from data.mps, and not used" }
end

local qp = api.declare {
    name = "problem.qp",
    summary = "A quadratic or linear program.",
    details = [[
Minimises xᵀQx/2 + cᵀx + constant, subject to lower ≤ Ax ≤ upper and x_lower ≤ x ≤ x_upper. A bound
that is left out is open. It takes the table that data.mps returns. Solve it with method = "auto":
r.dual then has a multiplier for each row of A, and x meets its own bounds exactly.]],
    options = {
        { name = "Q", type = "data", help = "the quadratic part; by default 0" },
        { name = "c", type = "vector", help = "the linear part; by default 0" },
        { name = "constant", type = "number", default = 0, help = "added to the objective" },
        { name = "A", type = "operator", help = "one constraint a row" },
        bound("lower", "[-inf, inf)", "on Ax"), bound("upper", "(-inf, inf]", "on Ax"),
        bound("x_lower", "[-inf, inf)", "on x"), bound("x_upper", "(-inf, inf]", "on x"),
        { name = "h", type = "prox term", help = "a further term" },
        { name = "x0", type = "vector", help = "the start" },
        unused("name", "string"), unused("rows", "table"), unused("columns", "table"),
            unused("maximise", "boolean"),
    },
    returns = "p",
    example = [[
p = problem.qp{Q = {{2, 0}, {0, 2}}, c = {-2, -5}, A = {{1, 2}}, upper = 3, x_lower = 0}
r = solve(p, {method = "auto"})
print(r.x, r.dual)]],
}

local function count_variables(args)
    local n, source
    for _, name in ipairs { "c", "Q", "A", "x_lower", "x_upper", "x0" } do
        local value = args[name]
        if value and type(value) ~= "number" then
            local own = (name == "Q" or name == "A") and select(2, value:shape()) or #value
            if n and own ~= n then
                qp:fail("%s is for %d variables but %s is for %d", source, n, name, own)
            end
            n, source = own, name
        end
    end
    return n and n > 0 and n or qp:fail "needs Q, c or A, for one variable at least"
end

local function constraints(args)
    local h = args.h
    local function add(more) h = h and more + h or more end
    if args.A and args.A:shape() > 0 then
        if not (args.lower or args.upper) then qp:fail "A needs lower or upper" end
        add(prox.linear(args.A, args.lower, args.upper))
    elseif not args.A and (args.lower or args.upper) then
        qp:fail "lower and upper bound Ax, and there is no A (x_lower and x_upper bound x)"
    end
    if args.x_lower or args.x_upper then
        add(prox.box(args.x_lower or -math.huge, args.x_upper or math.huge))
    end
    return h
end

---@param given table
---@return Problem
return function(given, ...)
    local args = qp:check(given, ...)
    local n = count_variables(args)
    local p = require("proxlua.problem").problem.quadratic(args.Q or sparse.new(n, n, {}, {}, {}), args.c,
        { constant = args.constant, h = constraints(args), x0 = args.x0 })
    p.name = "qp"
    return p
end

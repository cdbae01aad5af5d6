-- problem.new: a smooth term written in Lua.

local api = require "proxlua.api"
local class = require "proxlua.problem.class"
local core = require "proxlua.core.problem"
local traceable = require "proxlua.core.array".traceable

-- Done now and for good, so that `local exp = math.exp` at the top of a script can be differentiated
-- too. On plain numbers these functions stay exactly what they were.
for name in pairs(require "proxlua.autodiff.scalar".functions) do
    rawset(math, name, traceable("math." .. name, math[name]))
end

local custom = {}

local new = api.declare {
    name = "problem.new",
    summary = "A problem of your own, from a Lua function.",
    details = "Give f, and the gradient comes by automatic differentiation through arithmetic, the math\n"
        .. "library and the array operations. Or give fg, and test it with p:check_gradient(). With both,\n"
        .. "f serves where only the value is wanted. Outside its domain, either may return math.huge.\n"
        .. "With neither, f is 0, and the problem is to minimise h.",
    options = {
        { name = "x0", type = "vector", required = true, help = "the start" },
        { name = "f", type = "function", help = "returns f(x)" },
        { name = "fg", type = "function", help = "returns f(x) and its gradient" },
        class.common_options[1],
        { name = "convex", type = "boolean", help = "false makes the methods for convex f refuse it" },
        {
            name = "cancellation", type = "number", default = 0, range = "[0, inf)",
            help = "the size of any terms that cancel inside f, which sets its rounding error",
        },
    },
    returns = "p",
    example = [[
p = problem.new{x0 = {3, 4}, f = function(x) return (x - 1):softplus():sum() + x:dot(x) end}
print(solve(p).x)]],
}

---@param given {x0: Vector|number[], f: function?, fg: function?, h: Term?, convex: boolean?}
---@return Problem
function custom.new(given)
    local args = new:check(given)
    if not (args.f or args.fg or args.h) then
        new:fail("needs f (a function that returns the value) or fg (the value and the gradient), or else h")
    end
    if #args.x0 == 0 then new:fail("x0 must have an entry at least") end
    if not (args.f or args.fg) then return class.new(new.name, core.zero(new.name, #args.x0), args) end
    local fg = args.fg or require "proxlua.autodiff".with_gradient(args.f)
    local facts = { n = #args.x0, nonconvex = args.convex == false, cancellation = args.cancellation }
    return class.new(new.name, core.scripted(fg, facts, args.f), args)
end

api.declare {
    name = "problem.untraced",
    summary = "Inside an f that is being differentiated, the plain number or array behind a value.",
    details = "The result counts as a constant. Use it to print, to keep a value, or to test it with ==.",
    arguments = { { name = "v", type = "any", required = true, help = "a number or an array" } },
    returns = "value",
    example = [[
function sinc(x) return problem.untraced(x[1]) == 0 and 1 or math.sin(x[1]) / x[1] end
print(problem.new{x0 = {0}, f = sinc}:eval{0})]],
}

---@generic T
---@param v T
---@return T
function custom.untraced(v)
    return require "proxlua.autodiff".untraced(v)
end

return custom

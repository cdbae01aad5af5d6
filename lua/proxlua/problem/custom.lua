-- problem.new: a smooth term written in Lua.

local Layout = require "proxlua.problem.layout"
local api = require "proxlua.api"
local class = require "proxlua.problem.class"
local core = require "proxlua.core.problem"
local core_autodiff = require "proxlua.core.autodiff"

-- Done now and for good, so that `local exp = math.exp` at the top of a script can be differentiated
-- too. On plain numbers these functions stay exactly what they were.
core_autodiff.traceable(math)

local custom = {}

custom.compile_option = {
    name = "compile", type = "boolean",
    help = "trace the function once, and replay it without Lua; a promise that its data do not change",
}

local new = api.declare {
    name = "problem.new",
    summary = "A problem of your own, from a Lua function.",
    details = "Give f, and the gradient comes by automatic differentiation through arithmetic, the math\n"
        .. "library and the array operations. Or give fg, and test it with p:check_gradient(). With both,\n"
        .. "f serves where only the value is wanted. Outside its domain, either may return math.huge.\n"
        .. "Both get their variables in the shape of x0, and fg may give its gradient in that shape.\n"
        .. "With neither, f is 0, and the problem is to minimise h.",
    options = {
        Layout.x0_option,
        { name = "f", type = "function", help = "returns f(x)" },
        { name = "fg", type = "function", help = "returns f(x) and its gradient" },
        Layout.h_option,
        custom.compile_option,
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

---@param given {x0: Shaped, f: function?, fg: function?, h: Term|table|nil, compile: boolean?}
---@return Problem
function custom.new(given)
    local args = new:check(given)
    if not (args.f or args.fg or args.h) then
        new:fail("needs f (a function that returns the value) or fg (the value and the gradient), or else h")
    end
    if args.fg and args.compile then new:fail("compile is for f alone: fg is not traced") end
    local layout = Layout.flatten(new.name, args)
    local n, f, nonconvex = #args.x0, args.f and layout:taking_flat(args.f), args.convex == false
    if args.fg then
        local facts = { n = n, nonconvex = nonconvex, cancellation = args.cancellation }
        return class.new(new.name, core.scripted(layout:all_flat(args.fg), facts, f), args)
    end
    if not f then return class.new(new.name, core.zero(new.name, n), args) end
    local traced = require "proxlua.autodiff".new {
        who = new.name, name = "f", f = f, n = n, compile = args.compile,
    }
    return class.new(new.name, core_autodiff.problem(traced, nil, args.cancellation, nonconvex), args)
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
    return require "proxlua.autodiff.values".untraced(v)
end

return custom

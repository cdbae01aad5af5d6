-- problem.native: a smooth term from a user's shared library.

local Layout = require "proxlua.problem.layout"
local api = require "proxlua.api"
local class = require "proxlua.problem.class"
local core = require "proxlua.core.native"
local system = require "proxlua.system"

local declaration = api.declare {
    name = "problem.native",
    summary = "A problem whose f and gradient come from a function in a shared library.",
    details = "The function is, in C:\n"
        .. "    double fg(size_t n, const double *x, double *g, const double *data, size_t count)\n"
        .. "It returns f(x), and writes the gradient to g, which starts as zeros. It runs inside this\n"
        .. "process, so a crash in it ends the shell. Test it with p:check_gradient().",
    options = {
        { name = "library", type = "path", required = true, help = "the file, such as ./model.so" },
        { name = "symbol", type = "string", default = "fg", help = "the name of the function" },
        Layout.x0_option,
        { name = "data", type = "vector|matrix", help = "numbers to copy for the function, row by row" },
        Layout.h_option,
        { name = "convex", type = "boolean", help = "false makes the methods for convex f refuse it" },
    },
    returns = "p",
    example = [[
-- cc -O2 -shared -fPIC model.c -o model.so
if io.open("model.so") then print(solve(problem.native{library = "./model.so", x0 = {0, 0}}).x) end]],
}

---@param given {library: string, symbol: string?, x0: Shaped, data: Vector|Matrix|nil, h: Term|table|nil}
---@return Problem
return function(given)
    local args = declaration:check(given)
    Layout.flatten(declaration.name, args)
    if not system.exists(args.library) then declaration:fail("there is no file %s", args.library) end
    -- Without a slash, the loader would search the system's folders in place of this one.
    local path = args.library:find "/" and args.library or "./" .. args.library
    local handle = core.open(declaration.name, path, args.symbol, #args.x0, args.data, args.convex == false)
    return class.new(declaration.name, handle, args)
end

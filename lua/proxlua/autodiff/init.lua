-- Runs a user's function on traced values for the core, and checks that tracing did not change it.

local array = require "proxlua.core.array"
local base = require "proxlua.core.base"
local core = require "proxlua.core.autodiff"
local interrupt = require "proxlua.core.interrupt"
local options = require "proxlua.options"

require "proxlua.autodiff.values"

local autodiff = {}

local LONGEST_UNCHECKED = 16 -- traced calls between two on plain numbers

local ADVICE = "\n(f is being differentiated, and this line cannot take a value that depends on x; nor can "
    .. "tonumber, math.type or a table's key. Use arithmetic, math.* or array methods; or "
    .. "problem.untraced(v) where no derivative is wanted, as in printing.)"

---@class Traceable
---@field who string the constructor that errors name
---@field name string the function's name there, such as "f"
---@field f fun(x: Vector): any
---@field n integer
---@field many boolean? whether f may give an array or a list, and not only a number
---@field compile boolean?

---What a function of many values gave, as a vector, which may be traced.
---@param who string
---@param name string the function's
---@param result any
---@return Vector
function autodiff.as_vector(who, name, result)
    local kind = base.type_name(core.plain(result))
    if kind == "vector" then return result end
    if kind == "number" or kind == "matrix" or kind == "table" then return array["vector.concat"](result) end
    options.fail(who, "%s must return a vector, found %s", name, kind)
end

local function checked_result(self, result)
    if self.many then return autodiff.as_vector(self.who, self.name, result) end
    if type(core.plain(result)) == "number" then return result end
    local kind = base.type_name(core.plain(result))
    options.fail(self.who, "%s must return a number, found %s%s", self.name, kind,
        (kind == "vector" or kind == "matrix") and " (v:sum() and x:dot(A * x) give numbers)" or "")
end

local function evaluate(self, x)
    return core.plain(checked_result(self, (self.f(x))))
end

local function runs_traced(self, x)
    local handle <close> = self.handle
    return pcall(self.f, core.open(handle, x))
end

-- Whether f fails at x only while it is traced. The second traced call rules out an error that came
-- by chance, or from something that f counts.
local function fails_only_traced(self, x)
    if interrupt.pending() or core.refused(self.handle) or not pcall(self.f, x:copy()) then return false end
    return not runs_traced(self, x)
end

-- Lua's own functions, and ours outside the arrays, refuse a traced value without saying why.
local Advisor = {}

function Advisor:__close(fault)
    if type(fault) == "string" and fails_only_traced(self, self.x) then
        error(fault:match "^[^\n]*" .. ADVICE, 0)
    end
end

local function trace(self, x)
    self.x = x
    local _ <close> = self
    local handle <close> = self.handle
    return core.finish(handle, checked_result(self, (self.f(core.open(handle, x)))))
end

-- The first entry in which two results differ, or nothing.
local function difference(a, b)
    if type(a) == "number" and type(b) == "number" then
        if a == b or a ~= a and b ~= b then return nil end
        return a, b
    end
    a, b = array["vector.concat"](a), array["vector.concat"](b)
    if #a ~= #b then return a, b end
    local first = a:ne(b):mul_(a:eq(a):maximum(b:eq(b))):find()[1]
    if first then return a[first], b[first] end
end

-- Lua takes a traced number for unequal to every plain one, and offers no way to change that. So a
-- plain call of f is the only way to see that == chose another branch. An f that does not repeat its
-- own answer is not to be judged so.
local function check_branches(self, x, value)
    local wanted, found = difference(evaluate(self, x:copy()), value)
    if not wanted or difference(trace(self, x), value) then return end
    options.fail(self.who, "%s gives %s on plain numbers but %s while it is differentiated: ==, ~=, tonumber "
        .. "and type() do not see the number in a value that depends on x (write problem.untraced(v) == 0, "
        .. "or compare with < and <=)", self.name, options.describe(wanted), options.describe(found))
end

-- A term that tracing loses may be 0 at the start, or lie on a branch that comes later. So the check
-- is made again and again, and whenever the length of the tape shows a new path.
local function record(self, x, for_replay)
    local value, length, saw_round = trace(self, x)
    self.calls = self.calls + 1
    if for_replay or saw_round or self.calls >= self.next_check or not self.lengths[length] then
        check_branches(self, x, value)
        self.lengths[length] = true
        self.next_check = self.calls + math.min(self.calls // 4 + 1, LONGEST_UNCHECKED)
    end
end

---The core's handle of a function with its derivatives: in C, a px_differentiable.
---@param given Traceable
---@return userdata
function autodiff.new(given)
    local self = setmetatable({ calls = 0, next_check = 1, lengths = {} }, Advisor)
    for key, value in pairs(given) do self[key] = value end
    self.handle = core.new(self.who, self.n, self.compile,
        function(x, for_replay) record(self, x, for_replay) end, function(x) return evaluate(self, x) end)
    return self.handle
end

return autodiff

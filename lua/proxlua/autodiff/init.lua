-- Reverse-mode automatic differentiation: calls f on a traced vector, then sweeps its tape.

local base = require "proxlua.core.base"
local core = require "proxlua.core.array"
local interrupt = require "proxlua.core.interrupt"
local operations = require "proxlua.autodiff.operations"
local options = require "proxlua.options"
local scalar = require "proxlua.autodiff.scalar"
local tape = require "proxlua.autodiff.tape"

local Number, plain, step_of = tape.classes.number, tape.plain, operations.step_of

local autodiff = { untraced = operations.untraced }

local getmetatable, type = getmetatable, type

-- With a traced number and an array, or a traced number from another call of f, or outside f.
local function unusual_arithmetic(who, operator, a, b)
    local x, y = plain(a), plain(b)
    if type(x) ~= "number" or type(y) ~= "number" then
        if core[who] then return core[who](a, b) end
        options.fail(who, "takes numbers, found %s and %s", base.type_name(x), base.type_name(y))
    end
    for _, operand in ipairs(tape.current and { a, b } or {}) do step_of(who, operand) end -- one fails
    return (operator(x, y))
end

-- A loop over entries spends its time here, so the usual cases make few calls.
local function arithmetic(who, operator)
    return function(a, b)
        local current, x, y, a_step, b_step = tape.current, a, b, nil, nil
        if getmetatable(a) == Number and a._tape == current then x, a_step = a._value, a._step end
        if getmetatable(b) == Number and b._tape == current then y, b_step = b._value, b._step end
        if not (a_step or type(a) == "number") or not (b_step or type(b) == "number") then
            return unusual_arithmetic(who, operator, a, b)
        end
        local value, by_a, by_b = operator(x, y, b_step)
        if not by_a then return value end
        if not b_step then return current:number(value, a_step, by_a) end
        return current:number(value, b_step, by_b, a_step, by_a)
    end
end

for event, operator in pairs(scalar.operators) do Number[event] = arithmetic(table.unpack(operator)) end

function Number.__lt(a, b) return plain(a) < plain(b) end
function Number.__le(a, b) return plain(a) <= plain(b) end
function Number.__eq(a, b) return getmetatable(a) == getmetatable(b) and a._value == b._value end
function Number.__concat(a, b) return tostring(a) .. tostring(b) end

function Number.__index(_, key)
    options.fail(nil, "a number has no field or method %s (for functions of a number, use the math library)",
        options.describe(key))
end

for _, kind in ipairs { "vector", "matrix" } do
    local class, untraced = tape.classes[kind], core.metatables[kind]
    for event, handler in pairs(untraced) do class[event] = class[event] or handler end
end

function tape.classes.vector.__index(x, key)
    if type(key) == "string" then return core.methods[key] end
    return operations.index(x, key)
end

for _, class in pairs(tape.classes) do
    class.__trace = operations.trace
    -- The prefix keeps tonumber from turning the text into a constant.
    function class.__tostring(value) return "traced " .. tostring(value._value) end
end

local ADVICE = "\n(f is being differentiated, and this line cannot take a value that depends on x; nor can "
    .. "tonumber, math.type or a table's key. Use arithmetic, math.* or array methods; or "
    .. "problem.untraced(v) where no derivative is wanted, as in printing.)"

-- Whether f fails at x only while it is traced. The second traced call rules out an error that came
-- by chance, or from something that f counts.
local function fails_only_traced(f, x)
    if interrupt.pending() or not pcall(f, x:copy()) then return false end
    local again <close> = tape.open()
    return not pcall(f, again:record(x:copy())) and not again.refused
end

-- Lua's own functions, and ours outside the arrays, refuse a traced value without saying why.
local Advisor = {}

function Advisor:__close(fault)
    if type(fault) == "string" and fails_only_traced(self.f, self.x) then
        error(fault:match "^[^\n]*" .. ADVICE, 0)
    end
end

local function refuse_result(result)
    local kind = base.type_name(result)
    options.fail("problem.new", "f must return a number, found %s%s", kind,
        (kind == "vector" or kind == "matrix") and " (v:sum() and x:dot(A * x) give numbers)" or "")
end

local function differentiate(f, x)
    local _ <close> = setmetatable({ f = f, x = x }, Advisor)
    local current <close> = tape.open()
    local result = f(current:record(x))
    if type(plain(result)) ~= "number" then refuse_result(plain(result)) end
    if step_of("problem.new", result) then
        return result._value, current:gradient(result), current.saw_round
    end
    local is_finite = result - result == 0
    return result, is_finite and core["vector.zeros"](#x) or nil, current.saw_round
end

local function same(a, b)
    return a == b or a ~= a and b ~= b
end

-- Lua takes a traced number for unequal to every plain one, and offers no way to change that. So a
-- plain call of f is the only way to see that == chose another branch. An f that does not repeat its
-- own answer is not to be judged so.
local function check_branches(f, x, value)
    local wanted = f(x:copy())
    if same(wanted, value) or not same(differentiate(f, x), value) then return end
    options.fail("problem.new", "f gives %s on plain numbers but %s while it is differentiated: ==, ~= and "
        .. "type() do not see the number in a value that depends on x (write problem.untraced(v) == 0, or "
        .. "compare with < and <=)", options.describe(wanted), options.describe(value))
end

---@param f fun(x: Vector): number
---@return fun(x: Vector): number, Vector? fg
function autodiff.with_gradient(f)
    local checked = false
    return function(x)
        local value, gradient, saw_round = differentiate(f, x)
        if saw_round or not checked then check_branches(f, x, value) end
        checked = true
        return value, gradient
    end
end

return autodiff

-- Operations made of the core's own, by name. Being so, they can be differentiated as they stand.

local base = require "proxlua.core.base"
local core = require "proxlua.core.array"
local options = require "proxlua.options"
local spreading = require "proxlua.array.axis".spreading

local derived = {}

local fail = options.fail

local function size(who, name, value)
    local option = { name = name, type = "integer", range = "[0, 2147483647]", required = true }
    return options.value(who, option, value)
end

-- What kind of array x is, or stands for while it is traced.
local function kind_of(x)
    return (base.type_name(x):gsub("^traced ", ""))
end

local function check_kind(who, x, kind)
    if base.type_name(x) == "table" then x = base.to_array(x, who, "x") end
    if kind_of(x) ~= kind then fail(who, "expected a %s, found %s", kind, options.describe(x)) end
    return x
end

local function check_function(who, f)
    return options.value(who, { name = "f", type = "function", required = true }, f)
end

-- The vector of entry(1) to entry(n). A plain vector cannot hold traced numbers, so a list takes over
-- at the first of them.
local function tabulate(who, n, entry)
    local x = core["vector.zeros"](n)
    for i = 1, n do
        local value = entry(i)
        if type(value) ~= "number" then
            if kind_of(value) ~= "number" then
                fail(who, "f must return a number, found %s for entry %d", options.describe(value), i)
            end
            x = type(x) == "table" and x or x:totable()
        end
        x[i] = value
    end
    return type(x) == "table" and core.vector(x) or x
end

derived["vector.new"] = function(n, f)
    return tabulate("vector.new", size("vector.new", "n", n), check_function("vector.new", f))
end

derived["matrix.new"] = function(m, n, f)
    local who = "matrix.new"
    m, n, f = size(who, "m", m), size(who, "n", n), check_function(who, f)
    local function entry(k) return f((k - 1) // n + 1, (k - 1) % n + 1) end
    return tabulate(who, size(who, "m * n", m * n), entry):reshape(m, n)
end

derived["vector.range"] = function(first, last, step)
    local who = "vector.range"
    if last == nil then first, last = 1, first end
    first = options.value(who, { name = "first", type = "integer", required = true }, first)
    last = options.value(who, { name = "last", type = "integer", required = true }, last)
    step = options.value(who, { name = "step", type = "integer", default = 1 }, step)
    if step == 0 then fail(who, "step must not be 0") end
    local count = size(who, "the length", math.max(0, (last + 0.0 - first) // step + 1))
    return core["vector.linspace"](first, first + (count - 1.0) * step, count)
end

local range = derived["vector.range"]

derived["sparse.diag"] = function(x)
    local n = #check_kind("sparse.diag", x, "vector")
    return core["sparse.new"](n, n, range(n), range(n), x)
end

derived["sparse.eye"] = function(n)
    return derived["sparse.diag"](core["vector.ones"](size("sparse.eye", "n", n)))
end

derived["matrix.eye"] = function(n)
    n = size("matrix.eye", "n", n)
    local A = core["matrix.zeros"](n, n)
    for i = 1, n do A:set(i, i, 1) end
    return A
end

derived["matrix.diag"] = function(x)
    x = check_kind("matrix.diag", x, "vector")
    return x:scatter((range(#x) - 1) * (#x + 1) + 1, #x * #x):reshape(#x, #x)
end

derived["A:diag"] = function(A)
    if kind_of(A) ~= "sparse matrix" then A = check_kind("A:diag", A, "matrix") end
    return tabulate("A:diag", math.min(A:shape()), function(i) return A:get(i, i) end)
end

derived["A:trace"] = function(A)
    if kind_of(A) ~= "sparse matrix" then A = check_kind("A:trace", A, "matrix") end
    local m, n = A:shape()
    if m ~= n then fail("A:trace", "A must be square, found a %dx%d matrix", m, n) end
    return derived["A:diag"](A):sum()
end

derived["x:map"] = function(x, f)
    check_function("x:map", f)
    if kind_of(x) == "matrix" then return derived["x:map"](x:flatten(), f):reshape(x:shape()) end
    x = check_kind("x:map", x, "vector")
    return tabulate("x:map", #x, function(i) return f(x[i]) end)
end

derived["x:clamp"] = function(x, lo, hi)
    if type(lo) == "number" and type(hi) == "number" and lo > hi then
        fail("x:clamp", "lo must be at most hi, found %s and %s", lo, hi)
    end
    return core["x:maximum"](x, lo or -math.huge):minimum(hi or math.huge)
end

derived["x:where"] = function(x, yes, no)
    return core["x:mask"](yes, core["x:ne"](x, 0)) + core["x:mask"](no, core["x:eq"](x, 0))
end

derived["x:diff"] = function(x)
    x = check_kind("x:diff", x, "vector")
    return #x == 0 and x:copy() or x:slice(2) - x:slice(1, #x - 1)
end

derived["x:sort"] = function(x)
    x = check_kind("x:sort", x, "vector")
    return x:select(x:argsort())
end

derived["x:reverse"] = function(x)
    x = check_kind("x:reverse", x, "vector")
    return x:select(#x + 1 - range(#x))
end

derived["x:std"] = function(x, axis)
    local variance = ((x - spreading(core["x:mean"](x, axis), axis)) ^ 2):mean(axis)
    return axis and variance:sqrt() or math.sqrt(variance)
end

derived["x:logsumexp"] = function(x, axis)
    local top, huge = core["x:max"](x, axis), 0x1.fffffffffffffp1023
    -- An infinite shift would make NaN of an answer that is merely infinite.
    top = axis and top:clamp(-huge, huge) or math.min(math.max(top, -huge), huge)
    local total = (x - spreading(top, axis)):exp():sum(axis)
    return top + (axis and total:log() or math.log(total))
end

return derived

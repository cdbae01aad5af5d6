-- What an operation does when one of its arguments is traced.

local base = require "proxlua.core.base"
local core = require "proxlua.core.array"
local entrywise = require "proxlua.autodiff.entrywise"
local linear = require "proxlua.autodiff.linear"
local scalar = require "proxlua.autodiff.scalar"
local tape = require "proxlua.autodiff.tape"

local fail, is_traced, plain, kind = tape.refuse, tape.is_traced, tape.plain, base.type_name
local pack, unpack = table.pack, table.unpack

local operations = {}

local function set_of(text)
    local set = {}
    for name in text:gmatch "%S+" do set[name] = true end
    return set
end

-- Their results stay the same near almost every x, so they are constants.
local steps = set_of [[#x A:shape S:nnz x:sign x:floor x:ceil x:round x:lt x:le x:gt x:ge x:eq x:ne
    x:argmin x:argmax x:argsort x:find]]

---The value without its trace, as a copy that a script may change. Lists are taken apart too.
---@param value any
---@return any
function operations.untraced(value)
    if kind(value) == "table" then
        local list = {}
        for i, entry in ipairs(value) do list[i] = operations.untraced(entry) end
        return list
    end
    value = plain(value)
    return core.metatables[kind(value)] and value.copy and value:copy() or value
end

local function step_of(who, value)
    if not is_traced(value) then return nil end
    if value._tape ~= tape.current then
        fail(who, "this traced value is from another call of f, so its derivative is lost "
            .. "(keep problem.untraced(v) in its place)")
    end
    return value._step
end

local function on_plain_values(run, ...)
    local args = pack(...)
    for i = 1, args.n do
        args[i] = kind(args[i]) == "table" and operations.untraced(args[i]) or plain(args[i])
    end
    return run(unpack(args, 1, args.n))
end

local function refuse(who, advice)
    fail(who, "cannot be differentiated%s (or write the gradient yourself, with fg)",
        advice or ": use other operations")
end

local function record(who, result, pass_back)
    if kind(result) == "sparse matrix" then refuse(who, " where the result is sparse: use S:dense()") end
    if kind(result) == "operator" then refuse(who, " where the result is an operator: apply L first") end
    return tape.current:record(result, pass_back)
end

-- `join` returns the whole, a function that gives a part's length in it, and one that cuts it out.
local function joined(who, parts, join)
    local values, sources = {}, {}
    for i, part in ipairs(parts) do values[i], sources[i] = plain(part), step_of(who, part) end
    local current = tape.current
    local result, extent, cut = join(values)
    return record(who, result, function(g)
        local last = 0
        for i, value in ipairs(values) do
            local first = last + 1
            last = last + extent(value)
            if sources[i] and type(value) == "number" then
                current:add(sources[i], g[first])
            elseif sources[i] then
                current:add(sources[i], cut(g, first, last):reshape(value:shape()))
            end
        end
    end)
end

local function entry_count(value)
    return type(value) == "number" and 1 or tape.size(value)
end

local function line_count(axis)
    return function(value) return kind(value) == "vector" and 1 or (select(axis, value:shape())) end
end

local joins = {
    list = function(values) return core.vector(values), entry_count, core["x:slice"] end,
    rows = function(values) return core.matrix(values), line_count(1), core["A:rows"] end,
    ["vector.concat"] = function(values)
        return core["vector.concat"](unpack(values)), entry_count, core["x:slice"]
    end,
    ["matrix.vstack"] = function(values)
        return core["matrix.vstack"](unpack(values)), line_count(1), core["A:rows"]
    end,
    ["matrix.hstack"] = function(values)
        return core["matrix.hstack"](unpack(values)), line_count(2), core["A:cols"]
    end,
}

-- A list becomes an array, which is traced if any entry is.
local function lifted(who, value)
    if kind(value) ~= "table" then return value end
    local parts, count, any_traced = {}, 0, false
    for key, entry in pairs(value) do
        parts[key], count = lifted(who, entry), count + 1
        any_traced = any_traced or is_traced(parts[key])
    end
    if not any_traced then return base.to_array(parts, who, "the list") end
    if count ~= #value then fail(who, "a list must have no holes or named keys") end
    return joined(who, parts, type(plain(parts[1])) == "number" and joins.list or joins.rows)
end

-- An operand that was repeated over the result gets the sum of its shares.
local function summed_to(operand, share)
    if type(operand) == "number" then return share:sum() end
    if kind(share) == "vector" then return share end
    local rows, cols = operand:shape()
    if not cols then return share:sum(1) end
    local m, n = share:shape()
    if rows == m and cols == n then return share end
    if rows == m then return share:sum(2):reshape(m, 1) end
    return cols == n and share:sum(1):reshape(1, n) or core.matrix { { share:sum() } }
end

-- Which entries of a result count towards f, or nil for all. Those that x:where leaves out may hold
-- anything, such as the root of a negative number, and their NaNs must not reach the gradient.
local function counted_entries(who, g, counted, values)
    if who ~= "x:mask" then return counted end
    return (counted or g:mask(0):add_(1)):mask(values[2]):ne(0)
end

local function add_entrywise(current, source, operand, share, counted)
    if counted then share = share:mask(counted) end
    local total = summed_to(operand, share)
    current:add(source, total, rawequal(total, share) and counted or nil)
end

local function by_rules(who, rules, args)
    local sources, boxes, values = {}, {}, {}
    for i = 1, args.n do
        values[i], sources[i] = plain(args[i]), step_of(who, args[i])
        if sources[i] and not rules[i] then refuse(who, (" with respect to argument %d"):format(i)) end
        boxes[i] = tape.hold(values[i])
    end
    local current, result = tape.current, core[who](unpack(values, 1, args.n))
    return record(who, result, function(g, counted)
        for i = 1, args.n do values[i] = boxes[i][1] end
        counted = counted_entries(who, g, counted, values)
        for i = 1, args.n do
            local share = sources[i] and rules[i](g, result, unpack(values, 1, args.n))
            if share and rules.entrywise then
                add_entrywise(current, sources[i], values[i], share, counted)
            elseif share then
                current:add(sources[i], share)
            end
        end
    end)
end

local function rules_of(who, a, b)
    local is_scaling = who == "x * y" and (type(plain(a)) == "number" or type(plain(b)) == "number")
    return entrywise[is_scaling and "x:mul" or who] or linear[who] or refuse(who)
end

local function run_of(who, x, first, values)
    local current, step = tape.current, step_of(who, x)
    return current:record(values, function(g) current:add_run(step, first, g) end)
end

local function width(A)
    return (select(2, A._value:shape()))
end

-- Operations with more to them than a rule. Their first argument is traced, and no position is.
local special = {}

special["A:get"] = function(who, A, i, j)
    local value = A._value:get(i, j)
    return tape.current:entry(step_of(who, A), (i - 1) * width(A) + j, value)
end

special["x:slice"] = function(who, x, first, last)
    return run_of(who, x, first, x._value:slice(first, last))
end

special["A:row"] = function(who, A, i)
    local row = A._value:row(i)
    return run_of(who, A, (i - 1) * #row + 1, row)
end

special["x:totable"] = function(_, x)
    local list = {}
    for i = 1, #x do list[i] = kind(x._value) == "vector" and x[i] or x:row(i):totable() end
    return list
end

-- Writes never touch a plain value: the traced array takes on the value and step of a new one.
local writes = {}

for _, name in ipairs { "add", "sub", "mul", "div" } do
    writes[("x:%s_"):format(name)] = core["x:" .. name]
end

local function spliced(x, first, values)
    local count = type(plain(values)) == "number" and 1 or #values
    return core["vector.concat"](x:slice(1, first - 1), values, x:slice(first + count))
end

writes["x:set_slice"], writes["x[i] = v"] = spliced, spliced

writes["A:set"] = function(A, i, j, value)
    return spliced(A:flatten(), (i - 1) * width(A) + j, value):reshape(A:shape())
end

writes["x:fill"] = function(x, values)
    return x:mask(0) + values
end

local function write(who, x, ...)
    if not is_traced(x) then
        fail(who, "a plain array cannot hold values that depend on x: build a new one, with "
            .. "vector.new(n, function(i) ... end), vector{...} or y = y + ...")
    end
    on_plain_values(core[who], x._value:copy(), ...) -- for its checks
    local new = writes[who](x, ...)
    x._value, x._step = new._value, new._step
    return x
end

local function math_function(who, name, ...)
    local rule = scalar.functions[name]
    if not rule then return on_plain_values(math[name], ...) end
    local args, values = pack(...), {}
    for i = 1, args.n do
        values[i] = plain(args[i])
        if type(values[i]) == "userdata" then
            fail(who, "takes numbers, found %s (arrays have methods, such as x:exp())", kind(values[i]))
        end
    end
    local result = math[name](unpack(values, 1, args.n))
    local slopes, traced = { rule(result, unpack(values, 1, args.n)) }, nil
    for i = 1, args.n do
        local step = step_of(who, args[i])
        if step and (slopes[i] or 0) ~= 0 then
            traced = tape.current:number(result, step, slopes[i], traced and traced._step, 1)
        end
    end
    return traced or tape.current:number(result)
end

---The __trace of traced values: does the operation `who`, and records it.
---@param who string
function operations.trace(who, ...)
    local name = who:match "^math%.(.*)"
    if writes[who] and not tape.current and is_traced((...)) then
        fail(who, "a traced array cannot be changed once f has returned (use problem.untraced(x))")
    end
    if not tape.current or steps[who] then return on_plain_values(name and math[name] or core[who], ...) end
    if name then return math_function(who, name, ...) end
    local args = pack(...)
    if who == "-x" then args.n = 1 end -- Lua passes the operand twice
    for i = 1, args.n do args[i] = lifted(who, args[i]) end
    if joins[who] then return joined(who, args, joins[who]) end
    if writes[who] then return write(who, unpack(args, 1, args.n)) end
    if special[who] and is_traced(args[1]) then return special[who](who, unpack(args, 1, args.n)) end
    return by_rules(who, rules_of(who, args[1], args[2]), args)
end

---x[i] of a traced vector.
---@param x table
---@param i integer
---@return any
function operations.index(x, i)
    local current = tape.current
    local known = x._tape == current and current.entries[x._step]
    if known and known[i] then return known[i] end
    local value = x._value[i]
    return value and current and current:entry(step_of("x[i]", x), i, value) or value
end

operations.step_of = step_of

return operations

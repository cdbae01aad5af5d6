-- Calls that differ from a given one in a single argument or option, for any declared constructor.

local options = require "proxlua.options"
local type_name = require "proxlua.core.base".type_name

local changes = {}

local function index(rng, count)
    return math.tointeger(rng:permutation(count)[1])
end

local function other_numbers(value, rng)
    local factor = 1.5 + 6 * rng:uniform(1)[1]
    return { value == 0 and 0.3 or value * factor, value / factor, value + 1e-3 }
end

-- A label can only change to that of another row.
local function other_vectors(value, rng)
    local i, raised, lowered, copied = index(rng, #value), value:copy(), value:copy(), value:copy()
    raised[i], lowered[i] = value[i] + 1, value[i] - 0.1
    for j = 1, #value do
        if value[j] ~= value[i] then copied[i] = value[j] end
    end
    return { raised, lowered, copied }
end

local function other_data(value, rng)
    local rows, cols = value:shape()
    local i, j = index(rng, rows), index(rng, cols)
    local bump = sparse.new(rows, cols, { i }, { j }, { 0.25 })
    return { value + (type_name(value) == "matrix" and bump:dense() or bump), value / 2 }
end

local function other_groups(groups)
    local swapped = {}
    for k, group in ipairs(groups) do swapped[k] = table.move(group, 1, #group, 1, {}) end
    swapped[1][1], swapped[2][1] = groups[2][1], groups[1][1]
    return { swapped }
end

local function others(option, value, n, rng)
    local kind = type_name(value)
    if option.name == "h" then return { prox.l1(0.05), prox.box(-0.2, 0.2) } end
    if option.name == "x0" then return { rng:uniform(n) } end
    if option.name == "times" then return { rng:uniform(5, 5) } end
    if option.name == "offset" then return { rng:uniform(12) } end
    if option.type == "choice" then return options.alternatives(option.range) end
    if option.type == "groups" then return other_groups(value) end
    if option.type == "integer" then return { value + 1, value - 1 } end
    if kind == "boolean" then return { not value } end
    if kind == "number" then return other_numbers(value, rng) end
    if kind == "vector" or kind == "table" then return other_vectors(vector(value), rng) end
    return kind:find "matrix" and other_data(value, rng) or {}
end

---Calls visit(name, calls) for each argument and option. A call is a list of arguments; some may be invalid.
function changes.each(kind, call, n, rng, visit)
    local count = #(kind.arguments or {})
    local function with(key, value)
        local changed, named = table.move(call, 1, count, 1, {}), {}
        for name, given in pairs(call[count + 1] or {}) do named[name] = given end
        if type(key) == "string" then named[key] = value else changed[key] = value end
        changed[count + 1] = next(named) and named or nil
        return changed
    end
    for i, option in ipairs(options.join(kind.arguments or {}, kind.options or {})) do
        local key, calls = i <= count and i or option.name, {}
        local value = (i <= count and call or call[count + 1] or {})[key]
        if value == nil then value = option.default end
        for _, other in ipairs(others(option, value, n, rng)) do
            if other ~= value then calls[#calls + 1] = with(key, other) end
        end
        visit(option.name, calls)
    end
end

return changes

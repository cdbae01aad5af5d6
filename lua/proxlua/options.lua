-- Checks arguments and options against their declarations.

local base = require "proxlua.core.base"

---@class Option
---@field name string
---@field type string one of `types` below, or a class's __name; alternatives are joined by "|"
---@field default any
---@field required boolean?
---@field range string? an interval such as "(0, inf)" for numbers and a vector's entries, where a
---  square bracket lets the end in; or "a|b|c" for a choice. A number without one must be finite.
---@field help string

local options = {}

local type_name = base.type_name

---Raises an error that names the public function and points at the user's line.
---@param who string?
---@param format string
function options.fail(who, format, ...)
    base.fail(who, select("#", ...) > 0 and format:format(...) or format)
end

local fail = options.fail

---A value as an error message shows it.
---@param value any
---@return string
function options.describe(value)
    if type(value) == "string" then
        return ("'%s'"):format(#value > 60 and value:sub(1, 57) .. "..." or value)
    elseif type(value) == "number" or type(value) == "boolean" then
        return value ~= value and "NaN" or tostring(value)
    end
    return type_name(value)
end

-- Edits that turn a into b, where swapping two neighbours counts as one.
local function distance(a, b)
    local older, above = nil, {}
    for j = 0, #b do above[j] = j end
    for i = 1, #a do
        local row = { [0] = i }
        for j = 1, #b do
            local change = a:byte(i) == b:byte(j) and 0 or 1
            row[j] = math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + change)
            if i > 1 and j > 1 and a:byte(i) == b:byte(j - 1) and a:byte(i - 1) == b:byte(j) then
                row[j] = math.min(row[j], older[j - 2] + 1)
            end
        end
        older, above = above, row
    end
    return above[#b]
end

---" (did you mean 'max_iter'?)", or nil where no candidate is near.
---@param word any
---@param candidates string[]
---@return string?
function options.suggestion(word, candidates)
    word = tostring(word):sub(1, 64):lower()
    local nearest, least = nil, math.max(2, #word // 3 + 1)
    for _, candidate in ipairs(candidates) do
        local cost = distance(word, candidate:lower())
        local shorter = math.min(#word, #candidate)
        if shorter >= 3 and word:sub(1, shorter) == candidate:sub(1, shorter) then
            cost = math.min(cost, 1.5)
        end
        -- One changed letter makes another name of a word as short as C or l1.
        if cost < least and (#word > 2 or candidate:lower():find(word, 1, true)) then
            nearest, least = candidate, cost
        end
    end
    return nearest and (" (did you mean '%s'?)"):format(nearest)
end

---The parts of "a|b|c".
---@param text string
---@return string[]
function options.alternatives(text)
    local parts = {}
    for part in text:gmatch "[^|]+" do parts[#parts + 1] = part end
    return parts
end

local function bound(text)
    return text == "inf" and math.huge or text == "-inf" and -math.huge or tonumber(text)
end

local function interval(range)
    local open, low, high, close = (range or "(-inf, inf)"):match "^([%[(])(.-), (.-)([%])])$"
    if not open then return interval(nil) end
    low, high = bound(low), bound(high)
    return function(x)
        return (x > low or open == "[" and x == low) and (x < high or close == "]" and x == high)
    end
end

local function refuse_range(who, name, range, value)
    local wanted = range and range:find "^[%[(]" and "in " .. range or "finite"
    fail(who, "%s must be %s, found %s", name, wanted, options.describe(value))
end

local function in_range(value, option, who)
    if not interval(option.range)(value) then refuse_range(who, option.name, option.range, value) end
    return value
end

local function array(value, option, who)
    return type_name(value) == "table" and base.to_array(value, who, option.name) or value
end

local function named(value, name)
    if type_name(value) == name then return value end
end

---For each type: how a message calls it, and a function that returns the value as the callee wants
---it, or nil where it is of another type. Modules may add their own.
---@type table<string, {noun: string, accept: fun(value: any, option: Option, who: string): any}>
local types = {}
options.types = types

local function define(name, noun, accept)
    types[name] = { noun = noun, accept = accept }
end

define("any", "any value", function(value) return value end)
define("boolean", "true or false", function(value) return named(value, "boolean") end)
define("number", "a number", function(value, option, who)
    return type(value) == "number" and in_range(value, option, who) or nil
end)
define("real", "a number", function(value) return named(value, "number") end) -- NaN and infinity too
define("integer", "a whole number", function(value, option, who)
    return type(value) == "number" and math.tointeger(in_range(value, option, who)) or nil
end)
define("path", "a file name", function(value)
    return type(value) == "string" and value ~= "" and not value:find("\0", 1, true) and value or nil
end)
-- Choices arrive as strings, so rho = 2 and rho = "2" are the same.
define("choice", "one of", function(value, option)
    local text = type(value) == "number" and tostring(math.tointeger(value)) or value
    for choice in option.range:gmatch "[^|]+" do
        if text == choice then return text end
    end
end)
-- A file of one column, or of one row, is read as a matrix. It serves where no matrix is wanted.
local function as_vector(value, option)
    local takes_matrix = option.type:find "matrix" or option.type:find "data"
    if type_name(value) ~= "matrix" or takes_matrix then return value end
    local rows, cols = value:shape()
    return (rows == 1 or cols == 1) and value:flatten() or value
end
define("vector", "a vector", function(value, option, who)
    local x = named(array(as_vector(value, option), option, who), "vector")
    local inside = x and option.range and interval(option.range)
    for i = 1, inside and #x or 0 do
        if not inside(x[i]) then refuse_range(who, ("%s[%d]"):format(option.name, i), option.range, x[i]) end
    end
    return x
end)
define("integers", "a list of whole numbers", function(value, option, who)
    local x = types.vector.accept(value, option, who)
    for i = 1, x and #x or 0 do
        if not math.tointeger(x[i]) then
            fail(who, "%s[%d] must be a whole number, found %s", option.name, i, options.describe(x[i]))
        end
    end
    return x
end)
define("matrix", "a dense matrix", function(value, option, who)
    return named(array(value, option, who), "matrix")
end)
define("sparse", "a sparse matrix", function(value) return named(value, "sparse matrix") end)
define("data", "a dense or sparse matrix", function(value, option, who)
    return named(value, "sparse matrix") or types.matrix.accept(value, option, who)
end)

local function refuse_type(value, option, who)
    local nouns, hint, found = {}, nil, options.describe(value)
    for i, name in ipairs(options.alternatives(option.type)) do
        nouns[i] = types[name] and types[name].noun or "a " .. name
        if name == "choice" then
            local choices = options.alternatives(option.range)
            nouns[i] = ("one of '%s'"):format(table.concat(choices, "', '"))
            hint = type(value) == "string" and options.suggestion(value, choices)
        elseif found == "table" and (name == "vector" or name == "matrix" or name == "data") then
            found = name == "vector" and "a list of rows" or "a flat list"
        end
    end
    fail(who, "%s must be %s, found %s%s", option.name, table.concat(nouns, " or "), found, hint or "")
end

---One value, checked and converted, or its default.
---@param who string
---@param option Option
---@param value any
---@return any
function options.value(who, option, value)
    if value == nil then value = option.default end
    if value == nil and not option.required then return nil end
    for name in option.type:gmatch "[^|]+" do
        local accepted
        if types[name] then
            accepted = types[name].accept(value, option, who)
        else
            accepted = named(value, name)
        end
        if accepted ~= nil then return accepted end
    end
    refuse_type(value, option, who)
end

local function refuse_key(who, declared, key)
    local names = {}
    for i, option in ipairs(declared) do names[i] = option.name end
    local all = #names > 0 and (" (the options are %s)"):format(table.concat(names, ", ")) or ""
    if type(key) ~= "string" then
        fail(who, "options need names, as in {name = value}%s", all)
    end
    fail(who, "unknown option '%s'%s", key, options.suggestion(key, names) or all)
end

---A new table with every declared option, checked, and the defaults filled in.
---@param who string
---@param declared Option[]
---@param given table?
---@return table
function options.check(who, declared, given)
    if given == nil then given = {} end
    if type_name(given) ~= "table" then
        fail(who, "the options must be a table, found %s", options.describe(given))
    end
    local known, checked = {}, {}
    for _, option in ipairs(declared) do known[option.name] = true end
    for key in pairs(given) do
        if not known[key] then refuse_key(who, declared, key) end
    end
    for _, option in ipairs(declared) do
        checked[option.name] = options.value(who, option, given[option.name])
    end
    return checked
end

---Several lists of options as one.
---@param ... Option[]
---@return Option[]
function options.join(...)
    local all = {}
    for _, list in ipairs { ... } do table.move(list, 1, #list, #all + 1, all) end
    return all
end

return options

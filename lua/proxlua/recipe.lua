-- What a problem or a term was made from: its constructor and arguments, with checksums in place of
-- arrays. A saved run holds the recipe of its problem, so the form of this text must never change.

local base = require "proxlua.core.base"
local bytes = require "proxlua.core.bytes"
local collection = require "proxlua.collection"

---@class Recipe
---@field name string
---@field ingredients table
local Recipe = {}

local recipe = {}

local function summary_of(array)
    local sum, scale, special = bytes.checksum(array)
    return { form = table.concat({ array:shape() }, "x") .. " " .. special, sum = sum, scale = scale }
end

local attached = setmetatable({}, { __mode = "k" })

---Gives an object, such as an operator, the recipe that stands for it as an ingredient of others.
---@param object userdata
---@param made Recipe
function recipe.attach(object, made)
    attached[object] = made
end

---@param name string
---@param ingredients table? numbers, texts, booleans, arrays, operators and recipes, in a list or by name
---@return Recipe
function recipe.new(name, ingredients)
    local kept = {}
    for key, value in pairs(ingredients or {}) do
        -- A script may change a dense array later. A sparse one can wait until a run is saved.
        local is_dense = type(value) == "userdata" and base.type_name(value) ~= "sparse matrix"
        kept[key] = attached[value] or is_dense and summary_of(value) or value
    end
    return setmetatable({ name = name, ingredients = kept }, Recipe)
end

local function is_default(option, value)
    if type(option.default) ~= "table" then return value == option.default end
    if base.type_name(value) ~= "vector" or #value ~= #option.default then return false end
    for i = 1, #value do
        if value[i] ~= option.default[i] then return false end
    end
    return true
end

---The recipe of a call. Defaults are left out, so that a later release can add options.
---@param kind Declaration
---@param args table the checked arguments and options
---@param apart table<string, true>? the names of those that do not count here
---@return Recipe
function recipe.of_call(kind, args, apart)
    local given = {}
    for _, declared in ipairs { kind.arguments or {}, kind.options or {} } do
        for _, option in ipairs(declared) do
            local name = option.name
            if not (apart and apart[name] or is_default(option, args[name])) then given[name] = args[name] end
        end
    end
    return recipe.new(kind.name, given)
end

local write

local function write_recipe(out, made)
    out.count = out.count + 1
    out.seen[made] = out.count
    table.insert(out.words, made.name .. " (")
    local by_name = made.ingredients[1] == nil
    for i, entry in ipairs(by_name and collection.names(made.ingredients) or made.ingredients) do
        table.insert(out.words, by_name and entry or i)
        if by_name then write(out, made.ingredients[entry]) else write(out, entry) end
    end
    table.insert(out.words, ")")
end

local function write_marks(out, form, value, scale)
    table.insert(out.words, form)
    table.insert(out.marks, value)
    table.insert(out.marks, scale)
end

function write(out, value)
    if type(value) == "userdata" then value = summary_of(value) end
    if type(value) == "number" then
        write_marks(out, "number", value, math.abs(value))
    elseif type(value) ~= "table" then
        table.insert(out.words, tostring(value))
    elseif getmetatable(value) ~= Recipe then
        write_marks(out, value.form, value.sum, value.scale)
    elseif out.seen[value] then -- or p = p + p in a loop would double the work each time
        table.insert(out.words, "again " .. out.seen[value])
    else
        write_recipe(out, value)
    end
end

---A recipe as a file can hold it.
---@param made Recipe
---@return string form a hash of all that must be equal: names, choices and shapes
---@return number[] marks what must agree up to rounding, as pairs of a number and its scale
function recipe.flatten(made)
    local out = { words = {}, marks = {}, seen = {}, count = 0 }
    write(out, made)
    return bytes.hash(table.concat(out.words, "\n")), out.marks
end

return recipe

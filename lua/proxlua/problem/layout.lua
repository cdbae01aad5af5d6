-- Variables with a shape: how a matrix, or a table of named parts, lies in the flat x of a solver.

local array = require "proxlua.core.array"
local base = require "proxlua.core.base"
local collection = require "proxlua.collection"
local options = require "proxlua.options"
local slices = require "proxlua.prox.combine".slices

---@alias Shaped Vector|Matrix|number[]|table<string, Vector|Matrix|number>

---@class Layout
---@field parts {name: string?, first: integer, last: integer, rows: integer?, cols: integer?}[]
---@field named boolean? otherwise there is one part, which is all of x
local Layout = {}
Layout.__index = Layout

Layout.x0_option = {
    name = "x0", type = "any", required = true,
    help = "the start: a vector, a matrix, or a table of named numbers, vectors and matrices",
}
Layout.h_option = {
    name = "h", type = "prox term|table",
    help = "the nonsmooth term, or a table with one for some parts of x0",
}

local function is_named(value)
    return base.type_name(value) == "table" and value[1] == nil and next(value) ~= nil
end

local function checked_part(who, label, value, kinds)
    return options.value(who, { name = label, type = kinds, required = true }, value)
end

local function shape_of(value)
    if type(value) == "number" then return nil end
    return value:shape()
end

local function add_part(self, who, name, value)
    local label = name and "x0." .. name or "x0"
    local kinds = name and "number|vector|matrix" or "vector|matrix"
    local rows, cols = shape_of(checked_part(who, label, value, kinds))
    local first = #self.parts > 0 and self.parts[#self.parts].last + 1 or 1
    local size = (rows or 1) * (cols or 1)
    if size == 0 then options.fail(who, "%s must have an entry at least", label) end
    local part = { name = name, first = first, last = first + size - 1, rows = rows, cols = cols }
    table.insert(self.parts, part)
end

local function layout_of(who, x0)
    local self = setmetatable({ parts = {}, named = is_named(x0) }, Layout)
    if not self.named then
        add_part(self, who, nil, x0)
        return self
    end
    for key in pairs(x0) do
        if type(key) ~= "string" then options.fail(who, "the parts of x0 need names, found %s", key) end
    end
    for _, name in ipairs(collection.names(x0)) do add_part(self, who, name, x0[name]) end
    return self
end

local function refuse_other_names(self, who, label, given)
    local names = {}
    for i, part in ipairs(self.parts) do names[i], names[part.name] = part.name, true end
    for name in pairs(given) do
        if names[name] ~= true then
            options.fail(who, "%s has a part '%s', but those of x0 are %s", label, name,
                table.concat(names, ", "))
        end
    end
end

local function joined_term(self, who, terms)
    if not self.named then options.fail(who, "h must be a prox term, since x0 has no named parts") end
    refuse_other_names(self, who, "h", terms)
    local list = {}
    for _, part in ipairs(self.parts) do
        local h = terms[part.name]
        if h ~= nil then
            list[#list + 1] = { part.first, part.last, checked_part(who, "h." .. part.name, h, "prox term") }
        end
    end
    return #list > 0 and slices(list) or nil
end

---Makes args.x0 a vector and args.h a single term, and sets args.layout unless x0 was a vector.
---@param who string
---@param args table
---@return Layout
function Layout.flatten(who, args)
    local self = layout_of(who, args.x0)
    args.x0 = self:pack(who, "x0", args.x0)
    if base.type_name(args.h) == "table" then args.h = joined_term(self, who, args.h) end
    args.layout = not self:is_flat() and self or nil
    return self
end

---@return boolean
function Layout:is_flat()
    return not self.named and not self.parts[1].cols
end

local function shape_text(rows, cols)
    if cols then return ("a %dx%d matrix"):format(rows, cols) end
    return rows and ("a vector of %d"):format(rows) or "a number"
end

local function as_array(who, label, value)
    return base.type_name(value) == "table" and base.to_array(value, who, label) or value
end

local function shaped_like(part, who, label, value)
    value = as_array(who, label, value)
    local kind, wanted = base.type_name(value), shape_text(part.rows, part.cols)
    local found = (kind == "number" or kind == "vector" or kind == "matrix") and shape_text(shape_of(value))
    if found ~= wanted then options.fail(who, "%s must be %s, found %s", label, wanted, found or kind) end
    return value
end

---A new flat vector, from a value in the shape of x0 or a flat one.
---@param who string
---@param label string what errors call the value
---@param value Shaped
---@return Vector
function Layout:pack(who, label, value)
    if self.named and is_named(value) then
        refuse_other_names(self, who, label, value)
        local list = {}
        for i, part in ipairs(self.parts) do
            list[i] = shaped_like(part, who, label .. "." .. part.name, value[part.name])
        end
        return array["vector.concat"](table.unpack(list))
    end
    value = as_array(who, label, value)
    if base.type_name(value) == "vector" then return value:copy() end
    if self.named then options.fail(who, "%s must be like x0, found %s", label, options.describe(value)) end
    return shaped_like(self.parts[1], who, label, value):flatten()
end

---@param x Vector which may be traced
---@return Shaped
function Layout:unpack(x)
    if not self.named then return x:reshape(self.parts[1].rows, self.parts[1].cols) end
    local parts = {}
    for _, part in ipairs(self.parts) do
        local value = part.rows and x:slice(part.first, part.last) or x[part.first]
        parts[part.name] = part.cols and value:reshape(part.rows, part.cols) or value
    end
    return parts
end

---@param f fun(v: Shaped): any
---@return fun(x: Vector): any
function Layout:taking_flat(f)
    if self:is_flat() then return f end
    return function(x) return f(self:unpack(x)) end
end

---@param fg fun(v: Shaped): number, Shaped?
---@return fun(x: Vector): number, Vector?
function Layout:all_flat(fg)
    if self:is_flat() then return fg end
    return function(x)
        local value, gradient = fg(self:unpack(x))
        return value, gradient and self:pack("problem.new", "the gradient from fg", gradient)
    end
end

return Layout

-- The declaration of everything public. Validation, help, completion and the reference read it.

local options = require "proxlua.options"

---@class Declaration
---@field name string as users type it: "problem.logistic", "solve", or "p:eval" for a method. The
---  receivers are x (vector), A (matrix), S (sparse), L (operator), rng, p, h, r (result), c (comparison),
---  fig, s.
---@field summary string one line
---@field details string? the formula, and what else a user must know
---@field arguments Option[]? positional, in order
---@field options Option[]? the keys of the table that follows them
---@field returns string? such as "A, y"
---@field usage string? only where the line made from the fields above would be wrong
---@field example string Lua that runs as it stands, in an empty folder, within a moment
local Declaration = {}
Declaration.__index = Declaration

local api = {
    ---@type Declaration[] in the order of declaration, and also by name
    declarations = {},
}

---Checks a call's arguments and options, and returns them in one table by name.
---@return table
function Declaration:check(...)
    local arguments = self.arguments or {}
    local last = #arguments + (self.options and 1 or 0)
    for i = last + 1, select("#", ...) do
        if select(i, ...) ~= nil then self:fail("takes at most %d argument(s), found %d", last, i) end
    end
    local values = {}
    for i, argument in ipairs(arguments) do
        values[argument.name] = options.value(self.name, argument, (select(i, ...)))
    end
    if self.options then
        for name, value in pairs(options.check(self.name, self.options, (select(last, ...)))) do
            values[name] = value
        end
    end
    return values
end

---@param format string
function Declaration:fail(format, ...)
    options.fail(self.name, format, ...)
end

---Checks that a method was called on its own kind of object, which catches p.eval for p:eval.
---@param receiver any
---@param class table the metatable
function Declaration:check_receiver(receiver, class)
    if getmetatable(receiver) ~= class then
        self:fail("expected a %s before the colon, found %s (write ':', not '.')", class.__name,
            options.describe(receiver))
    end
end

---@param declaration Declaration
---@return Declaration
function api.declare(declaration)
    local all = api.declarations
    local old = all[declaration.name]
    declaration.position = old and old.position or #all + 1
    all[declaration.position], all[declaration.name] = declaration, declaration
    return setmetatable(declaration, Declaration)
end

-- C writes defaults as text: "1e-6", "true", "svd", "{32, 16}".
local function parse_default(text)
    if text == "true" or text == "false" then return text == "true" end
    if not text:find "^{" then return tonumber(text) or text end
    local list = {}
    for number in text:gmatch "[^{}, ]+" do list[#list + 1] = tonumber(number) end
    return list
end

---Declares a row of one of the C registries under a namespace such as "problem".
---@param namespace string
---@param row table
---@return Declaration
function api.declare_from_core(namespace, row)
    for _, option in ipairs(options.join(row.arguments, row.options)) do
        if option.fallback == "required" then
            option.required = true
        elseif option.fallback then
            option.default = parse_default(option.fallback)
        end
    end
    row.key, row.name = row.name, namespace .. "." .. row.name
    row.options = #row.options > 0 and row.options or nil
    return api.declare(row)
end

return api

-- Builds one rank's problem from rows that could not make one alone: none at all, or too few classes.

local array = require "proxlua.array"
local options = require "proxlua.options"
local ranks = require "proxlua.ranks"

local matrix, vector = array.matrix, array.vector

local LABELLED = { logistic = true, squared_hinge = true, multinomial = true, classifier = true }

local function distinct(values)
    local list, seen = {}, {}
    for i = 1, #values do
        local value = values[i]
        if value == value and not seen[value] then list[#list + 1], seen[value] = value, true end
    end
    return list, seen
end

local function missing_classes(who, labels)
    local own, seen = distinct(labels)
    local missing = {}
    for _, label in ipairs((distinct((ranks.concat(who, vector(own)))))) do
        if not seen[label] then missing[#missing + 1] = label end
    end
    return missing
end

local function takes_weights(kind)
    for _, option in ipairs(kind.options) do
        if option.name == "weights" then return true end
    end
    return false
end

-- Adds a row of zeros for each target. They weigh nothing, unless the whole share is to be ignored.
local function pad(kind, args, targets, ignored)
    local data, target = kind.arguments[1].name, kind.arguments[2] and kind.arguments[2].name
    local rows, cols = args[data]:shape()
    local home = options.describe(args[data]) == "operator" and require "proxlua.operator".operator or matrix
    args[data] = home.vstack(args[data], matrix.zeros(#targets, cols))
    if target then args[target] = vector.concat(args[target], targets) end
    if takes_weights(kind) then
        local added = ignored and vector.ones(#targets) or vector.zeros(#targets)
        args.weights = vector.concat(args.weights or vector.ones(rows), added)
    end
end

local function construct(constructor, kind, args)
    local values, given = {}, {}
    for i, argument in ipairs(kind.arguments) do values[i] = args[argument.name] end
    for _, option in ipairs(kind.options) do given[option.name] = args[option.name] end
    table.insert(values, given)
    return constructor(table.unpack(values))
end

local function kind_of(who, constructor)
    for name, each in pairs(require "proxlua.problem".problem) do
        local kind = each == constructor and require "proxlua.api".declarations["problem." .. name]
        local first = kind and kind.create and kind.arguments[1]
        if first and first.type:find "^data" then return kind end
    end
    options.fail(who, "the function must be a constructor that takes rows of data, such as problem.logistic")
end

---@param who string
---@param constructor function
---@param ... any its arguments and options
---@return Problem share, integer rows, boolean ignored
return function(who, constructor, ...)
    local kind = kind_of(who, constructor)
    local args = kind:check(...)
    local rows = args[kind.arguments[1].name]:shape()
    local targets = kind.arguments[2] and args[kind.arguments[2].name]
    local ignored = rows == 0 or args.weights ~= nil and args.weights:norm(1) == 0
    local extra = LABELLED[kind.key] and missing_classes(who, targets) or {}
    if ignored and #extra == 0 then extra = { targets and #targets > 0 and targets[1] or 0 } end
    -- Where the lengths do not fit, the constructor's complaint should give the user's own.
    local fits = #(targets or vector.zeros(rows)) == rows and #(args.weights or vector.zeros(rows)) == rows
    if fits and #extra > 0 and (ignored or takes_weights(kind)) then pad(kind, args, extra, ignored) end
    return construct(constructor, kind, args), rows, ignored
end

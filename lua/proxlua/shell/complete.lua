-- What Tab offers at the end of a text.

local api = require "proxlua.api"
local catalogue = require "proxlua.help.catalogue"
local context = require "proxlua.shell.context"
local options = require "proxlua.options"
local proxlua = require "proxlua"

local PLOT_OPTIONS = require("proxlua.plot.declared").trace_options
local SERIES = { "objective", "gap", "residual", "step", "time", "evaluations", "upper", "lower",
    "violation" }
local KEYWORDS = "and break do else elseif end false for function goto if in local nil not or repeat return "
    .. "then true until while"

-- Offers are tables that map each word to what follows it when it is the only one left.

local function offer_all(offers, words, suffix)
    for _, word in ipairs(words) do offers[word] = suffix end
    return offers
end

local function offer_members(offers, value, only_functions)
    local tables = { type(value) == "table" and value or {} }
    repeat
        local class = debug.getmetatable(value)
        value = class and rawget(class, "__index")
        tables[#tables + 1] = type(value) == "table" and value or nil
    until type(value) ~= "table" or #tables > 10
    for _, members in ipairs(tables) do
        for key, member in next, members do
            local is_name = type(key) == "string" and key:find "^[%a_][%w_]*$" and not key:find "^__"
            if is_name and (type(member) == "function" or not only_functions) then offers[key] = "" end
        end
    end
    return offers
end

local function members(chain, separator)
    local value = catalogue.resolve(chain)
    local offers = offer_members({}, value, separator == ":")
    for _, declaration in ipairs(catalogue.methods_of(value)) do
        offers[select(2, catalogue.split(declaration.name))] = separator == ":" and "" or nil
    end
    return offers
end

local function globals(word)
    local offers = offer_members({}, _G)
    for keyword in (word == "" and "" or KEYWORDS):gmatch "%S+" do offers[keyword] = "" end
    return offers
end

local function help_subjects()
    local offers = {}
    for _, topic in ipairs(catalogue.topics) do offers[topic.name] = "" end
    for _, declaration in ipairs(api.declarations) do
        offer_all(offers, { catalogue.split(declaration.name) }, "")
    end
    return offers
end

---@class Call
---@field declaration Declaration
---@field argument integer the one being typed
---@field depth integer of the tables around the cursor, inside that argument
---@field text string from its opening bracket on

local function enclosing_call(bracket, text)
    local depth = 0
    while bracket and bracket.opener ~= "[" do
        local declaration = bracket.callee and catalogue.declaration_at(bracket.callee)
        local is_table = bracket.opener == "{"
        if is_table then depth = depth + 1 end
        if declaration then
            local argument = is_table and 1 or bracket.commas + 1
            return { declaration = declaration, argument = argument, depth = depth,
                text = text:sub(bracket.start) }
        end
        bracket = is_table and bracket.outer
    end
end

local function in_options(call)
    return call and call.depth == 1 and call.argument > #(call.declaration.arguments or {})
end

local function method_options(name)
    local method = name and api.declarations["solver." .. name]
    return method and method.options or {}
end

-- A method and compare also take the options of solve, and solve takes those of its method.
local function options_of(call)
    local name, own = call.declaration.name, call.declaration.options or {}
    if name ~= "solve" and name ~= "compare" and not name:find "^solver%." then return own end
    if name == "solver.define" then return own end
    local common = api.declarations.solve.options
    local method = call.text:match "method%s*=%s*[\"']([%w_]+)" or name == "solve" and "adapgnc"
    return options.join(own, common, method_options(method))
end

-- The options that the table around the cursor can hold, if it holds options at all.
local function table_options(call, bracket, text)
    if not call or not bracket or bracket.opener ~= "{" then return nil end
    if in_options(call) then return options_of(call) end
    local method = text:match("^{%s*[\"']([%w_]+)[\"']%s*,", bracket.start)
    if method and api.declarations["solver." .. method] then
        return options.join(method_options(method), api.declarations.solve.options)
    end
    for _, option in ipairs(bracket.key and options_of(call) or {}) do
        if option.name == bracket.key then return option.name == "plot" and PLOT_OPTIONS or option.options end
    end
end

local function named(list, name)
    for _, option in ipairs(list or {}) do
        if option.name == name then return option end
    end
end

-- The declaration of the argument or option that the open string is, or is an item of.
local function string_role(where, text)
    local direct = where.callee and catalogue.declaration_at(where.callee)
    local call = direct and { declaration = direct, argument = 1, depth = 0 }
        or enclosing_call(where.bracket, text)
    if not call then return {} end
    local key = where.key or call.depth > 1 and where.bracket.key
    if key then
        local bracket = where.key and where.bracket or where.bracket.outer
        return named(table_options(call, bracket, text), key) or { name = key }, call
    end
    return (call.declaration.arguments or {})[call.argument] or {}, call
end

local function paths(typed, quote)
    local offers = {}
    for _, path in ipairs(require("proxlua.core.editor").paths(typed)) do
        local name = path:match "[^/]*/?$"
        local hidden = name:find "^%." and not typed:match "[^/]*$":find "^%."
        if not hidden and not name:find("[%c\\" .. quote .. "]") then
            offers[name] = name:find "/$" and "" or quote
        end
    end
    return offers
end

local function in_string(where, text)
    local role, call = string_role(where, text)
    local words
    if role.name == "method" or role.name == "methods" then
        words = proxlua.solver.list()
    elseif role.name == "series" then
        words = SERIES
    elseif role.type and role.type:find "choice" then
        words = options.alternatives(role.range)
    elseif call and call.declaration.name == "help" then
        words = {}
        for word in pairs(help_subjects()) do words[#words + 1] = word end
    elseif role.name == "title" or role.name and role.name:find "label$" then
        words = {}
    else
        return where.content:match "[^/]*$", paths(where.content, where.quote)
    end
    return where.content, offer_all({}, words, where.quote)
end

local function in_code(where, text)
    local chain = context.chain(text)
    local word = chain:match "[%w_]*$"
    local owner, separator = chain:match "^(.*)([.:])[%w_]*$"
    if owner then return word, members(owner, separator) end
    local before = text:sub(1, #text - #word)
    if before:find "^%s*%?%s*$" then return word, offer_members(help_subjects(), _G) end
    local keys = {}
    if before:find "[{,;]%s*$" then
        local call = enclosing_call(where.bracket, text)
        for _, option in ipairs(table_options(call, where.bracket, text) or {}) do
            keys[option.name] = " = "
        end
    end
    return word, next(keys) and keys or globals(word)
end

local complete = {}

---@param text string the entry up to the cursor
---@return string word at its end
---@return string[] candidates to put in the word's place
function complete.at_end(text)
    local where = context.at_end(text)
    if not where then return "", {} end
    -- No function takes ~ for the home folder, so Tab writes it out.
    local home = where.quote and where.content:find "^~/" and os.getenv "HOME"
    if home and not home:find "[%c\\\"']" then return where.content, { home .. where.content:sub(2) } end
    local word, offers = (where.quote and in_string or in_code)(where, where.code)
    local candidates = {}
    for candidate in pairs(offers) do
        if candidate:sub(1, #word) == word then candidates[#candidates + 1] = candidate end
    end
    table.sort(candidates)
    if #candidates == 1 then candidates[1] = candidates[1] .. offers[candidates[1]] end
    return word, candidates
end

return complete

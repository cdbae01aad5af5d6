-- Tables inside an .npz file, which has only a flat list of members.
--
-- The entry `kind` of a table `labels` becomes the member "labels/kind". A further member,
-- "labels/_numbered", marks that folder as a table, and lists which of its keys are numbers.

local base = require "proxlua.core.base"
local options = require "proxlua.options"

local nested = {}

local MARK = "_numbered"

local function is_plain(value) return base.type_name(value) == "table" end

local function is_labels(value) return is_plain(value) and type(value[1]) == "string" end

---Whether it is a table of entries by key, and not a list that makes an array.
---@param value any
---@return boolean
function nested.is_record(value)
    return is_plain(value) and next(value) ~= nil and (value[1] == nil or is_labels(value[1]))
end

-- data.csv keys the labels of a column by its number where it has no name. A column may have none.
local function member_name(who, key, value)
    if math.type(key) == "integer" and is_plain(value) and (is_labels(value) or next(value) == nil) then
        return tostring(key)
    end
    if type(key) == "string" and key:find "^[^%c\\]+$" and utf8.len(key) then return key end
    options.fail(who, "the entries of an .npz file need names, as in {x = x}, found the key %s",
        options.describe(key))
end

---@param who string
---@param values table
---@return table<string, any> members
function nested.flatten(who, values)
    local members, open = {}, {}
    local function put(name, value)
        if members[name] ~= nil then options.fail(who, "two entries would both be called '%s'", name) end
        members[name] = value
    end
    local function add(prefix, record)
        if open[record] then options.fail(who, "%s holds itself", prefix:sub(1, -2)) end
        open[record] = true
        local numbered = {}
        for key, value in pairs(record) do
            local name = prefix .. member_name(who, key, value)
            if math.type(key) then numbered[#numbered + 1] = key end
            if nested.is_record(value) then add(name .. "/", value) else put(name, value) end
        end
        table.sort(numbered)
        if prefix ~= "" or #numbered > 0 then put(prefix .. MARK, numbered) end
        open[record] = nil
    end
    add("", values)
    return members
end

-- Moves the members under a prefix into a table of their own.
local function take_record(members, prefix)
    local record, numbered = {}, members[prefix .. MARK]
    members[prefix .. MARK] = nil
    for name, value in pairs(members) do
        if name:sub(1, #prefix) == prefix then record[name:sub(#prefix + 1)], members[name] = value, nil end
    end
    for i = 1, #numbered do
        local key = math.tointeger(numbered[i])
        if key then record[key], record[tostring(key)] = record[tostring(key)], nil end
    end
    return record
end

---The reverse of flatten. It takes `members` apart.
---@param members table<string, any>
---@return table values
function nested.restore(members)
    local folders = {}
    for name, value in pairs(members) do
        local folder = name:match("^(.+)/" .. MARK .. "$")
        if folder and base.type_name(value) == "vector" then folders[#folders + 1] = folder end
    end
    table.sort(folders, function(a, b) return #a > #b end) -- the innermost first
    for _, name in ipairs(folders) do
        if members[name] == nil then members[name] = take_record(members, name .. "/") end
    end
    return base.type_name(members[MARK]) == "vector" and take_record(members, "") or members
end

return nested

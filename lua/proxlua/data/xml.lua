-- As much of XML as the parts of a workbook need: tags, attributes and text, in one pass.

local xml = {}

local ENTITIES = { amp = "&", lt = "<", gt = ">", quot = '"', apos = "'" }

local function entity(name)
    local code = name:find "^#x%x+$" and #name < 9 and tonumber(name:sub(3), 16)
        or name:find "^#%d+$" and #name < 9 and tonumber(name:sub(2))
    return code and code <= 0x10FFFF and utf8.char(code) or ENTITIES[name]
end

---@param words string
---@return string
function xml.unescape(words)
    return (words:gsub("&([#%w]+);", entity))
end

---The value of an attribute, whatever its prefix.
---@param tag string as xml.tags gives it
---@param name string
---@return string?
function xml.attribute(tag, name)
    local value = tag:match("[%s:]" .. name .. '%s*=%s*"([^"]*)"')
        or tag:match("[%s:]" .. name .. "%s*=%s*'([^']*)'")
    return value and xml.unescape(value)
end

---Goes through the tags. Each gives its name without a prefix ("/name" where it closes), all that is
---between its brackets, and the text after it, still escaped.
---@param content string
---@return fun(): string?, string?, string?
function xml.tags(content)
    local next_tag, closing = content:gmatch "<([^<>]*)>([^<]*)", nil
    return function()
        if closing then
            local name = closing
            closing = nil
            return name, "", ""
        end
        local tag, after = next_tag()
        if not tag then return nil end
        local slash, name, rest = tag:match "^(/?)([^%s/:]*):?([^%s/]*)"
        name = slash .. (rest ~= "" and rest or name)
        if tag:byte(-1) ~= 47 then return name, tag, after end
        closing = "/" .. name -- <c/> is <c></c>
        return name, tag, ""
    end
end

return xml

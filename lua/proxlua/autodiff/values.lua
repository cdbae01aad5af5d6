-- What traced numbers and arrays do that is no arithmetic, and the way back to plain ones.

local array = require "proxlua.core.array"
local base = require "proxlua.core.base"
local core = require "proxlua.core.autodiff"
local options = require "proxlua.options"

require "proxlua.array"

local values = {}

local Number = array.metatables["traced number"]

function Number.__concat(a, b) return tostring(a) .. tostring(b) end

function Number.__index(_, key)
    options.fail(nil, "a number has no field or method %s (for functions of a number, use the math library)",
        options.describe(key))
end

for _, kind in ipairs { "number", "vector", "matrix" } do
    local class = array.metatables["traced " .. kind]
    -- The prefix keeps tonumber from turning the text into a constant.
    function class.__tostring(value) return "traced " .. tostring(core.plain(value)) end
    for event, handler in pairs(array.metatables[kind] or {}) do class[event] = class[event] or handler end
end

---The value without its trace, as a copy that a script may change. Lists are taken apart too.
---@param value any
---@return any
function values.untraced(value)
    if base.type_name(value) == "table" then
        local copy = {}
        for key, entry in pairs(value) do copy[key] = values.untraced(entry) end
        return copy
    end
    value = core.observed(value)
    return array.metatables[base.type_name(value)] and value.copy and value:copy() or value
end

return values

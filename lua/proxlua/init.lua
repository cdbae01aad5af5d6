-- The public names. Each module below returns a table of those that it provides.

local proxlua = {}

for _, module in ipairs {
    "proxlua.array",
    "proxlua.data",
    "proxlua.operator",
    "proxlua.prox",
    "proxlua.problem",
    "proxlua.plot",
    "proxlua.help",
    "proxlua.solve",
    "proxlua.compare",
    "proxlua.sweep",
    "proxlua.path",
} do
    for name, value in pairs(require(module)) do
        proxlua[name] = value
    end
end

-- These stay out of pairs, so they are proxlua.version and so on, and do not become globals.
return setmetatable(proxlua, { __index = require "proxlua.about" })

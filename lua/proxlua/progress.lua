-- The progress line. Work inside other work shares it: "sweep: 3 of 20 | npg2: iteration 150".

local base = require "proxlua.core.base"
local console = require "proxlua.core.console"

local LOG_INTERVAL = 5 -- seconds between whole lines, where they cannot be redrawn

---@class ProgressLine
local Line = { __name = "progress line" }
Line.__index = Line

local progress = {}

local in_place = console.takes_escapes "stderr"

-- Held weakly, so that the line of an abandoned coroutine drops out.
local innermost = setmetatable({}, { __mode = "v" })

---@param force boolean? true shows the line at once, even in a log; false never shows it; by
---  default it shows on a terminal, once the work has lasted a second
---@return ProgressLine
function progress.new(force)
    local line = setmetatable({ outer = innermost.line, due = math.huge }, Line)
    if console.muted then force = false end
    if force then
        line.due = 0
    elseif force == nil and in_place then
        line.due = base.now() + console.first_draw
    end
    innermost.line = line
    return line
end

local function whole_text(line)
    local outer = line.outer
    while outer and not outer.text do outer = outer.outer end
    local text = type(line.text) == "function" and line.text() or line.text
    return outer and whole_text(outer) .. " | " .. text or text
end

---Cheap enough to call often: it draws a few times a second at most.
---@param text string|fun(): string a function is called only when the line is drawn
function Line:show(text)
    if self.due == math.huge then return end
    self.text = text
    local now = base.now()
    if now < self.due then return end
    self.due = now + (in_place and console.redraw or LOG_INTERVAL)
    if in_place then
        console.draw(whole_text(self))
    else
        io.stderr:write(whole_text(self), "\n")
    end
end

function Line:close()
    if innermost.line == self then innermost.line = self.outer end
    if self.text then console.erase() end
    self.text, self.due = nil, math.huge
end

Line.__close = Line.close

---Makes room for other text on standard error. The line comes back at its next `show`.
progress.erase = console.erase

---Writes a line of its own on standard error.
---@param message string
function progress.say(message)
    console.erase()
    io.stderr:write(message, "\n")
end

---Tells of a result that must not pass in silence. Of several ranks, the first alone speaks.
---@param who string
---@param message string
function progress.warn(who, message)
    if not console.muted then progress.say(("%s: warning: %s"):format(who, message)) end
end

return progress

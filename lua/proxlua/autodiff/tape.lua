-- The record of one call of f, and the sweep back along it that gives the gradient.
--
-- A traced value is a table: its plain value, its tape, and the number of the step that made it.
-- A step that made a number from numbers keeps its operands' steps and its slopes with respect to
-- them. Any other step keeps a function, which passes the step's adjoint on to its operands.

local base = require "proxlua.core.base"
local core = require "proxlua.core.array"
local options = require "proxlua.options"

local zeros = core["vector.zeros"]

local NOT_ROUND = math.pi

---@class Traced
---@field _value number|Vector|Matrix
---@field _tape Tape
---@field _step integer

---@class Tape
---@field saw_round boolean whether a traced number had a value that a script might test with ==
---@field refused boolean? whether tape.refuse was called
local Tape = {}
Tape.__index = Tape

local Number = { __name = "traced number" }
local classes = {
    number = Number,
    vector = { __name = "traced vector" },
    matrix = { __name = "traced matrix" },
}

local tape = {
    classes = classes,
    ---@type Tape? that of the innermost call of f that is under way
    current = nil,
}

local is_class = { [Number] = true, [classes.vector] = true, [classes.matrix] = true }

---@param value any
---@return boolean
function tape.is_traced(value)
    return is_class[getmetatable(value)] or false
end

---The plain value. An array is the tape's own, and must not be changed.
---@param value any
---@return any
function tape.plain(value)
    return is_class[getmetatable(value)] and value._value or value
end

---Raises an error that already says what cannot be differentiated, and so needs no further advice.
---@param who string
---@param format string
function tape.refuse(who, format, ...)
    if tape.current then tape.current.refused = true end
    options.fail(who, format, ...)
end

local held = {}

local function save_before_write(array)
    local box = held[array]
    if box then box[1], held[array] = array:copy(), nil end
end

---A box whose [1] has the present entries of `value`, even if f goes on to change them.
---@return table
function tape.hold(value)
    if type(value) ~= "userdata" then return { value } end
    held[value] = held[value] or { value }
    return held[value]
end

---Makes a new tape the current one, until it is closed.
---@return Tape
function tape.open()
    tape.current = setmetatable({
        outer = tape.current, count = 0, saw_round = false,
        left = {}, left_slope = {}, right = {}, right_slope = {}, pass_back = {},
        adjoint = {}, counted = {}, values = {}, entries = {}, pieces = {},
    }, Tape)
    core.watch_writes(save_before_write)
    return tape.current
end

-- Emptied, since a traced value that a script keeps would keep every array of the call alive.
function Tape:__close()
    tape.current = self.outer
    for key in pairs(self) do self[key] = nil end
    if not tape.current then
        held = {}
        core.watch_writes(nil)
    end
end

---A traced number, from up to two others, given by their steps.
---@return Traced
function Tape:number(value, left, left_slope, right, right_slope)
    local step = self.count + 1
    self.count = step
    -- Written at every step, so that these tables stay arrays.
    self.left[step], self.left_slope[step] = left or false, left_slope or 0
    self.right[step], self.right_slope[step] = right or false, right_slope or 0
    local millionths = value * 1e6
    if millionths == millionths // 1 or value ~= value then self.saw_round = true end
    return setmetatable({ _value = value, _tape = self, _step = step }, Number)
end

---A traced value of any kind.
---@param pass_back fun(adjoint: number|Vector|Matrix, counted: Vector|Matrix|nil)?
---@return Traced
function Tape:record(value, pass_back)
    local is_number = type(value) == "number"
    local traced = self:number(is_number and value or NOT_ROUND)
    self.pass_back[traced._step] = pass_back
    if is_number then return traced end
    traced._value, self.values[traced._step] = value, value
    return setmetatable(traced, classes[base.type_name(value)])
end

---The entry at a position, counted row by row, of the array that `step` made.
---@return Traced
function Tape:entry(step, position, value)
    local entries = self.entries[step] or {}
    self.entries[step] = entries
    entries[position] = entries[position] or self:number(value)
    return entries[position]
end

---Adds to the adjoint of a step. Adjoints may be shared, so none is changed in place.
---@param counted Vector|Matrix|nil 0 where this use of the step's result left an entry out, else 1
function Tape:add(step, share, counted)
    local so_far, counted_so_far = self.adjoint[step], self.counted[step]
    if so_far then counted = counted and counted_so_far and counted:maximum(counted_so_far) end
    self.counted[step] = counted
    self.adjoint[step] = so_far and so_far + share or share
end

---@return integer
function tape.size(array)
    local rows, cols = array:shape()
    return rows * (cols or 1)
end

-- A flat vector, changed in place, in which the adjoints of small parts of an array gather.
function Tape:pieces_of(step)
    self.pieces[step] = self.pieces[step] or zeros(tape.size(self.values[step]))
    return self.pieces[step]
end

---Adds to a run of an array's adjoint, in time that does not depend on the size of the array.
function Tape:add_run(step, first, share)
    local pieces = self:pieces_of(step)
    pieces:set_slice(first, pieces:slice(first, first + #share - 1):add_(share))
end

function Tape:gather_pieces(step)
    for position, entry in pairs(self.entries[step] or {}) do
        local share = self.adjoint[entry._step]
        if share then
            local pieces = self:pieces_of(step)
            pieces[position] = pieces[position] + share
        end
    end
    if self.pieces[step] then self:add(step, self.pieces[step]:reshape(self.values[step]:shape())) end
end

---The gradient of a traced number with respect to the first value recorded.
---@param result Traced
---@return Vector
function Tape:gradient(result)
    local adjoint, values, pass_back = self.adjoint, self.values, self.pass_back
    local left, left_slope, right, right_slope = self.left, self.left_slope, self.right, self.right_slope
    -- Steps that the result does not depend on keep `false`, so their NaNs reach nothing.
    for step = 1, self.count do adjoint[step] = false end
    adjoint[result._step] = 1.0
    for step = result._step, 1, -1 do
        if values[step] then self:gather_pieces(step) end
        local share, a, b = adjoint[step], left[step], right[step]
        if share and a then
            adjoint[a] = (adjoint[a] or 0) + share * left_slope[step]
            if b then adjoint[b] = (adjoint[b] or 0) + share * right_slope[step] end
        elseif share and pass_back[step] then
            pass_back[step](share, self.counted[step])
            adjoint[step] = false
        end
    end
    return adjoint[1] or zeros(#values[1])
end

return tape

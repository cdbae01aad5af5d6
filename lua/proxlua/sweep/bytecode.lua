-- A Lua function's code and constants, without its place in the script, and the globals that it reads.
--
-- This parses string.dump, whose format (lundump.c) is private to Lua 5.4. No supported way will do:
-- * Saved runs and checkpoints are found by a hash of exactly these bytes.
-- * A stripped dump still holds line numbers and the slots of upvalues, so hashing it whole would lose
--   every saved run when a line is added above the function.
-- * The debug library does not tell which globals a function reads, and a function made by `load` or typed
--   at the prompt has no source file to hash.

local FORMAT = "\27Lua\x54\0" -- the signature, version and format that are understood here
local HEADER = 32 -- bytes, with the count of upvalues
local GET_GLOBAL = 11 -- OP_GETTABUP
local NUMBER, STRING = 3, 4 -- the low bits of a constant's tag

local function take(reader, count)
    reader.at = reader.at + count
    return reader.dump:sub(reader.at - count, reader.at - 1)
end

local function size(reader)
    local value = 0
    repeat
        local byte = take(reader, 1):byte()
        value = value << 7 | byte & 0x7F
    until byte >= 0x80
    return value
end

local function keep(reader, bytes)
    table.insert(reader.kept, string.pack("<s4", bytes))
    return bytes
end

local function read_constants(reader)
    local constants = {}
    for i = 0, size(reader) - 1 do
        local kind = keep(reader, take(reader, 1)):byte() & 0xF
        local length = kind == NUMBER and 8 or kind == STRING and size(reader) - 1 or 0
        constants[i] = keep(reader, take(reader, length))
    end
    return constants
end

local function read_function(reader, is_inner)
    for _ = 1, 3 do size(reader) end -- its file and lines
    keep(reader, take(reader, 3))
    local code = keep(reader, take(reader, 4 * size(reader)))
    local constants = read_constants(reader)
    for at = 1, #code, 4 do
        local instruction = string.unpack("=I4", code, at)
        if instruction & 0x7F == GET_GLOBAL then
            table.insert(reader.globals, constants[instruction >> 24])
        end
    end
    local places = take(reader, 3 * size(reader))
    if is_inner then keep(reader, places) end
    for _ = 1, size(reader) do read_function(reader, true) end
    for _ = 1, 4 do size(reader) end -- the empty debugging tables
end

---@param f function written in Lua
---@return string code
---@return string[] globals the names that it may read
return function(f)
    local reader = { dump = string.dump(f, true), at = HEADER + 1, kept = {}, globals = {} }
    assert(reader.dump:sub(1, #FORMAT) == FORMAT, "cannot identify a function: the bytecode is not Lua 5.4's")
    read_function(reader)
    return table.concat(reader.kept), reader.globals
end

-- Fuzzes a parser that is written in Lua. Usage: proxlua tests/fuzz/mutate.lua FORMAT SECONDS SEED FILE
-- An input that fails is left in FILE.

package.path = "tests/?.lua;" .. package.path
local mutants = require "support.mutants"

local format, seconds, seed, path = table.unpack(arg)
local runs, read, deadline = 0, 0, os.time() + tonumber(seconds)
math.randomseed(tonumber(seed))
while os.time() < deadline do
    runs, read = runs + 1, read + (mutants.try(format, path) and 1 or 0)
end
print(("%s: %d runs, of which %d gave a value"):format(format, runs, read))

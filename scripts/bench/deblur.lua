-- The time of an iteration of deblurring, and the memory, at two sizes. Each runs in a process of its own.

local deblurring = require "lib.split".deblurring
local timing = require "lib.timing"

local ITERATIONS = 30

local function blurred_squares(side)
    local bell = (-vector.range(-4, 4) ^ 2 / 8):exp()
    local kernel = bell:outer(bell) / bell:sum() ^ 2
    local stripes = vector.new(side, function(i) return i // 32 % 2 end)
    local sharp = (0.1 + 0.8 * stripes:outer(stripes)):flatten()
    local seen = operator.convolution(kernel, side, side, { boundary = "periodic" }) * sharp
    local image = (seen + 0.01 * random(1):normal(#seen)):reshape(side, side)
    return { image = image, kernel = kernel, weight = 0.002 }
end

if arg[1] == "--case" then
    local given = blurred_squares(tonumber(arg[3]))
    collectgarbage()
    local r = solve(deblurring(given), { method = arg[2], max_iter = ITERATIONS, tol = 0 })
    print(timing.summarise(r.trace.time:diff():totable()).median, timing.peak_bytes())
    return
end

local function measure(method, side)
    local child <close> = assert(io.popen(("%s %s --case %s %d"):format(arg[-1], arg[0], method, side)))
    local seconds, bytes = child:read("n", "n")
    assert(seconds, "the solve failed")
    return seconds, ("%.1f ms"):format(1e3 * seconds), ("%.0f MB"):format(bytes / 1e6)
end

local rows = { { "", "512²: iteration", "peak memory", "2048²: iteration", "peak memory", "ratio of times" } }
for i, method in ipairs { "auto", "pdhg" } do
    local small, small_time, small_memory = measure(method, 512)
    local large, large_time, large_memory = measure(method, 2048)
    local ratio = ("%.1f"):format(large / small)
    rows[i + 1] = { method, small_time, small_memory, large_time, large_memory, ratio }
end
print(timing.machine())
timing.print_table(rows)

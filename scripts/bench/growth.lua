-- Time and memory at ten times the size, on generated data. Each case runs in a process of its own.

local scattered = require "lib.instances".scattered
local timing = require "lib.timing"

local rng = random(1)

local cases = {
    { "logistic, 50,000 sparse rows", function(times)
        local rows = 50000 * times
        return problem.logistic(scattered(rng, rows, 300, 12 * rows), rng:integers(rows, 0, 1))
    end },
    { "classifier, 5,000 samples", function(times)
        local rows = 5000 * times
        return problem.classifier(scattered(rng, rows, 784, 160 * rows), rng:integers(rows, 0, 9))
    end },
    { "completion, 1,000 users", function(times)
        local rows = 1000 * times
        return problem.completion(scattered(rng, rows, 1700, 100 * rows), { rank = 100, init = "random" })
    end },
    { "nmf, 2,000 rows of 3,000", function(times)
        return problem.nmf(rng:uniform(2000 * times, 3000), { rank = 20 })
    end },
}

if arg[1] == "--case" then
    local r = solve(cases[tonumber(arg[2])][2](tonumber(arg[3])), { max_iter = 20, tol = 0 })
    print(timing.summarise(r.trace.time:diff():totable()).median, timing.peak_bytes())
    return
end

local function measure(case, times)
    local child <close> = assert(io.popen(("%s %s --case %d %d"):format(arg[-1], arg[0], case, times)))
    return child:read("n", "n")
end

local rows = { { "", "an iteration", "at ten times", "peak memory", "at ten times" } }
for i, case in ipairs(cases) do
    local seconds, bytes = measure(i, 1)
    local more_seconds, more_bytes = measure(i, 10)
    rows[i + 1] = {
        case[1], ("%.3g ms"):format(1e3 * seconds), ("× %.1f"):format(more_seconds / seconds),
        ("%.0f MB"):format(bytes / 1e6), ("× %.1f"):format(more_bytes / bytes),
    }
end
print(timing.machine())
timing.print_table(rows)

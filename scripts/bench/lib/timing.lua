-- Timing for the benchmarks: `local timing = require "lib.timing"`.

local base = require "proxlua.core.base"
local quantile = require "proxlua.sweep.statistics".quantile

local timing = {}

---@class Timing
---@field median number seconds for one call
---@field spread number half the distance between the quartiles, as a share of the median

---@param samples number[] seconds
---@return Timing
function timing.summarise(samples)
    local values = table.move(samples, 1, #samples, 1, {})
    local median = quantile(values, 0.5)
    return { median = median, spread = (quantile(values, 0.75) - quantile(values, 0.25)) / 2 / median }
end

local function time_of(case, calls)
    if case.before then case.before() end
    local run, start = case.run, base.now()
    for _ = 1, calls do run() end
    return (base.now() - start) / calls
end

---Times the cases in turn, round after round, so that a busy moment falls on all of them alike.
---A case is a function, or a table with `run` and an untimed `before`. A short one is repeated until
---a sample lasts `least` seconds.
---@param cases (function|{run: function, before: function?})[]
---@param settings {rounds: integer?, least: number?}?
---@return Timing[]
function timing.interleave(cases, settings)
    settings = settings or {}
    local prepared, calls, samples = {}, {}, {}
    for i, case in ipairs(cases) do
        prepared[i], samples[i] = type(case) == "function" and { run = case } or case, {}
        time_of(prepared[i], 1) -- the first call pays for page faults and for starting threads
        calls[i] = math.ceil((settings.least or 0.01) / math.max(time_of(prepared[i], 1), 1e-7))
    end
    for round = 1, settings.rounds or 9 do
        for i, case in ipairs(prepared) do samples[i][round] = time_of(case, calls[i]) end
    end
    for i = 1, #samples do samples[i] = timing.summarise(samples[i]) end
    return samples
end

---"4.21 ms ±2%"
---@param time Timing
---@return string
function timing.format(time)
    local value, units, unit = time.median, { "s", "ms", "µs", "ns" }, 1
    while value < 0.9995 and unit < #units do value, unit = value * 1000, unit + 1 end
    local digits = value < 9.995 and 2 or value < 99.95 and 1 or 0
    return ("%." .. digits .. "f %s ±%.0f%%"):format(value, units[unit], 100 * time.spread)
end

---Prints rows of text in columns, the first of them flush left.
---@param rows string[][]
function timing.print_table(rows)
    local widths = {}
    for _, row in ipairs(rows) do
        for j, cell in ipairs(row) do widths[j] = math.max(widths[j] or 0, utf8.len(cell)) end
    end
    for _, row in ipairs(rows) do
        local cells = {}
        for j, cell in ipairs(row) do
            local gap = (" "):rep(widths[j] - utf8.len(cell))
            cells[j] = j == 1 and cell .. gap or gap .. cell
        end
        print(table.concat(cells, "  "))
    end
end

---The most memory that this process has held.
---@return number
function timing.peak_bytes()
    local status <close> = assert(io.open "/proc/self/status")
    return 1024 * status:read "a":match "VmHWM:%s*(%d+)"
end

---The processor, instruction set, threads and BLAS kernel, in one line.
---@return string
function timing.machine()
    local file <close> = io.open "/proc/cpuinfo"
    local name = file and file:read "a":match "model name%s*:%s*([^\n]+)" or "unknown processor"
    return ("%s; %s; %d thread(s); OpenBLAS kernel %s")
        :format(name, base.isa(), base.threads(), base.blas_kernel)
end

return timing

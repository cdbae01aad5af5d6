-- Reading under ulimit, as on clusters: what fits is read, and what does not is refused by name.

local check = require "data.check"
local files = require "support.files"
local shell = require "support.shell"
local t = require "support.t"

local LIMITS = { v = "VmSize", d = "VmData" }

local function run(prefix, code)
    return (shell.capture(("cd %s && %s %s %s --threads 1 -e %s 2>&1"):format(shell.quote(t.scratch), prefix,
        "OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1", shell.quote(t.binary), shell.quote(code))))
end

local IDLE = run("", 'io.write(io.open("/proc/self/status"):read "a")')

local function idle_kilobytes(flag) return tonumber(IDLE:match(LIMITS[flag] .. ":%s*(%d+) kB")) end

local function test(name, body)
    t.test(name, function()
        if idle_kilobytes "v" > 1e9 then t.skip "the sanitizer needs more addresses than any limit" end
        body()
    end)
end

-- What `code` prints when it has so many megabytes beyond those of an idle shell.
local function with_room(megabytes, code, flag)
    flag = flag or "v"
    return run(("ulimit -%s %d &&"):format(flag, idle_kilobytes(flag) + megabytes * 1e6 // 1024), code)
end

local function sum_of(name, options)
    return ("print(data.load('%s', %s):sum())"):format(name, options or "{}")
end

local function packed(content) return check.pack("gzip", content) end

-- 5,000 rows of 100 columns, which take 4 MB. Ones pack far better than the digits do.
local ONES = (("1,"):rep(99) .. "1\n"):rep(5000)
local DIGITS, DIGIT_SUM = {}, 0
math.randomseed(1)
for i = 1, 500000 do
    local digit = math.random(0, 9)
    DIGITS[i], DIGIT_SUM = digit .. (i % 100 == 0 and "\n" or ","), DIGIT_SUM + digit
end
DIGITS = table.concat(DIGITS)

local function libsvm_row(width)
    local cells = { "1" }
    for j = 1, width do cells[j + 1] = j .. ":1" end
    return table.concat(cells, " ") .. "\n"
end

-- Each becomes 40 MB of arrays.
for _, case in ipairs {
    { "plain.csv", function() return ONES:rep(10) end, 5e6 },
    { "spaced.csv", function() return (ONES:gsub("\n", "\r\r\n")):rep(10) end, 5e6 },
    { "ones-first.csv.gz", function() return packed(ONES):rep(2) .. packed(DIGITS):rep(8) end,
        1e6 + 8 * DIGIT_SUM },
    { "ones-last.csv.gz", function() return packed(DIGITS) .. packed(ONES):rep(9) end, 4.5e6 + DIGIT_SUM },
    { "part.csv", function() return ONES:rep(20) end, 5e6, "{part = 2, parts = 2}" },
    { "member.tar", function()
        t.write("first", "1\n")
        t.write("second", ONES:rep(10))
        return check.command "tar cf - first second"
    end, 5e6, "{member = 'second'}" },
    { "short-rows.svm", function() return libsvm_row(100):rep(33000) end, 3.3e6 },
    { "long-rows.svm", function() return libsvm_row(33000):rep(100) end, 3.3e6 },
    { "ones.npy.gz", function() return packed(files.npy("|u1", "(5000000,)", ("\1"):rep(5e6))) end, 5e6 },
} do
    local name, code = case[1], sum_of(case[1], case[4])
    test(name .. " is read with a quarter to spare, and refused by name in half its size", function()
        local path = t.write(name, case[2]())
        local output = with_room(50, code)
        t.equal(tonumber(output), case[3], output)
        t.contains(with_room(20, code), name .. ": not enough memory")
        os.remove(path)
    end)
end

test("a guess at the size leaves room for what comes after", function()
    t.write("a.csv.gz", packed(ONES) .. packed(DIGITS))
    t.equal(with_room(100, "local X = data.csv 'a.csv.gz' print(#vector.zeros(1e7))"), "10000000\n")
end)

test("a large refusal says how much the whole file needs, under either limit", function()
    t.write("large.csv.gz", packed(ONES):rep(40))
    for flag in pairs(LIMITS) do
        local output = with_room(20, sum_of "large.csv.gz", flag)
        t.contains(output, "large.csv.gz: not enough memory: this needs 0.16")
        t.at_most(tonumber(output:match "and (%S+) GB are free"), 0.021)
    end
end)

test("rows that are dropped need no room", function()
    t.write("gaps.csv", (ONES .. ("1\n"):rep(100000)))
    t.contains(with_room(30, sum_of("gaps.csv", "{missing = 'drop'}")), "\n500000.0\n")
end)

test("files of entries are refused by name too", function()
    local banner = "%%MatrixMarket matrix coordinate pattern general\n9 9 2000000\n"
    t.write("a.mtx", banner .. ("1 1\n"):rep(2e6))
    t.write("a.dat", ("1::1::1\n"):rep(2e6))
    t.contains(with_room(20, sum_of "a.mtx"), "a.mtx: not enough memory")
    t.contains(with_room(20, sum_of "a.dat"), "a.dat: not enough memory")
    t.equal(with_room(100, sum_of "a.mtx"), "2000000.0\n")
end)

-- Copies of proxlua that run at once, with the default threads against --threads 1.
-- Given the path of another build, it also compares one copy of each alone.

local child = require "proxlua.core.child"
local timing = require "lib.timing"

local ROUNDS = 5

-- Each sets up its data, and then does a fixed amount of work, of about half a second on one thread.
local CASES = {
    { "f in Lua, with A * x", [[
        local A, b = rng:normal(500, 500), rng:normal(500)
        local p = problem.new { x0 = vector.zeros(500), f = function(x) return ((A * x - b) ^ 2):mean() end }
    ]], "for _ = 1, 5000 do p:eval(p.x0) end" },
    { "logistic regression", "local p = problem.logistic(rng:normal(4000, 100), rng:normal(4000):gt(0))",
        "for _ = 1, 6000 do p:eval(p.x0) end" },
    { "NMF by adapgnc", "local p = problem.nmf(rng:uniform(600, 1000), { rank = 20 })",
        'solve(p, { method = "adapgnc", max_iter = 500, tol = 0 })' },
    { "L-BFGS, 50,000 variables", "local p = problem.rosenbrock { n = 50000 }",
        'solve(p, { method = "prox_lbfgs", max_iter = 1000, tol = 0 })' },
    { "products of 200 x 200", "local A = rng:normal(200, 200)", "for _ = 1, 1200 do local _ = A * A end" },
    { "SVD of 150 x 150", "local A = rng:normal(150, 150)", "for _ = 1, 120 do A:svd() end" },
    { "SVD of 500 x 500", "local A = rng:normal(500, 500)", "for _ = 1, 8 do A:svd() end" },
}

local function script_of(case)
    return ("local rng = random(1) %s local start = proxlua.now() %s print(proxlua.now() - start)")
        :format(case[2], case[3])
end

-- The seconds that the slowest copy takes.
local function time_of(script, setting)
    local copies, slowest = {}, 0
    for i = 1, setting.copies do
        copies[i] = assert(child.spawn { setting.program or arg[-1], "-e", script, setting.option })
    end
    for _, copy in ipairs(copies) do
        local output, errors = "", ""
        repeat
            copy:poll(10)
            local more, complaints, ended = copy:receive()
            output, errors = output .. more, errors .. complaints
        until ended
        slowest = math.max(slowest, tonumber(output) or error(errors))
        copy:close()
    end
    return slowest
end

local function compare(title, ours, theirs)
    local rows = { { title, "default threads", theirs.option or theirs.program, "ratio" } }
    for i, case in ipairs(CASES) do
        local script, a, b = script_of(case), {}, {}
        for round = 1, ROUNDS do a[round], b[round] = time_of(script, ours), time_of(script, theirs) end
        a, b = timing.summarise(a), timing.summarise(b)
        rows[i + 1] = { case[1], timing.format(a), timing.format(b), ("%.2f"):format(a.median / b.median) }
    end
    print()
    timing.print_table(rows)
end

print(timing.machine())
for copies, title in ipairs { "one copy", "two copies", "three copies" } do
    compare(title, { copies = copies }, { copies = copies, option = "--threads=1" })
end
if arg[1] then compare("one copy", { copies = 1 }, { copies = 1, program = arg[1] }) end

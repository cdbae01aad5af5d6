-- Run on every rank: what one rank alone may want must end the run on all, at the same iterate.

local interrupt = require "proxlua.core.interrupt"
local others = require "proxlua.ranks"
local shell = require "support.shell"
local t = require "support.t"

local rank, ranks = proxlua.rank()
local last = rank == ranks

local A = random(rank):normal(10 * rank, 40)
local b = random(rank + ranks):normal(10 * rank)
local p = problem.distributed(problem.lasso(A, b, { l1 = 1e-4 }))

local function assert_shared(r, status)
    t.equal(r.status, status)
    local all = others.numbers("test", r.iterations + r.objective)
    t.equal(all:min(), all:max())
end

t.test("ranks share the cores, and take the least instruction set", function()
    t.equal(proxlua.threads(), math.max(1, tonumber((shell.capture "nproc")) // ranks))
    t.equal(proxlua.isa(), "baseline")
end)

t.test("one rank's time limit ends the run on all", function()
    local wrapped = problem.new { x0 = p.x0, fg = function(x) return p:eval(x) end }
    local cases = { { p, "adapgnc" }, { p, "working_set" }, { p + p, "fista" }, { wrapped, "npg2" } }
    for _, case in ipairs(cases) do
        local r = solve(case[1], { method = case[2], tol = 0, max_iter = 1e6, max_time = last and 0 or 1000 })
        assert_shared(r, "max_time")
        t.at_most(r.iterations, 2)
    end
    local endless = problem.distributed(problem.new { x0 = { 0 }, fg = function(x) return x[1], { 1 } end },
        { sum = true })
    assert_shared(solve(endless, { method = function() return 1 end, max_time = 0.06 }), "max_time")
end)

t.test("a callback's stop is at once from all ranks, and an iteration later from one", function()
    local function stop_at_5(s) return s.k == 5 and "stop" end
    local r = solve(p, { callback = stop_at_5 })
    assert_shared(r, "stopped")
    t.equal(r.iterations, 5)
    r = solve(p, { callback = last and stop_at_5 or nil })
    assert_shared(r, "stopped")
    t.equal(r.iterations, 6)
    assert_shared(solve(p, { max_iter = 5, callback = last and stop_at_5 or nil }), "max_iter")
end)

t.test("a NaN on one rank ends the run on all", function()
    local calls = 0
    local function fg(x)
        calls = calls + 1
        local poison = last and calls > 3 and 0 / 0 or 0
        return x[1] ^ 4 + poison, { 4 * x[1] ^ 3 + poison }
    end
    local share = problem.new { x0 = { 2 }, fg = fg }
    assert_shared(solve(problem.distributed(share, { sum = true }), { max_iter = 100 }), "nonfinite")
end)

t.test("the votes of a run inside a callback stay there", function()
    local function inner() t.equal(solve(p, { max_time = 0 }).status, "max_time") end
    assert_shared(solve(p, { max_iter = 3, callback = inner }), "max_iter")
end)

t.test("a problem that is not distributed is one rank's own affair", function()
    if last then t.equal(solve(problem.rosenbrock(), { max_time = 0 }).status, "max_time") end
end)

t.test("the first rank writes a checkpoint, and all resume from it", function()
    local path = ("state-%d.npz"):format(ranks)
    local function seen_early(s) t.equal(s.k < 5 or t.exists(path), true) end
    solve(p, { checkpoint = path, max_iter = 10, callback = last and seen_early or nil })
    local first
    local r = solve(p, { checkpoint = path, max_iter = 20, callback = function(s) first = first or s.k end })
    t.equal(first, 11)
    t.near(r.x, solve(p, { max_iter = 20 }).x, 0)
    t.fails("a folder that all ranks share", solve, p, { checkpoint = last and "elsewhere.npz" or path })
    solve(p, { checkpoint = ("own-%d-%d.npz"):format(ranks, rank), max_iter = 3 })
    t.equal(t.exists(("own-%d-%d.npz"):format(ranks, rank)), rank == 1)
end)

t.test("only the first rank writes figures and shows progress", function()
    plot.lines { { 1, 4, 9 }, output = ("lines-%d.gp"):format(rank) }
    solve(p, { max_iter = 3, plot = { output = ("run-%d.gp"):format(rank) }, progress = rank > 1 })
    t.equal(t.exists(("lines-%d.gp"):format(rank)), rank == 1)
    t.equal(t.exists(("run-%d.gp"):format(rank)), rank == 1)
end)

t.test("Ctrl-C on one rank interrupts all", function()
    local hold <close> = interrupt.hold()
    local function press(s)
        if s.k == 3 then shell.capture "kill -INT $PPID" end
        while s.k == 3 and not interrupt.pending() do os.time() end
    end
    local r = solve(p, { tol = 0, callback = last and press or nil })
    t.equal(hold and interrupt.clear(), true)
    assert_shared(r, "interrupted")
    t.equal(r.iterations, 4)
end)

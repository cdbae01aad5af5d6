local svg = require "support.svg"
local t = require "support.t"

local p = problem.rosenbrock()
local r = solve(p, { max_iter = 60 })
local other = solve(p, { method = "npg2", max_iter = 40 })

svg.test("the default figure has three panels and names each run once", function()
    local text = plot.trace(r, other, r):svg()
    local words = svg.words(text)
    for _, word in ipairs { "objective", "residual", "step size", "iteration", "adapgnc", "npg2",
        "adapgnc (2)" } do
        assert(words[word], word)
    end
    local logs = r.trace.objective:log()
    local curve = svg.curves(text)[1]
    t.near(svg.shape(curve, "y"), (logs - logs[1]) / (logs[#logs] - logs[1]), 1e-3)
end)

t.test("the x axis counts iterations from 0, evaluations or time", function()
    t.near(svg.data(plot.trace(r, { series = "step" }))[1].x, vector.linspace(0, 60, 61), 1e-12)
    for _, x in ipairs { "evaluations", "time" } do
        local data = svg.data(r:plot { series = "residual", x = x })[1]
        t.near(data.x, r.trace[x], 0)
        t.near(data.y, r.trace.residual, 0)
    end
end)

t.test("best-so-far and gap views", function()
    local best, least = {}, math.huge
    for i = 1, 61 do
        least = math.min(least, r.trace.objective[i])
        best[i] = least
    end
    assert(r.trace.objective:sum() > vector(best):sum(), "the run must not be monotone")
    local blocks = svg.data(plot.trace(r, { best = true }))
    t.near(blocks[1].y, best, 0)
    t.near(blocks[3].y, r.trace.step, 0)
    t.near(svg.data(plot.trace(r, { series = "gap", optimum = -1 }))[1].y, r.trace.objective + 1, 0)
    least = math.min(least, other.trace.objective:min())
    blocks = svg.data(plot.trace({ r, other }, { series = "gap" }))
    t.equal(blocks[2].y[1], other.trace.objective[1] - least)
    t.equal(#blocks[1].y + #blocks[2].y, 61 + 41 - 1)
end)

t.test("a negative objective gets a linear axis", function()
    local well = problem.new { x0 = { 3 }, fg = function(x) return x:dot(x) - 1, 2 * x end }
    local result = solve(well)
    t.near(svg.data(plot.trace(result, { series = "objective" }))[1].y, result.trace.objective, 0)
end)

t.test("steps are shown beside 1/L_k, with the nonconvex iterations marked", function()
    local wave = problem.new { x0 = { 0.1 }, fg = function(x) return math.cos(x[1]), { -math.sin(x[1]) } end }
    local result = solve(wave)
    local blocks, marked = svg.data(plot.trace(result, { series = "step", curvature = true })), {}
    for i = 1, #result.trace.lower do marked[#marked + 1] = result.trace.lower[i] > 0 and i - 1 or nil end
    assert(#marked > 0 and #marked < result.iterations)
    t.near(blocks[3].x, marked, 0)
    for i, k in ipairs(blocks[1].x) do t.equal(blocks[1].y[i], 1 / result.trace.upper[k + 1]) end
end)

svg.test("the level lines of a round bowl are circles, under the iterates", function()
    local bowl = problem.new { x0 = { 1, 2 }, fg = function(x) return x:dot(x), 2 * x end }
    local result = solve(bowl, { step0 = 0.1 })
    local figure = plot.contour(bowl, result,
        { levels = 1, samples = 40, xrange = { -2, 2 }, yrange = { -2, 2 } })
    local _, lines, path = table.unpack(svg.data(figure))
    local radii = vector.new(#lines.x, function(i) return math.sqrt(lines.x[i] ^ 2 + lines.y[i] ^ 2) end)
    assert(#radii > 50)
    t.at_most(radii:max() - radii:min(), 0.002)
    t.near({ path.x[2], path.y[2] }, { 0.8, 1.6 }, 1e-15)
    assert(svg.words(figure:svg()).adapgnc)
end)

svg.test("contours cope with constraints, one variable and a start at the solution", function()
    local boxed = problem.rosenbrock { h = prox.box(-0.5, 0.5) }
    local lines = svg.data(plot.contour(boxed, solve(boxed), { samples = 20 }))[2]
    t.at_most(vector(lines.x):abs():max(), 0.5)
    local line = problem.new { x0 = { 2 }, fg = function(x) return x[1] ^ 2, 2 * x end }
    local graph = svg.data(plot.contour(line, solve(line)))[1]
    t.close(graph.y, vector(graph.x) ^ 2, 1e-15)
    t.contains(plot.contour(p, solve(p, { x0 = { 1, 1 } }), { samples = 8 }):svg(), "</svg>")
end)

t.test("misuse is named, and for solve before it runs", function()
    t.fails("no series 'residaul' (did you mean 'residual'?)", plot.trace, r, { series = "residaul" })
    t.fails("expected a result of solve, found problem", plot.trace, p)
    t.fails("at least one result", plot.trace)
    t.fails("one or two variables, found 3", plot.contour, problem.least_squares(matrix.eye(3), { 1, 2, 3 }))
    for message, option in pairs { ["did you mean 'output'"] = { outptu = "a.png" },
        ["cannot write"] = { output = "no/a.png" } } do
        t.fails(message, solve, p, { plot = option, callback = function() error "it ran" end })
    end
end)

svg.test("the live plot of a solve ends as the plot of its result", function()
    local path = t.scratch .. "/live.svg"
    local result = solve(p, { max_iter = 300, plot = { output = path, x = "evaluations", curvature = true } })
    t.equal(svg.paths(t.read(path)), svg.paths(result:plot { x = "evaluations", curvature = true }:svg()))
end)

svg.test("the violation has a panel, live and afterwards, unless it is all 0", function()
    local path, C = t.scratch .. "/split.svg", matrix { { 1, 1 }, { 1, 2 } }
    local function run(g)
        local q = problem.least_squares(matrix.eye(2), { 3, 1 }, { h = g:of(C) })
        return solve(q, { max_iter = 20, plot = { output = path } }), svg.words(t.read(path))
    end
    local free, words = run(prox.l1())
    t.equal(words.violation, nil)
    t.contains(tostring(free:plot()), "3 panels")
    local bound
    bound, words = run(prox.box(-1, 1)) -- the start is feasible, so the panel comes late
    t.equal(bound.trace.violation[1], 0)
    assert(words.violation)
    t.equal(svg.paths(t.read(path)), svg.paths(bound:plot():svg()))
    t.near(svg.data(bound:plot { logy = false })[4].y, bound.trace.violation, 0)
    t.contains(tostring(plot.trace(r, free, bound, { image = { 1, 2 } })), "5 panels")
    t.contains(tostring(bound:plot { series = "step" }), "1 panel ")
end)

t.test("the sketch of a long run keeps its ends, its spikes and its least positive value", function()
    local spikes, evaluations = { [70001] = 50, [123457] = -3, [123458] = 1e-9 }, 0
    local slope = problem.new { x0 = { 0 }, fg = function()
        evaluations = evaluations + 1
        return spikes[evaluations] or 1 + 1 / evaluations, { 1 }
    end }
    local options = { method = "pg", step = 1e-3, step0 = 1e-3, max_iter = 200000 }
    local run <close> = require "proxlua.solve.run".new("test", slope, options)
    local seen, count, last = {}, 0, -1
    repeat
        run:advance()
        local sketch = run:sketch { objective = true }
        for i = 1, #sketch.iterations do
            assert(sketch.iterations[i] >= last)
            seen[sketch.objective[i]], count, last = sketch.iterations[i], count + 1, sketch.iterations[i]
        end
    until run.status
    local objective = run:result().trace.objective
    t.near({ last, seen[objective[1]], seen[objective[#objective]] }, { 200000, 0, 200000 }, 0)
    for _, at in ipairs { 70001, 123457, 123458 } do t.near(seen[spikes[at]], at - 1, at / 4000) end
    t.at_most(count, #objective / 3)
end)

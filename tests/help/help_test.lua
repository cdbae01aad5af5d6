local api = require "proxlua.api"
local catalogue = require "proxlua.help.catalogue"
local t = require "support.t"

local function answers(cases)
    local lines = { "p = problem.rosenbrock() mine = prox.l1(1)" }
    for _, case in ipairs(cases) do lines[#lines + 1] = case[1] .. "\nprint '\\0'" end
    local output, errors = t.run({ "-i" }, { input = table.concat(lines, "\n") })
    t.equal(errors, "")
    local next_answer = output:gmatch "(.-)\0\n"
    for _, case in ipairs(cases) do
        local answer = next_answer():gsub("%s+", " ")
        for i = 2, #case do t.contains(answer, case[i]) end
    end
end

t.test("help explains functions, objects, names, topics and options", function()
    answers {
        { "help()", "First steps", "problems" },
        { "help(solve)", "solve(", "max_iter", "default 1e-6", "Example" },
        { "help 'npg2'", "solver.npg2(", "ratio" },
        { "help(problem.rosenbrock)", "Σ b (x[i+1] − x[i]²)²", "default 100" },
        { "help(p)", "p:eval" },
        { "help(p.eval)", "p:eval(x)" },
        { "help(vector.ones(2).dot)", "x:dot(" },
        { "help(prox)", "prox.box" },
        { "help 'terms'", "prox.l1", "h:apply" },
        { "?tol", "An option of solve" },
        { "?mine:apply", "h:apply(v, [t])" },
        { "mine?", "h:value" },
        { "help(function(a, ...) end)", "function(a, ...)" },
    }
end)

t.test("a near miss gets a suggestion, and a word gets a search", function()
    answers {
        { "?lasoo", "did you mean 'lasso'?" },
        { "?problem.logistc", "did you mean 'problem.logistic'?" },
        { "?valley", "problem.rosenbrock" },
        { "help(npg2)", "in quotes" },
        { "?%[", "No help" },
    }
end)

t.test("every declaration has a summary, an example, help for each option, a page and a topic", function()
    local in_topic, faults = {}, {}
    for _, topic in ipairs(catalogue.topics) do
        for _, declaration in ipairs(catalogue.owned_by(topic.owners)) do in_topic[declaration] = true end
    end
    for _, d in ipairs(api.declarations) do
        local whole = in_topic[d] and (d.summary or ""):find "%S" and (d.example or ""):find "%S"
        for _, option in ipairs(require("proxlua.options").join(d.arguments or {}, d.options)) do
            whole = whole and (option.help or ""):find "%S"
        end
        if not whole then faults[#faults + 1] = d.name end
    end
    t.equal(table.concat(faults, " "), "")
    local cases = {}
    for i, d in ipairs(api.declarations) do cases[i] = { ("help %q"):format(d.name), "Example" } end
    answers(cases)
end)

t.test("every public function is declared", function()
    local missing = {}
    for name, value in pairs(proxlua) do
        local callable = type(value) == "function" or (getmetatable(value) or {}).__call
        if callable and not api.declarations[name] then missing[#missing + 1] = name end
        for key in pairs(type(value) == "table" and value or {}) do
            if not api.declarations[name .. "." .. key] then missing[#missing + 1] = name .. "." .. key end
        end
    end
    t.equal(table.concat(missing, " "), "")
end)

t.test("every method of every kind of object is declared, and help finds it", function()
    local p = problem.rosenbrock()
    local fig = plot.live {}
    local objects = {
        vector { 1 }, matrix.eye(1), sparse.eye(1), random(1), prox.l1(1), p, fig, solve(p, { max_iter = 1 }),
        compare(p, { "npg2" }, { max_iter = 1 }), operator.difference(2),
        path(problem.least_squares(matrix.eye(2), { 1, 2 }), { count = 2 }),
        sweep { problem = function() return p end, methods = { "npg2" }, options = { max_iter = 1 } },
    }
    local found, offered, faults = {}, {}, {}
    for _, object in ipairs(objects) do
        for _, declaration in ipairs(catalogue.methods_of(object)) do
            found[declaration] = true
            offered[object[select(2, catalogue.split(declaration.name))]] = true
        end
    end
    for _, object in ipairs(objects) do
        local methods = getmetatable(object).__index
        for key, method in pairs(type(methods) == "table" and methods or {}) do
            if type(method) == "function" and key:find "^%a" and not offered[method] then
                faults[#faults + 1] = getmetatable(object).__name .. ":" .. key
            end
        end
    end
    for _, declaration in ipairs(api.declarations) do
        if declaration.name:find ":" and not found[declaration] then
            faults[#faults + 1] = declaration.name
        end
    end
    fig:close()
    t.equal(table.concat(faults, " "), "")
end)

-- What this build offers to scripts, and the list of what has been promised. Both are sets of
-- entries such as "solve tol": an owner, and one of its words.

local api = require "proxlua.api"
local arguments = require "proxlua.shell.arguments"
local options = require "proxlua.options"

local offered = { LIST = "tests/promises/names.txt" }

local function add_option(set, owner, word, option)
    set[owner .. " " .. word] = true
    for _, choice in ipairs(option.type:find "choice" and options.alternatives(option.range) or {}) do
        set[("%s %s=%s"):format(owner, word, choice)] = true
    end
end

local function add_declarations(set)
    for _, declaration in ipairs(api.declarations) do
        local name = declaration.name
        set[name] = true
        for i, each in ipairs(declaration.arguments or {}) do add_option(set, name, "#" .. i, each) end
        for _, option in ipairs(declaration.options or {}) do add_option(set, name, option.name, option) end
    end
end

local function add_fields(set, kind, object)
    for key in pairs(object) do
        if type(key) == "string" and not key:find "^_" then set[("[%s] %s"):format(kind, key)] = true end
    end
end

local function add_fields_of_solves(set, lasso, smooth, split)
    for _, p in ipairs { smooth, lasso, split, problem.nmf({ { 1, 2 }, { 3, 1 } }, { rank = 1 }) } do
        for _, method in ipairs(solver.list(p)) do
            local r = solve(p, { method = method, max_iter = 2, label = "" })
            add_fields(set, "result", r)
            add_fields(set, "trace:" .. method, r.trace)
        end
    end
    local greedy = solve(problem.rosenbrock(), {
        max_iter = 20,
        callback = function(s) add_fields(set, "callback", s) end,
        method = function(s)
            add_fields(set, "rule", s)
            return 3 / s.upper
        end,
    })
    add_fields(set, "theory", greedy:check_theory())
    add_fields(set, "problem", { n = lasso.n, x0 = lasso.x0, h = lasso.h })
end

local function add_fields_of_experiments(set, A, b, smooth)
    local s = sweep { problem = function() return smooth end }
    add_fields(set, "sweep", s)
    add_fields(set, "sweep-result", s[1])
    add_fields(set, "sweep-machine", s[1].machine)
    local fit = path(problem.lasso(A, b, { l1 = 0.1 }), { folds = 2 })
    add_fields(set, "path", fit)
    add_fields(set, "path-result", fit[1])
end

function offered.now()
    local set, A, b = {}, random(1):normal(8, 2), random(2):normal(8)
    local smooth = problem.least_squares(A, b)
    add_declarations(set)
    local split = problem.least_squares(A, b, { h = prox.box(1, 2) + prox.l2_ball(2) })
    add_fields_of_solves(set, problem.lasso(A, b, { l1 = 0.01 }), smooth, split)
    add_fields_of_experiments(set, A, b, smooth)
    for flag in arguments.usage:gmatch "\n  (%-%S*)" do set["[flag] " .. flag] = true end
    for variable in arguments.usage:gmatch "PROXLUA_[%u_]+" do set["[variable] " .. variable] = true end
    return set
end

-- The list has a line for each owner, with its words after it.
function offered.promised()
    local set = {}
    local file <close> = io.open(offered.LIST)
    for owner, words in (file and file:read "a" or ""):gmatch "(%S+)([^\n]*)" do
        set[owner] = not owner:find "^%[" or nil
        for word in words:gmatch "%S+" do set[owner .. " " .. word] = true end
    end
    return set
end

-- The entries of one set that the other lacks, in order.
function offered.difference(set, other)
    local entries = {}
    for entry in pairs(set) do entries[#entries + 1] = not other[entry] and entry or nil end
    table.sort(entries)
    return entries
end

return offered

-- The methods that `auto` chooses among for a linear model with a sparse solution, set-up included.
-- An argument picks the rows that contain it.

local instances = require "lib.instances"
local timing = require "lib.timing"

local METHODS = { "coordinate_descent", "working_set", "prox_lbfgs" }

local function generated(rows, cols, correlation)
    local instance = instances.generated_path("least_squares", rows, cols, correlation, 1)
    return instance.data.A, instance.data.y
end

local function from(instance) return instance.data.A, instance.data.y end

local DATA = {
    { "200 × 4000", function() return generated(200, 4000, 0.6) end },
    { "1000 × 1000", function() return generated(1000, 1000, 0) end },
    { "5000 × 200", function() return generated(5000, 200, 0.9) end },
    { "sparse wide", function() return from(instances.sparse_model("least_squares", "wide")) end },
    { "w8a", function() return from(instances.real_path "w8a") end },
    { "mnist", function() return from(instances.real_path "mnist-test") end },
}

local function groups_of_five(w, cols)
    local groups = {}
    for k = 1, cols // 5 do groups[k] = (vector.range(5) + 5 * (k - 1)):totable() end
    return prox.group_l1(2 * w, groups)
end

local TERMS = { l1 = prox.l1, groups = groups_of_five, mcp = prox.mcp }
local MODELS = {
    { "least_squares", "l1" }, { "logistic", "l1" }, { "huber", "l1" }, { "squared_hinge", "l1" },
    { "least_squares", "groups" }, { "logistic", "groups" }, { "least_squares", "mcp" },
}

-- The weight is a twentieth of the largest useful one.
local function measure(A, y, loss, term)
    local is_classifier = loss == "logistic" or loss == "squared_hinge"
    local function build(h)
        return problem[loss](A, is_classifier and y:gt(y:mean()) or y - y:mean(), { intercept = true, h = h })
    end
    local p, cols = build(), select(2, A:shape())
    local x = solve(build(prox.l1(1e9)), { method = "auto", tol = 1e-6 }).x
    local w = select(2, p:eval(x)):norm(math.huge) / 20
    local h = term == "groups" and groups_of_five(w, cols) or TERMS[term](w)
    local cells, suited = {}, table.concat(solver.list(build(h)), " ")
    for i, method in ipairs(METHODS) do
        collectgarbage()
        local start = os.clock()
        local r = suited:find(method) and solve(build(h), { method = method, tol = 1e-6 * w, max_time = 2 })
        local seconds = os.clock() - start
        cells[i] = not r and "" or r.status == "converged" and ("%.0f ms"):format(1e3 * seconds) or r.status
    end
    return solve(build(h), { method = "auto", max_iter = 0 }).method, table.unpack(cells)
end

local rows = { { "processor time", "auto takes", table.unpack(METHODS) } }
for _, set in ipairs(DATA) do
    if set[1]:find(arg[1] or "", 1, true) then
        local A, y = set[2]()
        for _, model in ipairs(MODELS) do
            local name = ("%s, %s, %s"):format(set[1], table.unpack(model))
            rows[#rows + 1] = { name, measure(A, y, table.unpack(model)) }
        end
    end
end
print(timing.machine())
timing.print_table(rows)

-- From the arguments of sweep to its list of runs, checked as far as that needs no problem.

local base = require "proxlua.core.base"
local collection = require "proxlua.collection"
local entries = require "proxlua.compare.entries"
local identity = require "proxlua.sweep.identity"
local methods = require "proxlua.solve.methods"
local options = require "proxlua.options"
local settings = require "proxlua.solve.settings"

local WHO = "sweep"
local MOST_RUNS = 1000000
local COSMETIC = { method = true, label = true, plot = true, progress = true }

---@class Case one point of the grid
---@field params table
---@field text string its identity
---@field cells (string|number|boolean|nil)[] its values for a table, in the order of Plan.names
---@field title string such as "m = 20, rank = 5"

---@class Contender a method with its options
---@field label string
---@field name string
---@field options table for solve
---@field decisive table those that shape the result
---@field text string its identity
---@field resumable boolean whether all its state fits in a checkpoint

---@class Planned one run
---@field index integer
---@field case Case
---@field seed integer
---@field contender Contender

---@class Plan
---@field problem fun(params: table, seed: integer): Problem
---@field names string[] of the parameters
---@field cases Case[]
---@field seeds integer[]
---@field contenders Contender[]
---@field runs Planned[] by case, then by seed, then by method

local plan = {}

local function fail(format, ...)
    options.fail(WHO, format, ...)
end

local function is_list(value)
    if base.type_name(value) ~= "table" then return base.type_name(value) == "vector" end
    local count = 0
    for _ in pairs(value) do count = count + 1 end
    for i = 1, count do
        if value[i] == nil then return false end
    end
    return true
end

local function check_count(count)
    if count > MOST_RUNS then fail("these are more than the %d runs that one sweep can hold", MOST_RUNS) end
end

local function check_names(where, values)
    for key in pairs(values) do
        if type(key) ~= "string" then
            fail("%s has the key %s: a grid is {name = {values}, ...}, or a list of {name = value, ...}",
                where, options.describe(key))
        end
    end
end

-- The last name, in alphabetical order, varies fastest.
local function product(grid)
    check_names("grid", grid)
    local points = { {} }
    for _, name in ipairs(collection.names(grid)) do
        local values, longer = grid[name], {}
        if not is_list(values) then
            fail("grid.%s must be a list of values, found %s", name, options.describe(values))
        end
        if #values == 0 then fail("grid.%s is empty", name) end
        check_count(#points * #values)
        for _, point in ipairs(points) do
            for i = 1, #values do
                longer[#longer + 1] = collection.copy(point)
                longer[#longer][name] = values[i]
            end
        end
        points = longer
    end
    return points
end

local function points_of(grid)
    if #grid == 0 or not is_list(grid) then return product(grid) end
    local points = {}
    for i, point in ipairs(grid) do
        local where = ("grid[%d]"):format(i)
        check_names(where, options.value(WHO, { name = where, type = "table" }, point))
        points[i] = collection.copy(point)
    end
    return points
end

local function case_of(params, names)
    local cells, words = {}, {}
    for j, name in ipairs(names) do
        local value = params[name]
        local is_plain = type(value) ~= "table" and type(value) ~= "userdata" and type(value) ~= "function"
        if is_plain then cells[j] = value else cells[j] = identity.text(value) end
        if value ~= nil then
            local shown = type(cells[j]) == "string" and cells[j] or identity.text(value)
            words[#words + 1] = name .. " = " .. shown
        end
    end
    return { params = params, text = identity.text(params), cells = cells, title = table.concat(words, ", ") }
end

local function cases_of(grid)
    local cases, used = points_of(grid), {}
    for _, params in ipairs(cases) do
        for name in pairs(params) do used[name] = true end
    end
    local names = collection.names(used)
    local distinct = entries.distinct() -- for points that differ only inside objects, such as sparse matrices
    for i, params in ipairs(cases) do
        cases[i] = case_of(params, names)
        cases[i].text = distinct(cases[i].text)
    end
    return cases, names
end

local function seeds_of(given)
    local seeds, seen = {}, {}
    if type(given) == "number" and given < 1 then fail("seeds must be at least 1, found %d", given) end
    local count = type(given) == "number" and given or #given
    if count == 0 then fail("seeds is empty") end
    check_count(count)
    for i = 1, count do
        local seed = type(given) == "number" and i or math.tointeger(given[i])
        if seen[seed] then fail("seeds holds %d twice", seed) end
        seeds[i], seen[seed] = seed, true
    end
    return seeds
end

-- What the runs of release 0.1.0 had, which their names leave out.
local UNNAMED = { tol = 1e-6, scale = false }

-- The options that shape the result. A built-in default is left out, so that a later release can
-- add options. The defaults of a script's own method can change at any time, so those count.
local function decisive_options(method, args, declared)
    local decisive, own = {}, {}
    for _, option in ipairs(method.definition and method.options or {}) do own[option] = true end
    for _, option in ipairs(methods.loop_options) do own[option] = nil end
    for _, option in ipairs(declared) do
        local value = args[option.name]
        local counts = own[option] or value ~= options.value(WHO, option, option.default)
            and value ~= UNNAMED[option.name]
        if counts and not COSMETIC[option.name] then decisive[option.name] = value end
    end
    local has_usual_limit = args.max_iter == settings.check(WHO, method, {}).max_iter
    if has_usual_limit and not (args.max_evals or args.max_time) then decisive.max_iter = nil end
    return decisive
end

local function contender_of(given, common)
    local who, wanted = ("%s: %s"):format(WHO, given.label), given.method
    for key, value in pairs(common) do
        if given[key] == nil then given[key] = value end
    end
    if given.checkpoint ~= nil then
        options.fail(who, "a sweep keeps its own checkpoints, in the folder 'out'")
    end
    settings.level_field(given)
    local method = wanted == "auto" and { key = "auto", options = {} } or methods.find(who, wanted)
    if method == methods.built_in.alm then method = settings.alm(who, given) end
    local args, declared = settings.check(who, method, given)
    local code = type(wanted) == "function" and wanted or method.definition
    local decisive = decisive_options(method, args, declared)
    return {
        label = given.label, name = method.key, options = given, resumable = not (code or given.callback),
        decisive = decisive, text = identity.text { method.key, decisive, code },
    }
end

local function contenders_of(list, common)
    for _, key in ipairs { "method", "label" } do
        if common[key] ~= nil then fail("'%s' belongs in the list of methods, not in the options", key) end
    end
    local contenders = entries.read(WHO, list)
    for i, given in ipairs(contenders) do contenders[i] = contender_of(given, common) end
    return contenders
end

---@param args table the checked options of sweep
---@return Plan
function plan.new(args)
    local self = { problem = args.problem, seeds = seeds_of(args.seeds), runs = {} }
    self.cases, self.names = cases_of(args.grid or {})
    self.contenders = contenders_of(args.methods, args.options or {})
    check_count(#self.cases * #self.seeds * #self.contenders)
    for _, case in ipairs(self.cases) do
        for _, seed in ipairs(self.seeds) do
            for _, contender in ipairs(self.contenders) do
                local index = #self.runs + 1
                self.runs[index] = { index = index, case = case, seed = seed, contender = contender }
            end
        end
    end
    return self
end

---Such as "rank = 5, seed 3, npg2".
---@param run Planned
---@return string
function plan.describe(run)
    return ("%s%sseed %d, %s")
        :format(run.case.title, run.case.title == "" and "" or ", ", run.seed, run.contender.label)
end

---Lists of the neighbouring runs that share a problem. Where that gives fewer than `least` lists,
---they are split further, so that each of that many processes gets work.
---@param runs Planned[]
---@param least integer
---@return Planned[][]
function plan.batches(runs, least)
    local batches, longest = {}, #runs
    while #batches < math.min(least, #runs) do
        local last, found = nil, 0
        batches = {}
        for _, run in ipairs(runs) do
            if not last or last[1].case ~= run.case or last[1].seed ~= run.seed or #last == longest then
                last = {}
                batches[#batches + 1] = last
            end
            last[#last + 1] = run
            found = math.max(found, #last)
        end
        longest = found - 1
    end
    return batches
end

return plan

-- proxlua's side of the comparison. Each line of input is a call of one of the functions below, and
-- gets one line of tab-separated answers. Arrays travel as files in the folder arg[1].

local base = require "proxlua.core.base"
local instances = require "lib.instances"
local objectives = require "lib.objectives"
local split = require "lib.split"
local timing = require "lib.timing"

local folder = arg[1] .. "/"
local requests = { machine = timing.machine, threads = base.threads }
local instance, build, p, x

local objective_key

local function users_objective(key)
    objective_key = key
    local name, n, f, arrays = objectives[key]()
    local x0 = 0.5 + random(3):uniform(n)
    arrays.A = arrays.A or matrix.zeros(1, 1)
    local function compiled() return problem.new { x0 = x0, f = f, compile = true } end
    return { name = name, data = arrays, build = compiled }
end

---Makes an instance, and saves its data, its start, and f and the gradient at a point nearby.
---@param kind string
---@return string name
function requests.prepare(kind, ...)
    instance = (kind == "objective" and users_objective or instances[kind])(...)
    p = instance.build()
    function build() return instance.build(p.x0) end
    x = p.x0 + 0.01 * random(2):uniform(p.n)
    local entries = { x0 = p.x0, x = x }
    entries.f, entries.g = p:eval(x)
    for name, value in pairs(instance.data) do entries[name] = value end
    if base.type_name(entries.A) ~= "matrix" then
        data.save(folder .. "sparse.npz", entries.A)
        entries.A = nil
    end
    data.save(folder .. "case.npz", entries)
    return instance.name
end

---Builds the problem anew and evaluates it once, which traces and compiles a user's objective.
---@return string key, number seconds
function requests.compile()
    local start = base.now()
    build():eval(x)
    return objective_key, base.now() - start
end

---Sets a problem with split terms, on the data that the other side has saved.
---@param kind string
function requests.pose(kind)
    local given = data.npz(folder .. "given.npz")
    function build() return split[kind](given) end
end

---Sets the quadratic program in a file, and saves its data.
---@param file string
function requests.program(file)
    local given, entries = data.mps(file), {}
    function build() return problem.qp(given) end
    data.save(folder .. "Q.npz", given.Q)
    data.save(folder .. "A.npz", given.A)
    for name in ("c constant lower upper x_lower x_upper"):gmatch "%S+" do entries[name] = given[name] end
    data.save(folder .. "case.npz", entries)
end

---@param calls integer
---@return number seconds
function requests.evaluate(calls)
    collectgarbage()
    local start = base.now()
    for _ = 1, calls do p:eval(x) end
    return base.now() - start
end

---Builds the problem anew and solves it, both on the clock. Saves x and the trace.
---@param options table those of solve, and `target`, an objective to stop at
---@return number seconds, string method
function requests.solve(options)
    local target = options.target
    options.target = nil
    options.callback = target and function(s) return s.objective <= target and "stop" or nil end
    collectgarbage()
    local start = base.now()
    local r = solve(build(), options)
    local seconds = base.now() - start
    r:save(folder .. "result.npz")
    return seconds, r.method
end

---Builds the problem anew and follows its path, both on the clock.
---@param share number? a tolerance, as a share of the smallest weight
---@param save boolean? the solutions
---@return number seconds of processor time
function requests.path(share, save)
    collectgarbage()
    local weights, start = instance.data.weights, os.clock()
    local given = { h = instance.h, weights = weights, tol = share and share * weights:min() }
    local fit = path(instance.build(), given)
    local seconds = os.clock() - start
    if save then data.save(folder .. "path.npy", fit:coefficients()) end
    return seconds
end

for line in io.lines() do
    print(assert(load("return " .. line, "=request", "t", requests))())
    io.flush()
end

-- A run of a sweep as the entries of its file, and as the result that the user gets.

local Fingerprint = require "proxlua.solve.fingerprint"
local base = require "proxlua.core.base"
local npz = require "proxlua.data.npz"
local Result = require "proxlua.solve.result".class
local saved = require "proxlua.saved"

local WHO = "sweep"
local MOST_HELD = 10000 -- numbers of one saved run that stay in memory
local RECENT = 4 -- larger runs whose arrays are kept after use
local ARRAYS = { x = true, trace = true, path = true, average = true, dual = true }
local MACHINE = { "version", "lua", "blas", "processor", "isa", "threads" }

local record = { MACHINE = MACHINE }

local processor

local function processor_name()
    local file <close> = io.open "/proc/cpuinfo"
    return file and (file:read(4096) or ""):match "model name%s*: ([^\n]+)" or base.blas_kernel
end

---@param run Planned
---@param r Result
---@param parallel boolean
---@return table entries
function record.entries(run, r, parallel)
    processor = processor or processor_name()
    local entries = saved.flatten(WHO, r)
    for name, value in pairs {
        params = run.case.text, seed = run.seed, method = run.contender.text, parallel = parallel,
        version = base.version, lua = _VERSION:match "[%d.]+", blas = base.blas, processor = processor,
        isa = base.isa(), threads = base.threads(),
    } do
        entries["sweep." .. name] = value
    end
    for name, value in pairs(run.case.params) do
        local fits = type(value) == "number" or type(value) == "boolean"
            or type(value) == "string" and not value:find "\0"
        if fits and name:find "^[A-Za-z0-9_]+$" then entries["sweep.params." .. name] = value end
    end
    return entries
end

---Takes the arrays out of the entries of a large run that is safe in a file.
---@param entries table
function record.lighten(entries)
    for _, name in ipairs(Fingerprint.ENTRIES) do entries["sweep." .. name] = nil end
    if #entries.x + 8 * #entries["trace.objective"] <= MOST_HELD then return end
    for name, value in pairs(entries) do
        if type(value) == "userdata" then entries[name] = nil end
    end
end

local recent = {}

local function arrays_of(r)
    for _, held in ipairs(recent) do
        if held.owner == r then return held end
    end
    recent[RECENT] = nil
    local whole = saved.restore(WHO, npz.read(WHO, r.file), r.file)
    whole.owner = r
    table.insert(recent, 1, whole)
    return whole
end

-- These two pass for plain results everywhere.
local Light = { __name = Result.__name, __metatable = Result, __tostring = Result.__tostring }
local Failed = { __name = Result.__name, __metatable = Result, __index = Result }

function Light:__index(key)
    if ARRAYS[key] then return arrays_of(self)[key] end
    return Result[key]
end

function Failed:__tostring()
    return ("%s: failed\n  %s"):format(self.label, self.message)
end

local function finished(entries)
    if entries.x then return saved.restore(WHO, entries, "a run") end
    local r = {}
    for name, value in pairs(entries) do
        if not name:find "[._]" then r[name] = value end
    end
    return setmetatable(r, Light)
end

local function failed(run, message)
    local nan = 0 / 0
    return setmetatable({
        status = "failed", message = message, method = run.contender.name, options = "", objective = nan,
        residual = nan, iterations = 0, evaluations = 0, time = 0, trace = {},
    }, Failed)
end

---@param run Planned
---@param outcome Outcome
---@return Result
function record.result(run, outcome)
    local entries = outcome.entries
    local r = entries and finished(entries) or failed(run, outcome.message)
    r.params, r.seed, r.label, r.file = run.case.params, run.seed, run.contender.label, outcome.file
    if entries then
        r.parallel, r.machine = entries["sweep.parallel"] == true, {}
        for _, name in ipairs(MACHINE) do r.machine[name] = entries["sweep." .. name] end
    end
    return r
end

return record

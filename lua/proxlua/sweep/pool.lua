-- Batches in worker processes. Each batch gets a fresh fork, so it has the script's closures and data.

local base = require "proxlua.core.base"
local batch = require "proxlua.sweep.batch"
local bytes = require "proxlua.core.bytes"
local interrupt = require "proxlua.core.interrupt"
local options = require "proxlua.options"
local worker = require "proxlua.core.worker"

local LOOK = 0.1 -- seconds between looks at the workers
local GRACE = 2 -- seconds that they have to save checkpoints after Ctrl-C

-- Outcomes on the pipe: a letter for the type, then the value's bytes with their count.

local function encode(value)
    local kind, raw = math.type(value) or base.type_name(value), value
    if kind == "table" then
        local parts = {}
        for key, entry in pairs(value) do parts[#parts + 1] = encode(key) .. encode(entry) end
        raw = table.concat(parts)
    elseif kind == "vector" then
        raw = bytes.of_array(value)
    elseif kind == "matrix" then
        raw = string.pack("sjj", bytes.of_array(value), value:shape())
    elseif kind == "boolean" then
        raw = tostring(value)
    elseif kind ~= "string" then
        raw = string.pack(kind == "integer" and "j" or "n", value)
    end
    return string.pack("c1s", kind:sub(1, 1), raw)
end

local HEAD = string.packsize "c1T"

local decoders = {
    s = function(raw) return raw end,
    b = function(raw) return raw == "true" end,
    i = function(raw) return (string.unpack("j", raw)) end,
    f = function(raw) return (string.unpack("n", raw)) end,
    v = bytes.to_vector,
    m = function(raw)
        local entries, rows, columns = string.unpack("sjj", raw)
        return bytes.to_vector(entries):reshape(rows, columns)
    end,
}

local function decode(text, at)
    local kind, raw, after = string.unpack("c1s", text, at)
    return decoders[kind](raw), after
end

function decoders.t(raw)
    local values, at, key = {}, 1
    while at <= #raw do
        key, at = decode(raw, at)
        values[key], at = decode(raw, at)
    end
    return values
end

-- The next outcome, once all of it has come. The pieces of a long one are joined only then.
local function next_outcome(job)
    if job.size < job.needed then return nil end
    local text = table.concat(job.pieces)
    job.pieces, job.needed = { text }, HEAD + select(2, string.unpack("c1T", text))
    if job.size < job.needed then return nil end
    job.pieces, job.size, job.needed = { text:sub(job.needed + 1) }, job.size - job.needed, HEAD
    return (decode(text, 1))
end

local Pool = {}
Pool.__index = Pool

function Pool:start(runs)
    local process, why = worker.start(function()
        base.threads(self.threads)
        self.setting.in_worker = true
        batch.run(self.setting, runs, function(_, outcome) worker.answer(encode(outcome)) end)
    end)
    if not process then options.fail("sweep", "cannot start a worker: %s (try fewer jobs)", why) end
    local job = { process = process, runs = runs, answered = 0, pieces = {}, size = 0, needed = HEAD }
    table.insert(self.jobs, job)
end

-- A worker that ends early takes the run that it was at with it. The others get a new worker.
function Pool:bury(job, ending)
    job.process:close()
    local lost = job.runs[job.answered + 1]
    if not lost or interrupt.pending() then return end
    self.deliver(lost, { message = "its worker process " .. ending })
    local rest = table.move(job.runs, job.answered + 2, #job.runs, 1, {})
    if rest[1] then table.insert(self.waiting, rest) end
end

function Pool:listen()
    local processes = {}
    for i, job in ipairs(self.jobs) do processes[i] = job.process end
    worker.wait(processes, LOOK)
    for i = #self.jobs, 1, -1 do
        local job = self.jobs[i]
        local raw, ending = job.process:receive()
        job.pieces[#job.pieces + 1], job.size = raw ~= "" and raw or nil, job.size + #raw
        for outcome in next_outcome, job do
            job.answered = job.answered + 1
            self.deliver(job.runs[job.answered], outcome)
        end
        if ending then self:bury(table.remove(self.jobs, i), ending) end
    end
end

function Pool:wind_down()
    -- After SIGTERM nobody waits at a prompt, and the process has a deadline of its own.
    local deadline = interrupt.ending() and math.huge or base.now() + GRACE
    for _, job in ipairs(self.jobs) do job.process:interrupt() end
    while self.jobs[1] and base.now() < deadline do self:listen() end
end

function Pool:__close()
    for _, job in ipairs(self.jobs) do job.process:close() end
    if self.setting.store then self.setting.store:tidy() end
end

---@param setting Setting
---@param batches Planned[][]
---@param count integer of workers at a time
---@param deliver fun(run: Planned, outcome: Outcome)
---@param tick function called a few times a second
return function(setting, batches, count, deliver, tick)
    local pool <close> = setmetatable({
        setting = setting, deliver = deliver, jobs = {}, waiting = {},
        threads = math.max(1, base.threads() // math.min(count, #batches)),
    }, Pool)
    for i, runs in ipairs(batches) do pool.waiting[#batches + 1 - i] = runs end
    while pool.jobs[1] or pool.waiting[1] do
        if interrupt.pending() then return pool:wind_down() end
        while #pool.jobs < count and pool.waiting[1] do pool:start(table.remove(pool.waiting)) end
        pool:listen()
        tick()
    end
end

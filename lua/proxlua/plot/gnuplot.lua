-- A conversation with one gnuplot process, which may be missing, die or hang at any point.
--
-- gnuplot reads its standard input a byte at a time, goes on after an error, and can lose input to
-- the events of a window. So each job goes into a file, and the input gets one line: load
-- the file, close the output, print a token. An error ends that line before the token.

local base = require "proxlua.core.base"
local child = require "proxlua.core.child"
local progress = require "proxlua.progress"
local system = require "proxlua.system"

local POLL = 0.05 -- seconds, as are the next
local WARNING_LIFE = 60 -- a warning is not repeated within this time
local STUCK_MEMORY = 60 -- a gnuplot that never answered is not tried again within this time

local TOKEN = "<proxlua: job done>\n"
local ANSWER = ('set print "-"; print "%s"\n'):format(TOKEN:sub(1, -2))
local FILE_REQUEST = 'set print; load "/dev/fd/3"; unset multiplot; unset table; unset output; ' .. ANSWER
-- An x11 window that is closed, by the user or by `unset output`, cuts short the line being read.
-- The empty line takes that blow.
local WINDOW_REQUEST = '\nset print; unset multiplot; load "/dev/fd/3"; ' .. ANSWER

-- Files and text need no display, so they must not depend on one that is dead.
local WITHOUT_DISPLAY = { DISPLAY = false, WAYLAND_DISPLAY = false, GNUTERM = "unknown" }
-- After these complaints, qt keeps gnuplot waiting, and x11 lets it go on as if all were well.
local NO_WINDOW = {
    ["no Qt platform plugin could be initialized"] = "qt cannot reach the display",
    ["Could not start gnuplot_qt"] = "gnuplot_qt does not start (name its folder in GNUPLOT_DRIVER_DIR)",
    ["unable to open display"] = "x11 cannot reach the display",
    ["Unable to initialize GTK"] = "wxt cannot reach the display",
}

local gnuplot = {
    idle_limit = 4, -- seconds without output or use of the processor, after which it counts as stuck
    job_limit = 120,
}

---@class Job
---@field done boolean?
---@field output string? what gnuplot wrote, if all went well
---@field refusal string? gnuplot's error message
---@field fault string? why there was no answer
---@field no_window string? the same, where gnuplot ran but could not show a window
---@field cost number? gnuplot's processor time
---@field first boolean? whether that includes its start

---@class Session
local Session = {}
Session.__index = Session

local warned = {}

---Text as a gnuplot string in which nothing is run or expanded.
---@param text string
---@return string
function gnuplot.quote(text)
    local escapes = { ["\\"] = "\\\\", ['"'] = '\\"', ["\n"] = "\\n", ["`"] = "\\140", ["@"] = "\\100" }
    return '"' .. text:gsub('[\0-\31\127\\"`@]', function(c) return escapes[c] or " " end) .. '"'
end

---Says on standard error that a plot is lost, unless the same has just been said.
---@param message string
function gnuplot.warn(message)
    if base.now() >= (warned[message] or 0) then progress.say("warning: " .. message) end
    warned[message] = base.now() + WARNING_LIFE
end

---@param arguments {windows: boolean?, [integer]: string} for gnuplot, which starts with the first job
---@return Session
function gnuplot.session(arguments)
    local request = arguments.windows and WINDOW_REQUEST or FILE_REQUEST
    return setmetatable({ arguments = arguments, request = request, jobs = {}, stuck_until = 0 }, Session)
end

local guards = {}

---Has `gnuplot.last_task` run when Lua closes. Finalisers run newest first, so a guard that is newer
---than every process finds them all alive.
function gnuplot.guard_exit()
    local function run_last_task() return gnuplot.last_task and gnuplot.last_task() end
    guards[#guards + 1] = setmetatable({}, { __gc = run_last_task })
end

local function program()
    return system.variable "PROXLUA_GNUPLOT" or "gnuplot"
end

function Session:stop(grace)
    local status = self.child and self.child:close(grace)
    self.child = nil
    return status
end

function Session:abandon(reason, gnuplot_failed)
    self:stop(0)
    for _, job in ipairs(self.jobs) do
        job.done, job.fault = true, "no plots: " .. reason
        job.no_window = self.arguments.windows and gnuplot_failed and reason or nil
    end
    self.jobs = {}
end

function Session:give_up_waiting()
    self:abandon(("'%s' does not answer"):format(program()), true)
end

function Session:launch()
    if base.now() < self.stuck_until then return self:give_up_waiting() end
    local why
    self.child, why = child.spawn { env = not self.arguments.windows and WITHOUT_DISPLAY,
        program(), "--default-settings", table.unpack(self.arguments) }
    self.answered = false
    if self.child then return gnuplot.guard_exit() end
    self:abandon(("cannot run '%s': %s (install gnuplot, or name it in PROXLUA_GNUPLOT)")
        :format(program(), why))
end

function Session:begin(job)
    if self.child and self.child:wait(0) then self:stop(0) end
    if not self.child then self:launch() end
    if not self.child then return end
    job.parts, job.tail, job.complaints, job.idle, job.age = {}, "", "", 0, 0
    job.seen, job.cpu = base.now(), self.child:cpu_time()
    job.first, job.first_cpu = not self.answered, self.answered and job.cpu or 0
    if self.answered then self.child:receive() end -- what a window's keys provoked is no fault of this job
    local stored, why = self.child:store("reset session\n" .. job.commands)
    if not stored then return self:abandon("cannot write a temporary file: " .. why) end
    self.child:send(self.request) -- a closed input shows as a closed output
end

function Session:finish(job)
    job.output = table.concat(job.parts):sub(1, -#TOKEN - 1)
    job.cost = (self.child:cpu_time() or job.first_cpu) - job.first_cpu
    job.done, job.parts, job.commands, self.answered = true, nil, nil, true
    table.remove(self.jobs, 1)
end

function Session:report_death(job)
    local last_words = job.complaints:match "([^\n]*%S)%s*$"
    self:abandon(("'%s' ended with status %d%s"):format(program(), self:stop(0.1),
        last_words and ": " .. last_words:gsub("%c", " ") or ""), true)
end

-- An error may leave it in any state, so the next job gets a new process. A key pressed in a window
-- can break into a sound job, which therefore gets a second try.
function Session:report_error(job, message)
    local second_try = self.arguments.windows and self.answered
    self:stop(0)
    job.parts = nil
    if second_try then return end
    job.done, job.refusal = true, message
    table.remove(self.jobs, 1)
end

function Session:report_silence()
    if not self.answered then self.stuck_until = base.now() + STUCK_MEMORY end
    self:give_up_waiting()
end

-- One look adds little to the time, so being suspended along with gnuplot does not condemn it.
function Session:check_progress(job, spoke)
    local now, cpu = base.now(), self.child:cpu_time()
    local passed = math.min(now - job.seen, 2 * POLL)
    local working = (spoke or cpu ~= job.cpu) and (self.answered or job.age < 2 * gnuplot.idle_limit)
    job.seen, job.cpu, job.age, job.idle = now, cpu, job.age + passed, working and 0 or job.idle + passed
    if job.idle >= gnuplot.idle_limit or job.age >= gnuplot.job_limit then self:report_silence() end
end

function Session:listen(job)
    local output, complaints, ended = self.child:receive()
    job.parts[#job.parts + 1] = output
    job.tail = (job.tail .. output):sub(-#TOKEN)
    complaints = job.complaints .. complaints
    job.complaints = complaints:sub(-512)
    for complaint, reason in pairs(self.arguments.windows and NO_WINDOW or {}) do
        if complaints:find(complaint, 1, true) then return self:abandon(reason, true) end
    end
    if job.tail == TOKEN then return self:finish(job) end
    for message in job.complaints:gmatch " line %d+: ([^\n]*)\n" do
        if not message:find "^[Ww]arning" then return self:report_error(job, message) end
    end
    if ended then return self:report_death(job) end
    self:check_progress(job, output ~= "")
end

---Moves the jobs along, without waiting.
function Session:pump()
    local job = self.jobs[1]
    if job and job.parts then self:listen(job) end
    job = self.jobs[1]
    if job and not job.parts then self:begin(job) end
end

---@param commands string
---@return Job
function Session:submit(commands)
    local job = { commands = commands }
    table.insert(self.jobs, job)
    self:pump()
    return job
end

---@param job Job
---@param seconds number? by default until the job is done, or gnuplot is given up
---@return Job
function Session:wait(job, seconds)
    local deadline = base.now() + (seconds or math.huge)
    self:pump()
    while not job.done and base.now() < deadline do
        self.child:poll(math.min(POLL, deadline - base.now()))
        self:pump()
    end
    return job
end

---The one process that draws all files and text.
gnuplot.shared = gnuplot.session {}

return gnuplot

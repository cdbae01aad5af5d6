-- The course of a sweep: who does which runs, and what the user hears meanwhile.

local Store = require "proxlua.sweep.store"
local Team = require "proxlua.sweep.team"
local base = require "proxlua.core.base"
local batch = require "proxlua.sweep.batch"
local cluster = require "proxlua.cluster"
local interrupt = require "proxlua.core.interrupt"
local options = require "proxlua.options"
local plan = require "proxlua.sweep.plan"
local printable = require "proxlua.printable"
local progress = require "proxlua.progress"
local ranks = require "proxlua.ranks"
local record = require "proxlua.sweep.record"
local system = require "proxlua.system"
local worker = require "proxlua.core.worker"

local WHO = "sweep"
local MOST_FAILURES_TOLD = 5
local DONE_ANEW = "such runs are done anew, and the earlier results are kept"

local Course = {}
Course.__index = Course

local function say(format, ...)
    progress.say(("%s: %s"):format(WHO, printable(format:format(...))))
end

function Course:note_failure(run, message)
    self.failures[run.index], self.failed = message, self.failed + 1
    if self.setting.store then self.setting.store:record_failure(run, message) end
    if self.failed <= MOST_FAILURES_TOLD then say("%s: failed: %s", plan.describe(run), message) end
    if self.failed == MOST_FAILURES_TOLD + 1 then
        say "more runs have failed; each has its message in s[i].message"
    end
end

function Course:show()
    self.line:show(("%s: %d of %d runs%s"):format(WHO, self.done, #self.plan.runs,
        self.failed > 0 and (", %d failed"):format(self.failed) or ""))
end

function Course:accept(run, outcome)
    if outcome.busy then return end
    if outcome.changed and not self.told_of_change then
        self.told_of_change = true
        say("the problem has changed since '%s' was filled (first at %s); %s", self.out, plan.describe(run),
            DONE_ANEW)
    end
    if outcome.damaged then say("a damaged file is now %s, and its run is done again", outcome.damaged) end
    if outcome.unsaved then
        say("%s: the result is in memory only: %s", plan.describe(run), outcome.unsaved)
    end
    if outcome.message then self:note_failure(run, outcome.message) end
    self.results[run.index] = record.result(run, outcome)
    self.done = self.done + 1
    self:show()
end

-- One turn at each of the runs that has no result yet.
function Course:pass(runs)
    local open = {}
    for _, run in ipairs(runs) do
        if not self.results[run.index] then open[#open + 1] = run end
    end
    local batches = plan.batches(open, self.jobs)
    local function accept(run, outcome) self:accept(run, outcome) end
    local function tick() self:show() end
    if self.jobs > 1 and batches[1] then
        return require "proxlua.sweep.pool"(self.setting, batches, self.jobs, accept, tick)
    end
    for _, each in ipairs(batches) do
        if interrupt.pending() then return end
        batch.run(self.setting, each, accept)
    end
end

-- What another copy of the script is at is left for the end, and then waited for.
function Course:complete(runs)
    self.setting.patient = false
    self:pass(runs)
    self.setting.patient = true
    self:pass(runs)
end

-- Ranks that the launcher has not bound to cores would each start a thread on every core.
local function share_threads(place)
    local before = base.threads()
    if place.neighbours > 1 and not system.variable "OMP_NUM_THREADS" then
        base.threads(math.max(1, math.min(before, worker.machine_processors // place.neighbours)))
    end
    return setmetatable({}, { __close = function() base.threads(before) end })
end

-- Once a script has started MPI only its first rank prints, so that one has to be the last.
local function finish_share(team, place, failures)
    if ranks.size > 1 and ranks.rank == 1 then ranks.meet(WHO) end
    -- The last to be interrupted clears the team's folder away, but a requeued task of an array needs it.
    local all_failures = not (interrupt.pending() and place.tasks > 1) and team:finish(failures)
    if ranks.rank > 1 then ranks.meet(WHO) end
    return not interrupt.pending() and all_failures
end

-- Returns whether another process is to gather the results.
function Course:take_part(place)
    local runs, _ <close> = self.plan.runs, share_threads(place)
    local team <close> = Team.join(self.setting.store, place, runs)
    self.setting.parallel = true
    self:complete(team:share(runs))
    local failures = finish_share(team, place, self.failures)
    if not failures then return true end
    for _, run in ipairs(runs) do
        local message = failures[run.index]
        if message and not self.results[run.index] then
            self.results[run.index] = record.result(run, { message = message })
        end
    end
    self:complete(runs)
    return false
end

local function open_store(args, runs, place)
    if not args.out then return nil end
    local store = Store.open(args.out)
    local is_first = not place or place.rank == 0 and place.task_index == 0
    if is_first and store:has_other_options(runs) then
        say("the options or a method have changed since '%s' was filled; %s", args.out, DONE_ANEW)
    end
    return store
end

local function shared_place(args)
    local place = args.divide and cluster.place(WHO)
    if not place or place.ranks * place.tasks == 1 then return nil end
    if not args.out then
        options.fail(WHO, "to divide the runs among %d processes it needs 'out', a folder that they share "
            .. "(with divide = false each does them all)", place.ranks * place.tasks)
    end
    return place
end

-- Ranks that do different runs, or skip different ones, would add up unrelated problems or hang.
local function keep_ranks_apart(args)
    local before = ranks.apart
    if (args.out or args.jobs > 1) and cluster.place(WHO).ranks > 1 then
        ranks.apart = "the ranks of this sweep work apart (a sweep of distributed problems needs "
            .. "divide = false, and neither 'out' nor 'jobs')"
    end
    return setmetatable({}, { __close = function() ranks.apart = before end })
end

---@param args table the checked options of sweep
---@return Plan
---@return table<integer, Result>? results by the index of the run; nil where another process has them
return function(args)
    local planned, place = plan.new(args), shared_place(args)
    local setting = { problem = args.problem, store = open_store(args, planned.runs, place) }
    setting.parallel = args.jobs > 1 and #planned.runs > 1
    local _ <close> = keep_ranks_apart(args)
    local line <close> = progress.new(args.options and args.options.progress)
    local course = setmetatable({
        plan = planned, setting = setting, jobs = args.jobs, out = args.out, line = line,
        results = {}, failures = {}, done = 0, failed = 0,
    }, Course)
    course:show()
    if not place then
        course:complete(planned.runs)
    elseif course:take_part(place) then
        return planned, nil
    end
    if setting.store and not interrupt.pending() then Team.clear_dead(setting.store, planned.runs) end
    return planned, course.results
end

-- Where this process stands among those that mpirun, srun or a Slurm job array started. It is all
-- read from the environment, so it needs no MPI.

local options = require "proxlua.options"

---@class Place
---@field rank integer among the processes that were started together, from 0
---@field ranks integer
---@field neighbours integer how many of them are on this machine, as far as is known
---@field task string? its id in a job array
---@field task_index integer? from 0; nil in an array with gaps, where the variables do not tell
---@field tasks integer
---@field launch string the same for all these processes, and as a rule for no others

-- mpirun comes first: inside an allocation, its ranks inherit Slurm's variables from its daemons.
local LAUNCHERS = {
    { rank = "OMPI_COMM_WORLD_RANK", size = { "OMPI_COMM_WORLD_SIZE" },
        neighbours = "OMPI_COMM_WORLD_LOCAL_SIZE" },
    { rank = "PMI_RANK", size = { "PMI_SIZE" }, neighbours = "MPI_LOCALNRANKS" },
    { rank = "SLURM_PROCID", size = { "SLURM_STEP_NUM_TASKS", "SLURM_NTASKS" }, only_in_step = true },
    { rank = "PMIX_RANK", size = { "PMIX_SIZE" } },
}
local FIRST_SPECIAL_STEP = 0xFFFFFFF0 -- Slurm numbers its batch, extern and interactive steps from here

local cluster = {}

local function reader(who, getenv)
    return function(name)
        local text = name and getenv(name)
        if not text or text == "" then return nil end
        return text:find "^%-?%d+$" and math.tointeger(tonumber(text))
            or options.fail(who, "the variable %s must be a whole number, found %s", name,
                options.describe(text))
    end
end

-- A batch script has SLURM_PROCID and SLURM_NTASKS too, though it is one process.
local function in_step(number)
    local step = number "SLURM_STEP_ID" or number "SLURM_STEPID"
    return step and step >= 0 and step < FIRST_SPECIAL_STEP
end

-- The id and the terminal of a process, or nothing where it is not known.
local function status_of(process)
    local file <close> = process and io.open(("/proc/%s/stat"):format(process))
    local id, terminal = (file and file:read "a" or ""):match "^(%d+) .*%) %S+ %S+ %S+ %S+ (%S+)"
    return id, terminal
end

-- Under `srun -n 4 --pty bash` the first task is a shell, and what is typed there runs in that task
-- alone. An srun inside that shell passes SLURM_PTY_PORT on, but its tasks have no terminal.
local function in_interactive_shell(number)
    if not number "SLURM_PTY_PORT" or number "SLURM_PROCID" ~= 0 then return false end
    local task, terminal = status_of(number "SLURM_TASK_PID")
    return not task or terminal ~= "0" and task ~= status_of "self"
end

local function has_launched(launcher, number)
    -- There, Slurm sets the variables of PMI too. Only an mpirun says how many ranks are local.
    if in_interactive_shell(number) then return number(launcher.neighbours) ~= nil end
    return not launcher.only_in_step or in_step(number)
end

local function read_rank(who, place, number)
    for _, launcher in ipairs(LAUNCHERS) do
        local rank, size = number(launcher.rank), number(launcher.size[1]) or number(launcher.size[2])
        if rank and size and has_launched(launcher, number) then
            if rank < 0 or rank >= size then
                options.fail(who, "%s is %d, which is not one of %d ranks", launcher.rank, rank, size)
            end
            place.rank, place.ranks = rank, size
            place.neighbours = math.max(1, number(launcher.neighbours) or 1)
            return
        end
    end
end

local function read_task(who, place, number)
    local id = number "SLURM_ARRAY_TASK_ID"
    if not id then return end
    local first, last = number "SLURM_ARRAY_TASK_MIN" or id, number "SLURM_ARRAY_TASK_MAX" or id
    local step = math.max(1, number "SLURM_ARRAY_TASK_STEP" or 1)
    local span = (last - first) // step + 1
    place.task, place.tasks = tostring(id), number "SLURM_ARRAY_TASK_COUNT" or span
    if id < first or id > last or place.tasks < 1 then
        options.fail(who, "SLURM_ARRAY_TASK_ID is %d, which is not one of %d tasks from %d to %d", id,
            place.tasks, first, last)
    end
    place.task_index = place.tasks == span and (id - first) // step or nil
end

local function launch_of(place, getenv)
    local names = place.tasks > 1 and { "SLURM_ARRAY_JOB_ID" } or { "SLURM_JOB_ID", "PMIX_NAMESPACE" }
    for i, name in ipairs(names) do names[i] = getenv(name) or "" end
    return table.concat(names, " ")
end

---A process that was started on its own is rank 0 of 1, in task 0 of 1.
---@param who string
---@param getenv (fun(name: string): string?)? by default os.getenv
---@return Place
function cluster.place(who, getenv)
    getenv = getenv or os.getenv
    local place = { rank = 0, ranks = 1, neighbours = 1, task_index = 0, tasks = 1 }
    local number = reader(who, getenv)
    read_rank(who, place, number)
    read_task(who, place, number)
    place.launch = launch_of(place, getenv)
    return place
end

return cluster

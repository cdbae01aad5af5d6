-- The processes of one launch on a cluster. None waits for another: each leaves word in a folder
-- when it starts and when it is done, and the one that finds all the others ended gathers the results.

local Store = require "proxlua.sweep.store"
local folder = require "proxlua.core.folder"
local identity = require "proxlua.sweep.identity"
local npz = require "proxlua.data.npz"
local options = require "proxlua.options"
local plan = require "proxlua.sweep.plan"
local system = require "proxlua.system"
local text = require "proxlua.data.text"

local WHO = "sweep"

---@class Team
---@field member integer this process, from 0
---@field size integer
local Team = {}
Team.__index = Team

local function must(value, why)
    return value or options.fail(WHO, "cannot share the runs through the folder: %s", why)
end

-- The tasks of an array with gaps draw numbers as they start. One that is requeued finds its own.
local function draw_index(self, place)
    for index = 0, place.tasks - 1 do
        if must(folder.claim(("%s/task-%d"):format(self.path, index), place.task)) == place.task then
            return index
        end
    end
    options.fail(WHO, "more tasks have started than the %d of SLURM_ARRAY_TASK_COUNT", place.tasks)
end

local function file_of(self, member, ending)
    return ("%s/%d.%s"):format(self.path, member, ending)
end

local function lock_of(self, member)
    return self.store:lock_of(self.name .. member, true)
end

-- The folder is gone if word left by a killed launch of the same name made another gather early.
local function leave_word(self, write, ending, content)
    for _ = 1, 2 do
        if folder.make(self.path) and pcall(write, WHO, file_of(self, self.member, ending), content) then
            return
        end
    end
    write(WHO, file_of(self, self.member, ending), content)
end

local sweeps_so_far = 0

---Close it when done.
---@param store Store
---@param place Place
---@param runs Planned[] of the whole sweep
---@return Team
function Team.join(store, place, runs)
    sweeps_so_far = sweeps_so_far + 1
    local self = setmetatable({ store = store, size = place.tasks * place.ranks }, Team)
    local digest = Store.digest(runs)
    self.name = identity.hash(identity.text { place.launch, self.size, sweeps_so_far, digest })
    self.path = must(folder.make(("%s/.launch-%s"):format(store.path, self.name)))
    self.member = (place.task_index or draw_index(self, place)) * place.ranks + place.rank
    self.presence = folder.lock(lock_of(self, self.member))
    os.remove(file_of(self, self.member, "done"))
    leave_word(self, text.write, "started", ("%d %s"):format(self.size, digest))
    return self
end

---This process's part of the runs.
---@param runs Planned[]
---@return Planned[]
function Team:share(runs)
    local batches, own = plan.batches(runs, self.size), {}
    for i = self.member + 1, #batches, self.size do table.move(batches[i], 1, #batches[i], #own + 1, own) end
    return own
end

local function has_ended(self, member)
    return system.exists(file_of(self, member, "done"))
        or system.exists(file_of(self, member, "started")) and folder.is_free(lock_of(self, member))
end

local function read_and_remove(path)
    local failures = {}
    for _, name in ipairs(folder.list(path)) do
        local ok, messages = pcall(name:find "%.done$" and npz.read or error, WHO, path .. "/" .. name)
        for index, message in pairs(ok and messages or {}) do failures[tonumber(index) or index] = message end
        os.remove(path .. "/" .. name)
    end
    folder.tidy(path .. "/")
    os.remove(path)
    return failures
end

---Says that this process has done its share.
---@param failures table<integer, string> its messages, by the index of the run
---@return table<integer, string>? failures those of all processes, for the one that is to gather
function Team:finish(failures)
    local messages = { member = self.member }
    for index, message in pairs(failures) do messages[tostring(index)] = message:gsub("\0", " ") end
    leave_word(self, npz.write, "done", messages)
    folder.list(self.path) -- so that a network file system forgets which names were missing
    for member = 0, self.size - 1 do
        if not has_ended(self, member) then return nil end
    end
    -- Several may get here at once, but only one can rename the folder.
    local taken = ("%s-%d-%d"):format(self.path, self.member, os.time())
    return os.rename(self.path, taken) and read_and_remove(taken) or nil
end

local function is_dead(team, digest)
    local word <close> = io.open(file_of(team, 0, "started"))
    local size, its_digest = (word and word:read "a" or ""):match "^(%d+) (%x+)$"
    if its_digest ~= digest then return false end
    for member = 0, size - 1 do
        local has_started = system.exists(file_of(team, member, "started"))
        if not (has_started and folder.is_free(lock_of(team, member))) then return false end
    end
    return true
end

---Removes the folders of earlier launches of these runs whose processes have all come and gone.
---Call it once the runs are done: until then, a requeued task may need its folder.
---@param store Store
---@param runs Planned[]
function Team.clear_dead(store, runs)
    for _, entry in ipairs(folder.list(store.path, true)) do
        local name = entry:match "^%.launch%-(%x+)$"
        local team = { store = store, path = store.path .. "/" .. entry, name = name }
        if name and is_dead(team, Store.digest(runs)) then read_and_remove(team.path) end
    end
end

function Team:__close()
    local _ <close> = self.presence
end

return Team

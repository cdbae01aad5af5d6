-- The folder of a sweep. A finished run is WORDS-HASH.npz, where the words are for people. When the
-- problem has changed, the same run gets WORDS-HASH-2.npz, and so on. No result is ever replaced.

local base = require "proxlua.core.base"
local folder = require "proxlua.core.folder"
local identity = require "proxlua.sweep.identity"
local interrupt = require "proxlua.core.interrupt"
local npz = require "proxlua.data.npz"
local options = require "proxlua.options"
local saved = require "proxlua.saved"
local system = require "proxlua.system"
local text = require "proxlua.data.text"

local WHO = "sweep"
local LOCK_BYTES = 1 << 30 -- of each kind. Old network file systems have 31 bits for a lock's place.

---@class Store
---@field path string absolute
local Store = {}
Store.__index = Store

---@param path string
---@return Store
function Store.open(path)
    local absolute, why = folder.make(path)
    if not absolute then options.fail(WHO, "cannot use '%s' as the folder for the runs: %s", path, why) end
    local self = setmetatable({ path = absolute, versions = {}, known_words = {} }, Store)
    self:tidy()
    for _, name in ipairs(folder.list(absolute)) do
        local words, hash, version = name:match("^(.*)%-(" .. ("%x"):rep(16) .. ")%-?(%d?%d?%d?%d?)%.npz$")
        if words then
            self.versions[hash] = math.max(self.versions[hash] or 0, tonumber(version) or 1)
            self.known_words[words] = true
        end
    end
    return self
end

---Removes the temporary files of processes that were killed while they saved.
function Store:tidy()
    folder.tidy(self.path .. "/")
end

local function safe(words, longest)
    return (words:gsub(" = ", ""):gsub("[^A-Za-z0-9.]+", "_"):gsub("^[_.]+", ""):sub(1, longest):lower())
end

local function name_of(run)
    local case = safe(run.case.title, 80)
    return ("%s%sseed%d-%s"):format(case, case == "" and "" or "-", run.seed, safe(run.contender.name, 40)),
        identity.hash(("%s\n%d\n%s"):format(run.case.text, run.seed, run.contender.text))
end

---The path of a run's files, without their endings.
---@param run Planned
---@return string
function Store:stem(run)
    return ("%s/%s-%s"):format(self.path, name_of(run))
end

---A hash of all these runs.
---@param runs Planned[]
---@return string
function Store.digest(runs)
    local hashes = {}
    for i, run in ipairs(runs) do hashes[i] = select(2, name_of(run)) end
    return identity.hash(table.concat(hashes))
end

---Whether the folder has one of these runs only with other options, or with a method's other code.
---@param runs Planned[]
---@return boolean
function Store:has_other_options(runs)
    local unknown, in_use = {}, {}
    for _, run in ipairs(runs) do
        local words, hash = name_of(run)
        if self.versions[hash] then in_use[words] = true else unknown[words] = self.known_words[words] end
    end
    for words in pairs(unknown) do
        if not in_use[words] then return true end
    end
    return false
end

---The arguments of folder.lock for a name. Runs and processes never share a byte.
---@param name string
---@param is_process boolean?
---@return string, integer
function Store:lock_of(name, is_process)
    local byte = tonumber(identity.hash(name), 16) % LOCK_BYTES
    return self.path .. "/.locks", is_process and LOCK_BYTES + byte or byte
end

---@param run Planned
---@return userdata? lock nil while another process has the run
function Store:claim(run)
    return folder.lock(self:lock_of((select(2, name_of(run)))))
end

local function set_aside(path)
    local aside, number = path .. ".damaged", 1
    while system.exists(aside) do
        number = number + 1
        aside = ("%s.damaged-%d"):format(path, number)
    end
    local moved, why = os.rename(path, aside)
    if not moved then options.fail(nil, "a damaged file cannot be set aside: %s", why) end
    return aside
end

local function read_checked(path)
    local entries = npz.read(WHO, path)
    if math.type(entries.proxlua_format) == "integer" and entries.proxlua_format > saved.FORMAT then
        return nil
    end
    saved.restore(WHO, entries, path)
    assert(base.type_name(entries["sweep.start"]) == "vector")
    return entries
end

-- A file that is out of reach for now is not a damaged one.
local function read(path, notes)
    assert(io.open(path)):close()
    local ok, entries = pcall(read_checked, path)
    if ok then return entries end
    if interrupt.pending() or tostring(entries):find "enough memory" then error(entries, 0) end
    notes.damaged = set_aside(path)
end

local function fits(fingerprint, entries)
    local ok, misfit = pcall(fingerprint.misfit, fingerprint, entries)
    if not ok and interrupt.pending() then error(misfit, 0) end
    return ok and not misfit -- another problem's x may be one at which ours raises an error
end

---Looks for a claimed run.
---@param run Planned
---@param fingerprint Fingerprint
---@param notes {changed: boolean?, damaged: string?} gets what the user should hear of
---@return string path where it is, or else where it belongs
---@return table? entries
function Store:find(run, fingerprint, notes)
    local stem, last = self:stem(run), self.versions[select(2, name_of(run))] or 0
    local free, changed
    for version = 1, math.maxinteger do
        local path = version == 1 and stem .. ".npz" or ("%s-%d.npz"):format(stem, version)
        local exists = system.exists(path)
        local entries = exists and read(path, notes)
        if entries and fits(fingerprint, entries) then return path, entries end
        changed = changed or entries and true
        -- Reading removes a damaged file, and another process may write one at any moment.
        if not (free or exists and system.exists(path)) then free = path end
        if not exists and version >= last then break end
    end
    notes.changed = changed or nil
    return free
end

---Raises an error before a run whose result could not be kept.
function Store:check_writable()
    local ok, why = folder.is_writable(self.path)
    if not ok then options.fail(nil, "cannot write to '%s': %s", self.path, why) end
end

---Leaves the message beside the results. It is only for the user: the run is tried again anyway.
---@param run Planned
---@param message string
function Store:record_failure(run, message)
    pcall(text.write, WHO, self:stem(run) .. ".failed.txt", message .. "\n")
end

---@param run Planned
---@param path string from Store:find
---@param entries table
function Store:save(run, path, entries)
    npz.write(WHO, path, entries)
    os.remove(self:stem(run) .. ".failed.txt")
    os.remove(self:stem(run) .. ".checkpoint")
end

return Store

-- Opens a file, picks the member of an archive, and hands it to the reader of its format.

local api = require "proxlua.api"
local input = require "proxlua.core.input"
local options = require "proxlua.options"
local report = require "proxlua.data.report"
local text = require "proxlua.data.text"

local read = {}

---Each takes the checked options, with `who` and `path`, and the open input.
---@type table<string, fun(o: table, file: userdata): ...>
local readers = {}

function readers.libsvm(o, file)
    local A, y, zero_line = file:libsvm(o)
    report.zero_base(o, zero_line)
    return A, y
end

function readers.idx(o, file) return file:idx(o.divisor) end

function readers.mtx(_, file) return file:mtx() end

function readers.mps(o, file) return require "proxlua.data.mps"(o, file) end

function readers.image(o, file)
    local list = { file:png(o) }
    return (o.gray or #list == 1) and require "proxlua.data.channels".gray(list) or list
end

function readers.csv(o, file) return require "proxlua.data.tables".csv(o, file) end

function readers.ratings(o, file) return require "proxlua.data.tables".ratings(o, file) end

function readers.npy(_, file) return (require "proxlua.data.npy".read(file)) end

function readers.npz(o, file) return require "proxlua.data.npz".read_members(o, file) end

-- The members that the user may mean: one of that very name, or else those in any folder.
local function candidates(names, wanted)
    local found = {}
    for _, name in ipairs(names) do
        if name == wanted then return { name } end
        if not wanted or name:sub(-#wanted - 1) == "/" .. wanted then found[#found + 1] = name end
    end
    return found
end

local function refuse_members(o, names)
    for _, name in ipairs(names) do
        if name == "[Content_Types].xml" or name == "mimetype" then
            report.fail(o, "is a spreadsheet or another office document: save it as CSV")
        end
    end
    if #names == 0 then report.fail(o, "is an empty archive, or holds only folders and links") end
    report.fail(o, '%sholds %s (member = "name" picks one%s)',
        o.member and ("has no single file '%s'; it "):format(o.member) or "", report.list(names),
        names[1]:find "%.npy$" and ", data.npz reads all" or "")
end

-- The first pass also compares the checksum of a compressed tar archive, which lies at its end.
local function pick_member(o, file)
    local member, is_archive = file:member()
    if not is_archive then
        if o.member then report.fail(o, "is not an archive, so it has no member '%s'", o.member) end
        return
    end
    local names = {}
    while member do
        names[#names + 1] = text.to_utf8(member)
        member = file:next_member()
    end
    local found = candidates(names, o.member and text.to_utf8(o.member))
    if #found ~= 1 then refuse_members(o, names) end
    file:open(o, o.path)
    member = file:member()
    while member and text.to_utf8(member) ~= found[1] do member = file:next_member() end
end

local function check_share(o)
    if (o.part == nil) ~= (o.parts == nil) then
        options.fail(o.who, "part and parts go together: give both")
    end
    if o.part and o.part > o.parts then
        options.fail(o.who, "part must be from 1 to parts = %d, found %d", o.parts, o.part)
    end
end

---@param who string the public function that errors name
---@param format string a key of `readers`
---@param o table the checked options, and `path`
---@return any ...
function read.file(who, format, o)
    o.who = who
    check_share(o)
    local file <close> = input.new(who)
    file:open(o, o.path)
    if format ~= "npz" then pick_member(o, file) end
    return readers[format](o, file)
end

local function find_format(o, file)
    local member, is_archive = file:member()
    local holds_arrays = is_archive and not o.member and (not member or member:find "%.npy$")
    if o.format == "npz" or not o.format and holds_arrays and not o.path:find "%.npy%.zip$" then
        return "npz"
    end
    pick_member(o, file)
    return o.format or require "proxlua.data.detect"(o, file)
end

---Reads a file of any format.
---@param who string
---@param o table data.load's own options, checked, and `path`
---@param others table the options for the reader, not yet checked
---@return any ...
function read.any(who, o, others)
    o.who = who
    local file <close> = input.new(who)
    file:open(o, o.path)
    local format = find_format(o, file)
    local declared = api.declarations["data." .. format].options
    for name, value in pairs(options.check(("%s (as %s)"):format(who, format), declared, others)) do
        o[name] = value
    end
    check_share(o)
    if format ~= "npz" then return readers[format](o, file) end
    local values = readers.npz(o, file)
    if type(values) == "table" and values.proxlua_format ~= nil then
        return require "proxlua.saved".restore(who, values, o.path)
    end
    return values
end

return read

-- Downloads the named data sets with curl. A file gets its name only once it has been checked.

local base = require "proxlua.core.base"
local catalogue = require "proxlua.data.catalogue"
local console = require "proxlua.core.console"
local folders = require "proxlua.core.folder"
local interrupt = require "proxlua.core.interrupt"
local options = require "proxlua.options"
local read = require "proxlua.data.read"
local sets = require "proxlua.data.sets"
local system = require "proxlua.system"

local CURL = "curl --disable --fail --location --globoff --proto =http,https,file "
    .. "--connect-timeout 30 --speed-limit 100 --speed-time 60 --max-filesize 1000000000"
local NOT_FOUND, SIGINT = 127, 2

local quote = system.quote

-- Returns a command's output and exit status. Unlike os.execute, io.popen lets Ctrl-C reach us too.
local function run(command)
    local pipe = assert(io.popen(command))
    local text = pipe:read "a" or ""
    local _, how, status = pipe:close()
    interrupt.check()
    if how == "signal" and status == SIGINT then options.fail(nil, "interrupted") end
    return text, status
end

-- A mirror's path may hold any character. Escapes such as %20 stay as they are.
local function encoded(address)
    local function escape(c) return ("%%%02X"):format(c:byte()) end
    local host, path = address:match "^([^/]*/?/?[^/]*)(.*)"
    path = path:gsub("%%(%x?%x?)", function(digits) return #digits < 2 and "%25" .. digits or nil end)
    return host .. path:gsub("[^%w%%/:@!$&'()*+,;=._~-]", escape)
end

local function download(who, address, path)
    io.stderr:write("fetching ", address, "\n")
    local on_terminal = console.takes_escapes "stderr"
    local redirects = address:find "^https:" and "=https" or "=http,https" -- never down to plain HTTP
    local message, status = run(("exec %s --proto-redir %s --output %s --url %s %s"):format(CURL, redirects,
        quote(path), quote(encoded(address)),
        on_terminal and "--progress-bar" or "--silent --show-error 2>&1"))
    if status == NOT_FOUND then options.fail(who, "downloads need curl, which is not installed") end
    if status ~= 0 then
        return message:match "curl: [^\n]*" or ("curl ended with status %d"):format(status)
    end
end

local function wrong_sum(file, path)
    local sum = run(("{ sha256sum || shasum -a 256; } <%s 2>/dev/null"):format(quote(path))):match "^%x+"
    if not sum then return "its checksum cannot be taken: sha256sum is not installed" end
    if sum == file.sha256 then return nil end
    local content <close> = assert(io.open(path, "rb"))
    local hint = (content:read(64) or ""):find "^%s*<" and "it is an HTML page" or "it may be cut short"
    return ("its SHA-256 checksum is %s, not %s (%s)"):format(sum, file.sha256, hint)
end

local function wrong_shape(who, file, path)
    local ok, A = pcall(read.file, who, file.format, { path = path })
    interrupt.check()
    if not ok then return (tostring(A):match "%.part:%s*(.*)" or A):gsub("^%d", "line %0") end
    local found = table.concat(base.type_name(A) == "vector" and { #A } or { A:shape() }, " x ")
    local expected = table.concat(file.shape, " x ")
    if found ~= expected then return ("its shape is %s, not %s"):format(found, expected) end
    -- A cut inside the last row leaves the shape as it was.
    local content <close> = assert(io.open(path, "rb"))
    content:seek("end", -1)
    if not file.name:find "%." and content:read(1) ~= "\n" then return "its last line is cut short" end
end

-- Returns what went wrong, if anything did.
local function try_address(who, address, file, target)
    local path = ("%s.%x.part"):format(target, math.floor(base.now() * 1e9))
    local _ <close> = setmetatable({}, { __close = function() os.remove(path) end })
    local fault = download(who, address, path)
    if fault then return fault end
    if file.sha256 then fault = wrong_sum(file, path) else fault = wrong_shape(who, file, path) end
    if fault then return "the download is refused: " .. fault end
    run(("sync %s 2>&1"):format(quote(path)))
    return (select(2, os.rename(path, target)))
end

local function hosts_of(set)
    local mirror = system.variable "PROXLUA_MIRROR"
    if not mirror then return set.hosts end
    return { mirror:gsub("/?$", "/", 1) .. (set.folder or "") }
end

local function fetch_file(who, set, file)
    local folder, faults = sets.folder(set), {}
    if not (folders.make(folder) and folders.is_writable(folder)) then
        options.fail(who, "cannot write to %s (PROXLUA_DATA names another folder)", folder)
    end
    for i, host in ipairs(hosts_of(set)) do
        local fault = try_address(who, host .. file.name, file, folder .. file.name)
        if not fault then return io.stderr:write("saved ", folder, file.name, "\n") end
        faults[i] = ("%s%s: %s"):format(host, file.name, fault)
    end
    options.fail(who, "%s\nA file fetched by hand goes in %s%s", table.concat(faults, "\n"), folder,
        file.name)
end

---@param who string
---@param name string a key of the catalogue
---@return string path of the set's first file
return function(who, name)
    local set = catalogue[name]
    for _, file in ipairs(set.files) do
        local place = sets.locate(set, file)
        if place then io.stderr:write(place.path, " is there already\n") else fetch_file(who, set, file) end
    end
    return sets.find(name)[1].path
end

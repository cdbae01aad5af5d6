-- `make promises`: adds what is new to names.txt, and saves this release's files if they are missing.

package.path = "tests/?.lua;" .. package.path
local offered = require "promises.offered"
local runs = require "promises.runs"
local shell = require "support.shell"

local function record_names()
    local promised, all = offered.promised(), offered.now()
    print(("%s: %d new"):format(offered.LIST, #offered.difference(all, promised)))
    for entry in pairs(promised) do all[entry] = true end
    local lines, last = {}, nil
    for _, entry in ipairs(offered.difference(all, {})) do
        local owner, word = entry:match "^(%S+)(.*)"
        if owner ~= last or #lines[#lines] + #word > 100 then lines[#lines + 1], last = owner, owner end
        lines[#lines] = lines[#lines] .. word
    end
    local file <close> = assert(io.open(offered.LIST, "w"))
    assert(file:write(table.concat(lines, "\n"), "\n"))
end

local function record_files(archive)
    local folder = shell.capture("mktemp -d"):match "[^\n]+"
    runs.result():save(folder .. "/result.npz")
    runs.split_result():save(folder .. "/split.npz")
    for _, method in ipairs(solver.list()) do
        runs.checkpoint(method, ("%s/%s.checkpoint"):format(folder, method), runs.CUT_AT)
    end
    runs.sweep(folder .. "/sweep", 1)
    local pack = "mkdir -p tests/promises/saved\n"
        .. "tar -czf %s --sort=name --owner=0 --group=0 -C %s . && rm -r %s"
    assert(os.execute(pack:format(archive, shell.quote(folder), shell.quote(folder))))
    print(archive .. ": written")
end

record_names()
local archive = ("tests/promises/saved/%s.tar.gz"):format(proxlua.version)
if not io.open(archive) then record_files(archive) end

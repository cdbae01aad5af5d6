local shell = require "support.shell"
local t = require "support.t"

-- Compiles a file for each caller, whose one function calls that of its callee, and checks them all.
local function check(calls)
    local files = {}
    for caller, callee in pairs(calls) do
        local source = ("int %s(void);\nint %s(void) { return %s(); }\n"):format(callee, caller, callee)
        t.write(caller .. ".c", source)
        files[#files + 1] = caller
    end
    return shell.capture(("script=$PWD/scripts/circles.sh && cd %s && cc -c %s.c && \"$script\" %s.o 2>&1")
        :format(shell.quote(t.scratch), table.concat(files, ".c "), table.concat(files, ".o ")))
end

t.test("lint names the files that call one another in a circle, and lets a chain pass", function()
    t.equal(select(2, check { top = "middle", middle = "bottom", bottom = "elsewhere" }), 0)
    local said, status = check { top = "middle", middle = "bottom", bottom = "top" }
    t.equal(status, 1)
    for _, part in ipairs { "top.o", "middle.o", "bottom.o", "in a circle" } do t.contains(said, part) end
end)

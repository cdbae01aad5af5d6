-- What the build says on a system that lacks something.

local shell = require "support.shell"
local t = require "support.t"

-- Starts a build that sees only the headers and the packages in the scratch folder.
local function build(files)
    shell.capture(("cd %s && rm -rf build *.h *.pc"):format(shell.quote(t.scratch)))
    for name, content in pairs(files) do t.write(name, content) end
    local command = "MAKEFLAGS= PKG_CONFIG_PATH= PKG_CONFIG_LIBDIR=$folder make -s BUILD=$folder/build "
        .. 'CPPFLAGS="-nostdinc -I$folder" $folder/build/obj/base/scope.o 2>&1'
    local output, status = shell.capture(("folder=%s; %s"):format(shell.quote(t.scratch), command))
    assert(status ~= 0, output)
    return output
end

t.test("another version of Lua is refused by name", function()
    t.contains(build {
        ["stdlib.h"] = "#define __GLIBC__ 2\n",
        ["lua.h"] = "#define LUA_VERSION_NUM 503\n",
        ["lua.pc"] = "Name: Lua\nDescription: Lua\nVersion: 5.3.6\n",
    }, "needs the headers of Lua 5.4 (on Debian, liblua5.4-dev); pkg-config has a lua of version 5.3.6")
end)

t.test("so is another C library", function()
    t.contains(build { ["stdlib.h"] = "", ["lua.h"] = "#define LUA_VERSION_NUM 504\n" }, "GNU C library")
end)

-- The Lua module, in the stock interpreter.

local shell = require "support.shell"
local svg = require "support.svg"
local t = require "support.t"

local FOLDER = t.binary:match "^(.*)/"

-- Returns both outputs as one, and the status.
local function stock(code)
    if not shell.has "lua5.4" then t.skip "no lua5.4" end
    if os.getenv "SANITIZE" then t.skip "lua5.4 cannot load a sanitized module" end
    return shell.capture(("cd %s && LUA_CPATH_5_4=%s OMP_WAIT_POLICY=active lua5.4 %s 2>&1"):format(
        shell.quote(t.scratch), shell.quote(FOLDER .. "/?.so"), shell.quote(t.write("script.lua", code))))
end

local function expect(code, expected)
    local output, status = stock(code)
    t.equal(output, expected)
    t.equal(status, 0)
end

t.test("it has the executable's names, and sets no global", function()
    local listing = [[
        local names = {}
        for name, value in pairs(require "proxlua") do
            names[#names + 1] = name
            for key in pairs(type(value) == "table" and value or {}) do
                names[#names + 1] = name .. "." .. key
            end
        end
        table.sort(names)
        print(table.concat(names, " "), require "proxlua".version)]]
    local expected = t.run { "-e", listing }
    t.contains(expected, " problem.logistic ")
    expect("setmetatable(_G, {__newindex = function(_, name) error(name) end})" .. listing, expected)
end)

t.test("it solves, saves, loads, helps and refuses", function()
    expect([[
        local px = require "proxlua"
        px.solve(px.problem.lasso({{1, 0}, {0, 1}}, {3, 0.1}, {l1 = 0.5}), {tol = 1e-12}):save "r.npz"
        local r = px.data.load "r.npz"
        print(r.status, ("%.9f %g"):format(r.x[1], r.x[2]), pcall(px.prox.l1, -1) == false)]],
        "converged\t2.000000000 0\ttrue\n")
    t.contains(stock 'local px = require "proxlua" px.help(px.solve)', "max_iter")
end)

t.test("it exits cleanly while its threads still spin", function()
    for _, ending in ipairs { "", "os.exit(0, true)" } do
        expect([[
            local px = require "proxlua"
            px.threads(2)
            local A = px.random(1):uniform(300, 300)
            print(px.solve(px.problem.nmf(A, {rank = 20}), {max_iter = 1}).status, (A * A):shape())
            ]] .. ending, "max_iter\t300\t300\n")
    end
end)

t.test("SIGTERM during a solve saves the checkpoint, and then ends the host", function()
    local output, status = stock [[
        local px = require "proxlua"
        px.solve(px.problem.rosenbrock(), {checkpoint = "ended.npz", callback = function(s)
            if s.k == 5 then os.execute "kill -TERM $PPID" end
        end})
        print "went on"]]
    t.equal(status, 143)
    t.equal(output:find "went on", nil)
    t.equal(data.load(t.scratch .. "/ended.npz").iterations, 5)
end)

svg.test("it plots", function()
    expect('local px = require "proxlua" px.solve(px.problem.beale(), {plot = {output = "run.svg"}})', "")
    assert(svg.words(t.read(t.scratch .. "/run.svg")).residual)
end)

t.test("it links neither readline nor Lua", function()
    if not shell.has "readelf" then t.skip "no readelf" end
    local needed = shell.capture(("readelf -d %s | grep NEEDED"):format(shell.quote(FOLDER .. "/proxlua.so")))
    t.contains(needed, "libarchive")
    t.equal(needed:match "readline" or needed:match "liblua", nil)
end)

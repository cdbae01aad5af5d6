-- problem.distributed, alone and under mpirun. fits.lua and stops.lua hold the tests that ranks run.

local mpi = require "support.mpi"
local shell = require "support.shell"
local t = require "support.t"

local SHARE = "p = problem.distributed(problem.least_squares({{1, 2}, {3, 1}}, {1, proxlua.rank() + 0}))\n"
local ENDLESS = [[
rank = proxlua.rank()
p = problem.distributed(problem.new{x0 = {0}, fg = function(x) return x[1], {1} end}, {sum = true})
function run(callback, checkpoint)
    return solve(p, {method = function() return 1 end, max_iter = 1e9,
        callback = callback, checkpoint = checkpoint})
end
]]

t.test("without mpirun it is one rank, with the same bits", function()
    mpi.need_module()
    t.equal(table.concat({ proxlua.rank() }, " of "), "1 of 1")
    local A, y = random(1):normal(30, 4), random(2):normal(30):gt(0)
    local p = problem.logistic(A, y, { l2 = 0.1, h = prox.l1(0.01) })
    for _, method in ipairs { "adapgnc", "auto" } do
        local r = solve(problem.distributed(p), { method = method })
        t.near(r.x, solve(p, { method = r.method }).x, 0)
    end
    t.equal(tostring(problem.distributed(p)), "distributed logistic problem, 4 variables, h = prox.l1(0.01)")
end)

t.test("misuse is named", function()
    mpi.need_module()
    local nmf = problem.nmf({ { 1 } }, { rank = 1 })
    t.fails("a nmf problem is not known to be a mean", problem.distributed, nmf)
    t.fails("weight or sum, not both", problem.distributed, nmf, { sum = true, weight = 1 })
    t.fails("positive, finite sum, found 0", problem.distributed, nmf, { weight = 0 })
    t.fails("p must be a problem", problem.distributed, 3)
    t.fails("a constructor that takes rows", problem.distributed, print)
    t.fails("every label is 1", problem.distributed, problem.logistic, { { 1 }, { 2 } }, { 1, 1 })
    t.fails("A has 1 rows but y has 2", problem.distributed, problem.logistic, { { 1 } }, { 0, 1 })
    t.fails("positive, finite sum", problem.distributed, problem.huber, matrix.zeros(0, 2), vector.zeros(0))
end)

-- A copy of the executable, away from the module.
local function installed(with_module_in, cpath)
    local root = shell.capture("mktemp -d -p " .. shell.quote(t.scratch)):match "[^\n]+"
    local function at(path) return shell.quote(root .. "/" .. path) end
    shell.capture(("mkdir -p %s %s && cp %s %s"):format(at "bin", at "lib/proxlua",
        shell.quote(t.binary), at "bin"))
    if with_module_in then shell.capture(("cp %s %s"):format(shell.quote(mpi.module), at(with_module_in))) end
    return shell.capture(("LUA_CPATH_5_4=%s %s -e %s 2>&1"):format(at(cpath or "none/?.so"), at "bin/proxlua",
        shell.quote("print(solve(problem.rosenbrock()).status)\n" .. SHARE .. "print(p.n)")))
end

t.test("without the module all else works, and the call says what to install", function()
    local output, status = installed()
    t.equal(status, 1)
    t.contains(output, "converged\n")
    t.contains(output, "problem.distributed: needs the MPI module")
    t.contains(output, "apt install libopenmpi-dev")
end)

t.test("the module is found in ../lib/proxlua and on package.cpath", function()
    mpi.need_module()
    t.equal(installed "lib/proxlua", "converged\n2\n")
    t.equal(installed("lib", "lib/?.so"), "converged\n2\n")
end)

-- The first rank's lines count as this file's. The others' failures go to standard error.
for ranks = 2, 3 do
    t.test(("%d ranks pass their tests, and end well"):format(ranks), function()
        local script = t.write("all.lua", ([[
            if proxlua.rank() > 1 then
                print = function(line) io.stderr:write(line:match "^failed.*" or "") end
            end
            dofile %q dofile %q
            io.write "the end\n"]]):format(shell.absolute "tests/distributed/fits.lua",
            shell.absolute "tests/distributed/stops.lua"))
        local output, errors, status = mpi.run(ranks, script, "env PROXLUA_ISA=baseline")
        io.write((output:gsub("the end\n", ""):gsub("\n", (" [%d ranks]\n"):format(ranks))))
        t.equal(errors, "")
        t.equal(status, 0)
        t.equal(t.count(output, "the end"), 1)
    end)
end

t.test("an error on one rank ends all, even one that is busy elsewhere", function()
    local _, errors, status = mpi.run(3, t.write("error.lua", ENDLESS .. [[
        run(function(s)
            if s.k == 3 and rank == 2 then error "out of cheese" end
            while s.k == 3 and rank == 3 do end
        end, "error.npz")]]))
    t.equal(status, 1)
    t.contains(errors, "out of cheese")
    t.contains(errors, "rank 2 of 3 ended with status 1")
end)

t.test("a rank that exits early does not leave the others waiting", function()
    local _, errors, status = mpi.run(2, t.write("exit.lua", ENDLESS .. [[
        run(function(s) if s.k == 3 and rank == 2 then os.exit(0) end end)]]))
    t.equal(status, 1)
    t.contains(errors, "another rank has ended its script")
end)

t.test("SIGTERM, which is how mpirun passes on Ctrl-C, saves the checkpoint and ends all", function()
    local output, errors, status = mpi.run(2, t.write("term.lua", ENDLESS .. [[
        run(function(s)
            if s.k == 7 then require "support.shell".capture "kill -TERM $PPID" end
        end, "term.npz")
        print "went on"]]))
    t.equal(status, 143)
    t.equal(output, "")
    t.equal(t.count(errors, "ends them all"), 0)
    local r = data.load(t.scratch .. "/term.npz")
    t.equal(r.status, "interrupted")
    t.at_most(8, r.iterations)
end)

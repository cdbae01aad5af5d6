-- Each allocation of a solve, a read and a save is refused in turn.

local faults = require "support.faults"
local t = require "support.t"

proxlua.threads(1) -- OpenMP keeps blocks of its own

-- `work` returns a value, which `digest` turns into text. After a refusal it has to give the usual
-- text or say what is wrong, and `digest(nil)` may look at what it left.
local function refuse_each(work, digest, with)
    with = with or {}
    local expected, refusals = digest(work()), 0
    local function sweep(source, lasting)
        for at = 1, math.maxinteger do
            local limits = { refuse = source, at = at, lasting = lasting, spared = with.spared }
            local refused, ok, value = faults.call(limits, work)
            local place = ("%s allocation %d"):format(source, at)
            if ok then
                assert(digest(value) == expected, place .. ": another outcome")
            else
                assert(refused and tostring(value):lower():find "memory", ("%s: %s"):format(place, value))
                digest(nil)
            end
            if not refused then return end
            refusals = refusals + 1
        end
    end
    faults.leaves_nothing(function() faults.call({ refuse = "lua", at = 1 }, work) end, function()
        for _, source in ipairs(faults.effort == 1 and with.sources or { "block", "lua", "malloc" }) do
            sweep(source, false)
            if faults.effort > 1 then sweep(source, true) end
        end
    end)
    assert(refusals > 0, "nothing was refused")
end

local function bits(...)
    local parts = {}
    for i, value in ipairs { ... } do
        if type(value) == "userdata" then
            value = value.nnz and pcall(value.nnz, value) and value:dense() or value
            local entries = value:flatten():totable()
            parts[i] = string.pack(("d"):rep(#entries), table.unpack(entries))
        else
            parts[i] = type(value) == "table" and value.x and bits(value.x, value.trace.objective) or ""
        end
    end
    return table.concat(parts)
end

local A, y = random(1):uniform(6, 3), vector { 1, -1, 1, 1, -1, -1 }
local lasso, smooth = problem.lasso(A, y, { l1 = 0.01 }), problem.logistic(A, y, { l2 = 0.1 })

-- Between their blocks all solves run the same Lua, so an ordinary run refuses that to one only.
local BLOCKS = { sources = { "block" } }

local two_terms = problem.quadratic(matrix.eye(2), { 1, -2 }, { h = prox.l1():shift(2) + prox.l1():shift(1) })

for i, method in ipairs(solver.list()) do
    t.test("a solve by " .. method, function()
        local given = { method = method, max_iter = 4 }
        local p = pcall(solve, lasso, given) and lasso or pcall(solve, smooth, given) and smooth or two_terms
        if method == "hals" then p = problem.nmf(A, { rank = 2 }) end
        refuse_each(function() return solve(p, given) end, bits, i > 1 and BLOCKS)
    end)
end

for name, build in pairs {
    ["sparse logistic"] = function()
        return problem.logistic(A:sparse(), y, { h = prox.tv(0.01), intercept = true })
    end,
    nmf = function() return problem.nmf(A, { rank = 2 }) end,
    completion = function() return problem.completion(A:sparse(), { rank = 2 }) end,
    classifier = function() return problem.classifier(A, y, { hidden = { 2 } }) end,
    ["a Lua function"] = function()
        return problem.new { x0 = y, f = function(x) return x:dot(x - 1) end, h = prox.nuclear(0.1, 2, 3) }
    end,
} do
    t.test("building and solving " .. name, function()
        refuse_each(function() return solve(build(), { max_iter = 2 }) end, bits, BLOCKS)
    end)
end

t.test("a decomposition", function()
    local big = random(2):normal(30, 30)
    refuse_each(function() return big:svd() * big:solve(big) end, bits)
end)

local result = solve(lasso, { max_iter = 2 })

local SAVED = {
    { "a.csv", A, { names = { "u", "v", "w" } } }, { "a.mtx", A:sparse() }, { "a.npy", A },
    { "a.svm", A, { labels = y } }, { "sparse.npz", A:sparse(), { compress = true } },
    { "result.npz", result }, { "a.csv.gz", A }, { "a.mtx.bz2", A }, { "a.npy.xz", A },
    { "a.tsv.zst", A }, { "a.csv.zip", A },
}

-- Bytes that two libraries must be granted: libarchive 3.6 crashes without a new zip's directory,
-- and zstd 1.5 without its work space.
local SPARED = { zip = 65536, npz = 65536, zst = math.maxinteger }

for _, case in ipairs(SAVED) do
    local name = case[1]
    t.test("saving " .. name .. " leaves the old file or the new", function()
        refuse_each(function()
            data.save(table.unpack(case))
            return true
        end, function(saved)
            local content = saved and bits(data.load(name)) or t.read(name)
            if not saved then t.equal(content, "old") end
            t.write(name, "old")
            return content
        end, { spared = SPARED[name:match "%w+$"] })
    end)
    t.test("reading " .. name, function()
        data.save(table.unpack(case))
        refuse_each(function() return (data.load(name)) end, bits)
    end)
end

for name, content in pairs {
    ["ratings.dat"] = "1::2::4::0\n3::9::5::0\n",
    ["images.idx"] = string.pack(">I4I4I4I4", 0x803, 2, 1, 2) .. "\1\2\3\4",
    ["utf16.csv"] = "\xff\xfe" .. ("a;b\n1,5;2\n"):gsub(".", "%0\0"),
} do
    t.test("reading " .. name, function()
        t.write(name, content)
        refuse_each(function() return (data.load(name)) end, bits)
    end)
end

t.test("a checkpoint stays whole, and its run ends where an undisturbed one does", function()
    local function run(iterations) return solve(lasso, { checkpoint = "run.npz", max_iter = iterations }) end
    run(2)
    local start, expected = t.read "run.npz", bits(solve(lasso, { max_iter = 4 }))
    refuse_each(function() return run(4) end, function(r)
        assert(bits(r or run(4)) == expected, "another outcome")
        t.write("run.npz", start)
        return ""
    end, { spared = SPARED.npz, sources = BLOCKS.sources })
end)

t.test("a curve that could not grow takes points again", function()
    local curve, points = require("proxlua.core.curve").new {}, vector.linspace(1, 1e6, 1e6)
    curve:append(0, 1)
    t.equal(faults.call({ refuse = "block", at = 1 }, curve.append, curve, 1, points), true, "refused")
    curve:append(1, points)
    t.equal(select(5, curve:extent {}), #points + 1)
end)

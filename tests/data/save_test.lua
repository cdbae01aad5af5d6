local check = require "data.check"
local locale = require "support.locale"
local shell = require "support.shell"
local t = require "support.t"

local function path(name) return t.scratch .. "/" .. name end

local function saved(name, value, options)
    data.save(path(name), value, options)
    return t.read(path(name))
end

-- Doubles of random bits, after the awkward ones.
local function awkward(rows, cols)
    local first = { 0 / 0, math.huge, -math.huge, -0.0, 5e-324, 2 ^ -1022, 1.7976931348623157e308, 0.1, 1 / 3,
        1e15, 2 ^ 53 + 2, 1e23, -7 }
    math.randomseed(2)
    return matrix.new(rows, cols, function(i, j)
        return first[(i - 1) * cols + j] or string.unpack("d", string.pack("j", math.random(0)))
    end)
end

for _, extension in ipairs { "csv", "tsv", "mtx", "npy" } do
    t.test("every double reads back from ." .. extension, function()
        local A = awkward(500, 5)
        for _, packing in ipairs { "", ".gz", ".bz2", ".xz", ".zst", ".zip" } do
            local name = path("a." .. extension .. packing)
            data.save(name, A)
            check.same(data.load(name), A, name)
        end
    end)
end

t.test("sparse matrices read back, with their empty rows and stored zeros", function()
    local S = sparse.new(3, 4, { 1, 1, 3 }, { 2, 4, 1 }, { 0.1, 0, -1 / 3 })
    for name, options in pairs { ["s.mtx"] = {}, ["s.npz"] = {}, ["s.svm"] = { labels = { 1, 2, 0.1 } } } do
        data.save(path(name), S, options)
        local found, y = data.load(path(name))
        check.same(found, S, name)
        t.equal(found:nnz(), 3, name)
        if options.labels then check.same(y, vector(options.labels)) end
    end
end)

t.test("the text formats are as their readers elsewhere expect", function()
    local S = sparse.new(2, 2, { 2 }, { 1 }, { 0.1 })
    t.equal(saved("a.csv", S, { names = { "x", 'a "b", c' } }), 'x,"a ""b"", c"\n0,0\n0.1,0\n')
    t.equal(saved("a.tsv", { 1, 2.5 }), "1\n2.5\n")
    t.equal(saved("a.svm", S, { labels = { -1, 1 } }), "-1\n1 1:0.1\n")
    t.equal(saved("a.mtx", S), "%%MatrixMarket matrix coordinate real general\n2 2 1\n2 1 0.1\n")
    t.equal(saved("a.mtx", { { 1, 2 }, { 3, 4 } }),
        "%%MatrixMarket matrix array real general\n2 2\n1\n3\n2\n4\n")
end)

for packing, program in pairs { gz = "gzip", bz2 = "bzip2", xz = "xz", zst = "zstd" } do
    t.test(program .. " unpacks what is saved", function()
        saved("a.csv." .. packing, { { 1, 2 } })
        t.equal(check.command(("%s -dc a.csv.%s"):format(program, packing)), "1,2\n")
    end)
end

t.test("an .npz file keeps values of every kind", function()
    local values = { A = awkward(3, 5), x = vector {}, S = matrix.eye(2):sparse(), seed = math.maxinteger,
        rate = 0.1,
        done = false, ["größe"] = "ρ\xff", none = "", names = { "a", "bc" } }
    for _, compress in ipairs { false, true } do
        data.save(path "a.npz", values, { compress = compress })
        local found = data.load(path "a.npz")
        for _, name in ipairs { "A", "x", "S" } do check.same(found[name], values[name], name) end
        for _, name in ipairs { "seed", "rate", "done", "größe", "none" } do
            t.equal(found[name], values[name])
        end
        t.equal(table.concat(found.names, " "), "a bc")
    end
end)

t.test("a result reads back", function()
    local r = solve(problem.least_squares({ { 1, 0 }, { 1, 2 } }, { 1, 2 }))
    data.save(path "r.npz", r)
    local found = data.load(path "r.npz")
    check.same(found.x, r.x)
    check.same(found.trace.step, r.trace.step)
    t.equal(found.status, r.status)
end)

t.test("a label cannot become a formula, and reads back as it was", function()
    for _, name in ipairs { "=1+1", "+A1", "-2", "@SUM(A1)", "\t=1", " =1", "'=1", 'x",=1,"', "x;=1",
        "x\n=1", "-f'", "'-1'" } do
        for _, file in ipairs { "a.csv", "a.tsv" } do
            local cell = saved(file, { 5, 6 }, { names = { name } }):match '^"(.*)"\n5\n6\n$'
            assert(not cell:find "^%s*[-=+@]" and not cell:gsub('""', ""):find '"', cell)
            local X, _, names = data.csv(path(file))
            check.same(X, "2x1: 5; 6", name)
            t.equal(names[1], name)
        end
    end
end)

t.test("names that look like numbers stay a header", function()
    for _, given in ipairs { { "1", "2" }, { "a", "0.5" }, { "inf", "nan" }, { "#", "x" } } do
        saved("a.csv", { { 7, 9 } }, { names = given })
        local X, _, names = data.csv(path "a.csv")
        check.same(X, "1x2: 7 9")
        t.equal(table.concat(names, " "), table.concat(given, " "))
    end
end)

t.test("the labels from data.csv are saved, alone or with the rest", function()
    local content = "kind,2,a/b,x\npear,u,9,1\nfig,v,8,2\n"
    for _, categorical in ipairs { { "kind", "2", "a/b" }, { 1, 2, 3 }, { "kind", 2, -2 } } do
        local X, _, names, labels = check.read("csv", content, { categorical = categorical, header = true })
        saved("alone.npz", labels)
        saved("all.npz", { X = X, model = { names = names, labels = labels, S = sparse.eye(1) } })
        local all = data.load(path "all.npz")
        check.same(all.X, "2x4: 2 1 2 1; 1 2 1 2")
        check.same(all.model.S, "1x1: 1")
        for _, found in ipairs { data.load(path "alone.npz"), all.model.labels } do
            for i, expected in ipairs { "fig pear", "u v", "8 9" } do
                t.equal(table.concat(found[categorical[i]], " "), expected)
                found[categorical[i]] = nil
            end
            t.equal(next(found), nil)
        end
        t.fails("needs .npz", saved, "labels.csv", labels)
    end
end)

t.test("a name with a slash stays one name, and tables that cannot be kept are refused", function()
    saved("a.npz", { ["a/b"] = 1 })
    t.equal(data.load(path "a.npz")["a/b"], 1)
    t.fails("both be called 'a/b'", saved, "a.npz", { ["a/b"] = 1, a = { b = 2 } })
    t.fails("need names", saved, "a.npz", { a = { [2] = 5 } })
    local loop = {}
    loop.inner = loop
    t.fails("inner holds itself", saved, "a.npz", loop)
end)

t.test("a huge sparse matrix is not spelled out as a table", function()
    for _, name in ipairs { "huge.csv", "huge.tsv.gz" } do
        t.fails("2000 GB for this sparse 1000000 x 1000000 matrix (.mtx", saved, name, sparse.eye(1e6))
        t.equal(t.exists(path(name)), false)
    end
end)

t.test("misuse is named", function()
    t.fails("must end in .npy", saved, "a.xlsx", { 1 })
    t.fails("2 names but 1 columns", saved, "a.csv", { 1 }, { names = { "a", "b" } })
    t.fails("does not apply", saved, "a.npy", { 1 }, { names = { "a" } })
    t.fails("cannot hold a sparse matrix", saved, "a.npy", matrix.eye(2):sparse())
    t.fails("labels", saved, "a.svm", { { 1 } })
    t.fails("empty shape", saved, "a.csv", matrix.zeros(0, 2))
    t.fails("cannot be written: No such file", saved, "absent/a.csv", { 1 })
end)

local function folder_with_old_file(name)
    check.command("mkdir " .. name)
    local file = t.write(name .. "/a.npz", "old")
    return file, function()
        t.equal(t.read(file), "old")
        t.equal(check.command("ls -A " .. name), "a.npz\n")
    end
end

t.test("a save that fails half way leaves the old file, and nothing else", function()
    local file, is_as_it_was = folder_with_old_file "half"
    t.fails("z", data.save, file, { a = vector.ones(1e5), z = print })
    is_as_it_was()
end)

t.test("so does a disk that takes no more", function()
    local file, is_as_it_was = folder_with_old_file "full"
    local code = ("data.save(%q, {x = vector.ones(1e5)})"):format(file)
    local command = shell.quote(t.binary) .. " -e " .. shell.quote(code)
    local output, status = shell.capture("trap '' XFSZ; ulimit -f 8; " .. command .. " 2>&1")
    t.contains(output, "a.npz: cannot be written: File too large")
    t.equal(status, 1)
    is_as_it_was()
end)

t.test("and a read-only file", function()
    local _, is_as_it_was = folder_with_old_file "locked"
    check.command "chmod a-w locked/a.npz"
    t.contains(check.run_unprivileged("", [[-e 'data.save("locked/a.npz", {1})']]), "Permission denied")
    is_as_it_was()
end)

t.test("a save replaces the file at once, and keeps its permissions and links", function()
    local reader <close> = io.open(t.write("kept.csv", "old"))
    check.command "chmod 600 kept.csv && ln -s kept.csv link.csv"
    data.save(path "link.csv", { 1 })
    t.equal(reader:read "a", "old")
    t.equal(t.read(path "kept.csv"), "1\n")
    t.equal(check.command "stat -c %a kept.csv", "600\n")
end)

t.test("files have a decimal point under a locale with a comma", function()
    local output = locale.run_with_comma [[
        local A = matrix{{1234.5, 1 / 3}}
        for _, name in ipairs{"l.csv", "l.mtx", "l.svm"} do
            data.save(name, A, {labels = name == "l.svm" and {0.5} or nil})
            local B = data.load(name)
            assert(B:get(1, 1) == 1234.5 and B:get(1, 2) == 1 / 3, name)
        end
        io.open("long.csv", "w"):write("0.5000000000000000000000000001"):close()
        print(data.csv("long.csv"):get(1, 1))]]
    t.equal(output, "0,5\n")
    t.equal(t.read(path "l.csv"), "1234.5,0.3333333333333333\n")
    t.equal(t.read(path "l.svm"), "0.5 1:1234.5 2:0.3333333333333333\n")
end)

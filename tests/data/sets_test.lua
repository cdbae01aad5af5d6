-- The named data sets, on small generated files, and fetching them from a folder that acts as a mirror.

local check = require "data.check"
local files = require "support.files"
local shell = require "support.shell"
local t = require "support.t"

local LIBSVM = "1 1:1\n2 2:4\n"
local IMAGES, LABELS = files.idx(8, { 2, 1, 2 }, "\255\0\0\51"), files.idx(8, { 2 }, "\1\2")

local count = 0

-- A new folder with these files, by name.
local function folder_of(contents)
    count = count + 1
    for name, content in pairs(contents) do
        check.command(("mkdir -p %d/%s"):format(count, name:match "^.*/" or ""))
        t.write(count .. "/" .. name, content)
    end
    return t.scratch .. "/" .. count
end

-- The mirror is always set, so that no test can reach a real host.
local function run(arguments, folder, mirror)
    return t.run(arguments,
        { env = { PROXLUA_DATA = folder, PROXLUA_MIRROR = "file://" .. (mirror or folder) } })
end

local function summary(name)
    local code = "local A, y = data.dataset %q print(A:get(1, 1), A:get(2, 2), y and y[2], A:shape())"
    return code:format(name)
end

local function images(prefix)
    return {
        [prefix .. "-images-idx3-ubyte.gz"] = check.pack("gzip", IMAGES),
        [prefix .. "-labels-idx1-ubyte.gz"] = check.pack("gzip", LABELS),
    }
end

local OF_LIBSVM = "1.0\t4.0\t2.0\t2\t2\n"
local OF_IMAGES = "1.0\t0.2\t2.0\t2\t2\n"
local OF_RATINGS = "1.0\t4.0\tnil\t2\t2\n"

for _, case in ipairs {
    { "mushrooms", OF_LIBSVM, function() return { mushrooms = LIBSVM } end },
    { "w8a", OF_LIBSVM, function() return { w8a = LIBSVM } end },
    { "covtype", OF_LIBSVM,
        function() return { ["covtype.libsvm.binary.bz2"] = check.pack("bzip2", LIBSVM) } end },
    { "mnist", OF_IMAGES, function() return images "train" end },
    { "mnist-test", OF_IMAGES, function() return images "t10k" end },
    { "fashion-mnist", OF_IMAGES, function() return images "fashion-mnist/train" end },
    { "movielens-100k", OF_RATINGS,
        function() return { ["ml-100k/u.data"] = "1\t1\t1\t0\n2\t2\t4\t0\n" } end },
    { "movielens-1m", OF_RATINGS, function()
        local members = { { "ml-1m/README", "" }, { "ml-1m/ratings.dat", "1::1::1::0\n2::2::4::0\n" } }
        return { ["ml-1m.zip"] = files.zip(members) }
    end },
    { "mnist", OF_IMAGES, how = ", unpacked and renamed", function()
        return { ["train-images.idx3-ubyte"] = IMAGES, ["train-labels.idx1-ubyte"] = LABELS }
    end },
} do
    t.test(case[1] .. " in its layout" .. (case.how or ""), function()
        local output, errors = run({ "-e", summary(case[1]) }, folder_of(case[3]()))
        t.equal(errors .. output, case[2])
    end)
end

t.test("the default folder follows XDG_DATA_HOME", function()
    local env = { PROXLUA_DATA = "", XDG_DATA_HOME = folder_of { ["proxlua/w8a"] = LIBSVM } }
    t.equal(t.run({ "-e", summary "w8a" }, { env = env }), OF_LIBSVM)
end)

t.test("a missing set gives the command, and is not fetched", function()
    local output, errors, status = run({ "-e", "print(data.available 'w8a') data.dataset 'w8a'" },
        folder_of {})
    t.equal(output, "false\n")
    t.contains(errors, "proxlua --fetch w8a")
    assert(status == 1 and not errors:find "fetching")
    t.fails("did you mean 'mushrooms'", data.dataset, "mushroom")
end)

t.test("images without a label each are refused", function()
    local folder = folder_of { ["t10k-images-idx3-ubyte"] = IMAGES,
        ["t10k-labels-idx1-ubyte"] = files.idx(8, { 1 }, "\1") }
    t.contains(select(2, run({ "-e", summary "mnist-test" }, folder)), "one label for each image")
end)

t.test("fashion-mnist is found where Debian puts it", function()
    local file <close> = io.open "/usr/share/datasets/fashion-mnist/train-labels-idx1-ubyte.gz"
    if not file then t.skip "dataset-fashion-mnist is not installed" end
    local code = "local X, y = data.dataset 'fashion-mnist' print(X:max(), y:sum(), X:shape())"
    -- 6000 of each class from 0 to 9
    t.equal(run({ "-e", code }, folder_of {}), "1.0\t270000.0\t60000\t784\n")
end)

for name, facts in pairs {
    mushrooms = { "mushrooms", 8124, 112 }, w8a = { "w8a", 49749, 300 },
    ["mnist-test"] = { "t10k-images-idx3-ubyte.gz", 10000, 784 }, ["movielens-100k"] = { "ml-100k/u.data",
        943, 1682 },
} do
    t.test("the real " .. name .. " has its published shape", function()
        t.data_file(facts[1])
        t.near({ data.dataset(name):shape() }, { facts[2], facts[3] }, 0)
    end)
end

local MUSHROOMS = ("1 1:1 112:1\n"):rep(8124)

-- Returns standard error, the status, and the files that the data folder has afterwards.
local function fetch(name, mirrored, setup)
    check.command "curl --version"
    local parent = folder_of {}
    local folder = parent .. "/it's a $(new) #1 folder"
    local _, errors, status = run({ "-e", setup or "", "--fetch", name }, folder, folder_of(mirrored))
    local found = check.command(("find %s -type f -printf '%%f\\n'"):format(shell.quote(parent)))
    return errors, status, found, folder
end

t.test("a fetch saves the file, and a second one leaves it", function()
    local _, status, found, folder = fetch("mushrooms", { mushrooms = MUSHROOMS })
    t.equal(status, 0)
    t.equal(found, "mushrooms\n")
    t.equal(t.read(folder .. "/mushrooms"), MUSHROOMS)
    local output, errors = run({ "-e", "print(data.fetch 'mushrooms')" }, folder, folder_of {})
    t.equal(output, folder .. "/mushrooms\n")
    t.contains(errors, "there already")
end)

t.test("a fetch takes a file with the right checksum", function()
    local setup = ("require 'proxlua.data.catalogue'['movielens-1m'].files[1].sha256 = %q"):format(
        "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad") -- of "abc", from FIPS 180
    local _, status, found = fetch("movielens-1m", { ["ml-1m.zip"] = "abc" }, setup)
    t.equal(status, 0)
    t.equal(found, "ml-1m.zip\n")
end)

local PAGE = "<!DOCTYPE html>\n<title>Sign in</title>\n"

for _, case in ipairs {
    { "half a file", "mushrooms", { mushrooms = MUSHROOMS:sub(1, #MUSHROOMS // 2) },
        "4062 x 112, not 8124 x 112" },
    { "a cut in the last row", "mushrooms", { mushrooms = MUSHROOMS:sub(1, -8) }, "cut short" },
    { "an empty file", "mushrooms", { mushrooms = "" }, "is empty" },
    { "an HTML page", "mushrooms", { mushrooms = PAGE }, "HTML" },
    { "an HTML page for an archive", "movielens-100k", { ["ml-100k.zip"] = PAGE }, "HTML" },
    { "a wrong checksum", "mnist", { ["train-images-idx3-ubyte.gz"] = IMAGES }, "checksum" },
    { "a file that the host lacks", "w8a", {}, "curl: (37)" },
} do
    t.test("a fetch refuses " .. case[1] .. ", and keeps nothing", function()
        local errors, status, found, folder = fetch(case[2], case[3])
        t.contains(errors, case[4])
        t.contains(errors, "fetched by hand goes in " .. folder .. "/")
        t.equal(status, 1)
        t.equal(found, "")
    end)
end

t.test("a read-only folder can be read, and a fetch into it names PROXLUA_DATA", function()
    local folder = folder_of { w8a = LIBSVM }
    check.command("chmod a-w " .. count)
    local variables = ("PROXLUA_DATA='%s' PROXLUA_MIRROR='file://%s'"):format(folder, folder)
    t.equal(check.run_unprivileged(variables, ("-e '%s'"):format(summary "w8a")), OF_LIBSVM)
    local output, status = check.run_unprivileged(variables, "--fetch mushrooms")
    t.contains(output, "cannot write to " .. folder .. "/ (PROXLUA_DATA")
    t.equal(status, 1)
end)

t.test("a mirror's path may hold any character, as it is or escaped", function()
    check.command "curl --version"
    local mirror = folder_of { mushrooms = MUSHROOMS } .. " #1? 5% é"
    assert(os.rename(t.scratch .. "/" .. count, mirror))
    for _, address in ipairs { mirror, (mirror:gsub(" ", "%%20")) } do
        local folder = folder_of {}
        local _, errors, status = run({ "--fetch", "mushrooms" }, folder, address)
        t.equal(status, 0, errors)
        t.equal(t.read(folder .. "/mushrooms"), MUSHROOMS)
    end
end)

t.test("a fetch without curl says so", function()
    local folder = folder_of {}
    check.command "mkdir tools && ln -s \"$(command -v mkdir)\" tools"
    local env = { PROXLUA_DATA = folder, PROXLUA_MIRROR = "file://" .. folder, PATH = t.scratch .. "/tools" }
    t.contains(select(2, t.run({ "--fetch", "w8a" }, { env = env })), "need curl")
end)

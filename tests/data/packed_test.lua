-- Compression, archives, limits, and telling a format by its content.

local check = require "data.check"
local files = require "support.files"
local t = require "support.t"

local A = "2x2: 1 0; 0 4"
local SAMPLES = {
    csv = "a,b\n1,0\n0,4\n",
    libsvm = "1 1:1\n-1 2:4\n",
    ratings = "1::1::1::0\n2::2::4::0\n",
    mtx = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n2 2 4\n",
    idx = files.idx(8, { 2, 2 }, "\1\0\0\4"),
    npy = files.npy("|u1", "(2, 2)", "\1\0\0\4"),
}

local function changed(content, at)
    return content:sub(1, at - 1) .. string.char(content:byte(at) ~ 1) .. content:sub(at + 1)
end

local function reads_every_format(pack)
    for format, content in pairs(SAMPLES) do
        local packed = pack(content)
        check.same(check.read(format, packed), A, format)
        check.same(check.read("load", packed), A, format)
    end
end

t.test("load tells every format by its content", function()
    reads_every_format(function(content) return content end)
end)

t.test("every format in a zip archive", function()
    reads_every_format(function(content) return files.zip { { "folder/data", content } } end)
end)

for _, program in ipairs { "gzip", "bzip2", "xz", "zstd" } do
    t.test("every format under " .. program, function()
        reads_every_format(function(content) return check.pack(program, content) end)
    end)

    t.test(program .. ": joined streams are read to the end", function()
        check.same(check.read("csv", check.pack(program, "1,0\n") .. check.pack(program, "0,4\n")), A)
    end)

    t.test(program .. ": no cut, and no changed byte, gives other numbers", function()
        local packed = check.pack(program, SAMPLES.libsvm)
        for at = 1, #packed do
            assert(not pcall(check.read, "libsvm", packed:sub(1, at - 1)), "a cut before byte " .. at)
            local ok, found = pcall(check.read, "libsvm", changed(packed, at))
            if ok then check.same(found, A, "byte " .. at) end
        end
    end)
end

t.test("a deflated zip archive, and a compressed tar archive with its checksum", function()
    t.write("a.csv", SAMPLES.csv)
    t.write("b.csv", "9\n")
    local tar = check.command "tar czf - a.csv b.csv"
    check.same(check.read("csv", tar, { member = "a.csv" }), A)
    t.fails("damaged", check.read, "csv", changed(tar, #tar - 5), { member = "a.csv" })
    check.same(check.read("csv", check.command "zip -q - a.csv"), A)
end)

t.test("zstd may start with a skippable frame", function()
    for _, magic in ipairs { 0x184D2A50, 0x184D2A5F } do
        reads_every_format(function(content)
            return string.pack("<I4s4", magic, "size") .. check.pack("zstd", content)
        end)
    end
end)

t.test("a zstd window above the limit is named, in any frame", function()
    local wide = check.command "zstd --version >/dev/null && echo 1,2 | zstd --long=28"
    t.fails("zstd window above the limit of 128 MiB", check.read, "csv", wide)
    t.fails("zstd -d --long=31", check.read, "csv", check.pack("zstd", "1,2\n") .. wide)
end)

t.test("a zip archive may start with the marker of a split one", function()
    t.write("a.csv", SAMPLES.csv)
    local split = check.command "zip -q -s 64k split.zip a.csv && cat split.zip"
    t.equal(split:sub(1, 4), "PK\7\8")
    for _, content in ipairs { split, "PK00" .. split:sub(5), check.pack("gzip", split) } do
        check.same(check.read("load", content), A)
    end
end)

t.test("a member of a pax archive may have a Latin-1 name", function()
    t.write("gr\xf6\xdfe.csv", SAMPLES.csv)
    t.write("b.csv", "9\n")
    local tar = check.command "tar --format=pax -cf - b.csv gr*e.csv"
    check.same(check.read("csv", tar, { member = "größe.csv" }), A)
    check.same(check.read("csv", tar, { member = "gr\xf6\xdfe.csv" }), A)
    t.fails("'b.csv', 'größe.csv'", check.read, "csv", tar)
end)

t.test("links and pipes in an archive are not members", function()
    t.write("a.csv", SAMPLES.csv)
    check.command "ln -s a.csv soft.csv && ln a.csv hard.csv && mkfifo pipe"
    local tar = check.command "tar cf - soft.csv a.csv hard.csv pipe"
    check.same(check.read("csv", tar), A)
    t.fails("no single file 'soft.csv'; it holds 'a.csv' (", check.read, "csv", tar, { member = "soft.csv" })
    t.fails("only folders and links", check.read, "csv", check.command "tar cf - soft.csv")
    check.same(check.read("csv", check.command "zip -qy links.zip soft.csv a.csv && cat links.zip"), A)
end)

local TWO = files.zip { { "old/a.csv", "9\n" }, { "new/a.csv", SAMPLES.csv } }
local ONE = files.zip { { "a.csv", SAMPLES.csv } }

check.accepts("csv", {
    { "a member by its path", TWO, A, { member = "new/a.csv" } },
    { "a member by its name", files.zip { { "README", "" }, { "x/a.csv", SAMPLES.csv } }, A,
        { member = "a.csv" } },
    { "the member of that very name", files.zip { { "x/a", "9" }, { "a", SAMPLES.csv } }, A,
        { member = "a" } },
    { "past folders and macOS's extras",
        files.zip { { "x/", "" }, { "__MACOSX/._a", "\0" }, { "x/a", SAMPLES.csv } }, A },
    { "a member named in UTF-8", files.zip { { "größe", SAMPLES.csv, flags = 0x800 } }, A,
        { member = "größe" } },
    { "a member named in a code page", files.zip { { "gr\x94\xe1e", SAMPLES.csv } }, A },
    { "a member whose name is not the UTF-8 that it claims",
        files.zip { { "gr\xf6\xdfe", SAMPLES.csv, flags = 0x800 } }, A },
})

check.refuses("csv", {
    { "to choose among members", TWO, { "'old/a.csv', 'new/a.csv'", "member" } },
    { "a name that two members have", TWO, { "no single file" }, { member = "a.csv" } },
    { "a member of a plain file", "1\n", { "not an archive" }, { member = "a.csv" } },
    { "an empty archive", files.zip {}, { "empty archive" } },
    { "a wrong checksum in a zip archive", (ONE:gsub("0,4", "0,5")), { "damaged" } },
    { "a zip archive whose two headers disagree", changed(ONE, 19), { "damaged", "Inconsistent" } },
    { "half a zip archive", ONE:sub(1, 45), { "cut short" } },
    { "an encrypted member", files.zip { { "a", "1\n", flags = 1 } }, { "encrypted" } },
    { "a member that claims gigabytes", files.zip { { "a", "1\n", size = 4000000000 } }, { "max_bytes" } },
    { "content past max_bytes", SAMPLES.csv, { "limit of 5 bytes", "max_bytes" }, { max_bytes = 5 } },
    { "a line past max_line", "1\n" .. ("1"):rep(99) .. "\n", { "file:2:", "max_line" }, { max_line = 50 } },
})

t.test("unpacking stops at the limit", function()
    local packed = check.pack("gzip", ("1 1:1\n"):rep(1e5)):rep(10000) -- 6 GB
    t.fails("limit of 1000000 bytes", check.read, "libsvm", packed, { max_bytes = 1e6 })
    t.fails("times over", check.read, "csv",
        check.pack("gzip", check.pack("gzip", check.pack("gzip", "1\n"))))
end)

t.test("a file that swells past the limit is refused before its rows are read", function()
    local megabyte = check.pack("gzip", ("1 1:1" .. (" "):rep(994) .. "\n"):rep(1000))
    local packed = megabyte:rep(20) .. check.pack("gzip", "no row\n") .. megabyte:rep(20)
    t.fails("limit of 30000000 bytes", check.read, "libsvm", packed, { max_bytes = 3e7 })
    t.fails("file:20001: expected a number", check.read, "libsvm", packed, { max_bytes = 5e7 })
end)

t.test("by default a line may have 100 MB", function()
    local packed = check.pack("gzip", ("1"):rep(1e6)):rep(101)
    t.fails("file:1: a line passes the limit of 100000000 bytes", check.read, "libsvm", packed)
end)

t.test("a compressed header is not believed", function()
    local content = files.idx(8, { 900000000 }, ("\1"):rep(200000))
    t.fails("holds 200000", check.read, "idx", check.pack("gzip", content))
    content = files.npy("<f8", "(1000000, 1000000)", ("\1"):rep(200000))
    t.fails("max_bytes", check.read, "npy", check.pack("gzip", content))
end)

t.test("a missing file and a folder are named", function()
    t.fails("/absent: cannot be opened: No such file", data.load, t.scratch .. "/absent")
    t.fails("Is a directory", data.csv, t.scratch)
end)

t.test("a pipe can be read", function()
    t.write("a.gz", check.pack("gzip", SAMPLES.csv))
    t.equal(check.command(("cat a.gz | '%s' -e 'print(data.load(\"/dev/stdin\"):sum())'"):format(t.binary)),
        "5.0\n")
end)

check.accepts("load", {
    { "LIBSVM whose first row is empty", "# note\n1\n1 qid:1 2:3\n", "2x2: 0 0; 0 3" },
    { "MovieLens-100K by its look", "1\t2\t4\t881250949 \r\n", "1x2: 0 4", note = "as ratings" },
    { "ratings by a header under a title", "Survey\nuser;item;rating\n1;2;4\n", "1x2: 0 4",
        note = "as ratings" },
    { "as format says", "user,item,rating\n1,2,4\n", "1x3: 1 2 4", { format = "csv" } },
    { "with the reader's options", SAMPLES.csv, "2x1: 1; 0", { target = "b" } },
})

check.refuses("load", {
    { "another reader's option", SAMPLES.libsvm, { "as libsvm", "unknown option 'target'" }, { target = 1 } },
    { "a binary file of no known kind", "\127ELF\2\1\1\0\0\0", { "not a text file" } },
    { "a Parquet file", "PAR1\21\4\0", { "Parquet" } },
    { "a pointer of Git LFS", "version https://git-lfs.github.com/spec/v1\n", { "git lfs pull" } },
})

t.test("other programs' formats are named, packed or not", function()
    for _, case in ipairs {
        { "PNG", "\x89PNG\r\n\26\n\0\0\0\rIHDR" },
        { "JPEG", "\xff\xd8\xff\xe0\0\16JFIF\0" },
        { "Feather", "ARROW1\0\0\xff\xff\xff\xff" },
        { "Feather", "FEA1\0\0\0\0" },
        { "Stata", "<stata_dta><header><release>118</release>\0" },
        { "Stata", "\114\2\1\0\2\0\3\0\0\0" },
        { "R data", "RDX3\nX\n\0\0\0\3" },
        { "R data", "X\n\0\0\0\3\0\4" },
        { "pickle", "\x80\4\x95\9\0\0\0\0\0\0\0" },
        { "MATLAB", string.pack("<i4i4i4i4i4zd", 0, 1, 1, 0, 2, "A", 1.5) },
        { "MATLAB", string.pack(">i4i4i4i4i4zd", 1000, 1, 1, 0, 5, "data", 1.5) },
        { "SQLite", "SQLite format 3\0\16\0" },
    } do
        t.fails(case[1], check.read, "load", case[2])
        t.fails(case[1], check.read, "libsvm", check.pack("gzip", case[2]))
    end
end)

t.test("a header that only starts like another format is read", function()
    for _, name in ipairs { "fea1", "arrow1", "cdf", "x", "rdx2", "mm", "\x80" } do
        check.same(check.read("load", name .. "\n7\n"), "1x1: 7", name)
    end
end)

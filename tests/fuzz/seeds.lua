-- Writes the first inputs of one fuzz target. Usage: lua5.4 tests/fuzz/seeds.lua TARGET FOLDER

package.path = "tests/?.lua;" .. package.path
local files = require "support.files"

local LIBSVM = "+1 1:0.5 3:2e-3 # note\r\n-1 \n\n2 qid:4 7:1 0:-3\n"
local VECTOR = files.npy("<f8", "(2,)", files.pack("<d", { 1.5, -2 }))
local BANNER = "%%MatrixMarket matrix "

local seeds = {
    libsvm = { LIBSVM, files.wide("<I2", "\u{FEFF}" .. LIBSVM), files.zip { { "a/b.svm", LIBSVM } } },
    csv = {
        'Title\n\nname,"a ""b""",c\n1,"2,500.5",x\n,NA,"y\nz"\n',
        "sep=;\r\n;a;b;\r\n;1,5;\u{2212}2 000;\r\n;;;\r\n;1.000,5;3 \u{20AC};\r\n",
        "# x y\n1D3 true\n  -inf\t1'000\n\26",
        ",0,1\n0,.5,1e5\n1,$2,nan\n",
        '"a" "b"\n"1" 2,5 3\n"2" 4,5 #N/A\n',
    },
    ratings = { "1::2::4::0\n3::900::5::0\n1::2::3::0\n", "user,item,rating\nann,b7,4.5\n0,2,\n",
        "0\t1\t2\n" },
    mtx = {
        BANNER .. "coordinate real general\n% note\n2 3 2\n1 1 0.5\n2 3 1D2\n",
        BANNER .. "coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n",
        BANNER .. "array integer skew-symmetric\n3 3\n1\n2\n3\n",
        BANNER .. "array double general\n1 2\n1\n2\n",
    },
    mps = {
        "NAME a\nOBJSENSE\n MAX\nOBJNAME z\nROWS\n N z\n E a\n L b\n N f\nCOLUMNS\n x z 1 a 2\n y b 3\nRHS\n"
            .. " s a 1 z 2\nRANGES\n a -1\nBOUNDS\n UP s x -1\n FR y\nQMATRIX\n x y 1\n y x 1\nENDATA\n",
        "ROWS\n N  z\n G  r 1\nCOLUMNS\n    M         'MARKER'                 'INTORG'\n"
            .. "    x 1       r 1                1D1   $ note\nBOUNDS\n BV           x 1\nQSECTION z\n"
            .. "    x 1       x 1                  2\nENDATA\n",
    },
    idx = { files.idx(8, { 2, 1, 2 }, "\1\2\3\4"), files.idx(14, { 1 }, string.pack(">d", 0.5)) },
    png = {
        files.png(2, 1, 8, 0, "\0\1\2"),
        files.png(1, 1, 16, 6, "\1" .. ("\7"):rep(8), { interlaced = true }),
        files.png(3, 1, 2, 3, "\0\16", { chunks = { { "PLTE", "abcdef" }, { "tRNS", "\9" } } }),
    },
    npy = {
        VECTOR,
        files.npy(">i2", "(2, 1, 2)", ("\0\1"):rep(4), { fortran = true, version = 2 }),
        files.npy("<f2", "()", "\0\60"),
        files.npy("<U1", "(1L,)", "a\0\0\0", { version = 3 }),
        files.zip { { "x.npy", VECTOR }, { "s.npy", files.npy("|S3", "()", "csr") } },
    },
    scipy = { "\3\1\0\1\2" .. "\2\1\1\0" .. "\2\1\7\8", "\2\1\0\1" .. "\2\1\1\0" .. "\2\1\7\8" },
    number = {
        "0.1\n-1e23\n9007199254740993\n2.2250738585072011e-308\n4.9e-324\n1.7976931348623157e308\n",
        "0.000000000000000000000012345678901234567890123\n+.5E+3\nInfinity\nnan\n",
    },
}

local target, folder = ...

local function write(name, content)
    local file <close> = assert(io.open(folder .. "/" .. name, "wb"))
    assert(file:write(content))
end

local NO_OPTIONS = "\0\0"
for i, content in ipairs(seeds[target]) do write("seed-" .. i, NO_OPTIONS .. content) end
for _, packer in ipairs(target == "libsvm" and { "gzip", "bzip2", "xz", "zstd" } or {}) do
    local pipe <close> = assert(io.popen(("tail -c +3 '%s/seed-1' | %s 2>/dev/null"):format(folder, packer)))
    write("seed-" .. packer, NO_OPTIONS .. pipe:read "a")
end

-- PNG files, read from bytes that follow the specification, and written.

local files = require "support.files"
local t = require "support.t"

local GREY, RGB, PALETTE, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6

local function read(content, options)
    return data.image(t.write("a.png", content), options)
end

t.test("grey samples of every depth are read exactly", function()
    t.near(read(files.png(3, 2, 8, GREY, "\0\0\51\255" .. "\2\1\1\0")),
        { { 0, 0.2, 1 }, { 1 / 255, 52 / 255, 1 } }, 0)
    t.equal(read(files.png(3, 2, 8, GREY, ("\0"):rep(8))):shape(), 2)
    t.near(read(files.png(2, 1, 16, GREY, "\0\1\2\255\255")), { 258 / 65535, 1 }, 0)
    t.near(read(files.png(3, 1, 1, GREY, "\0\160")), { 1, 0, 1 }, 0)
    t.near(read(files.png(2, 1, 4, GREY, "\0\x3F")), { 0.2, 1 }, 0)
end)

t.test("colours, palettes and alpha come as a list of channels", function()
    local colour = files.png(2, 1, 8, RGB, "\0\255\0\51\0\102\0")
    t.near(read(colour), { { 1, 0 }, { 0, 0.4 }, { 0.2, 0 } }, 0)
    t.near(data.load(t.write("b", colour))[3], { 0.2, 0 }, 0)
    t.near(read(colour, { gray = true }), { 0.2125 + 0.2 * 0.0721, 0.4 * 0.7154 }, 1e-16)
    t.near(read(files.png(1, 1, 8, GREY_ALPHA, "\0\51\102"))[2], { 0.4 }, 0)
    t.near(read(files.png(1, 1, 16, RGBA, "\0\0\1\0\2\0\3\1\0")), vector { 1, 2, 3, 256 } / 65535, 0)
    local chunks = { { "PLTE", "\255\0\0\0\0\51" }, { "tRNS", "\102" } }
    t.near(read(files.png(2, 1, 1, PALETTE, "\0\128", { chunks = chunks })),
        { { 0, 1 }, { 0, 0 }, { 0.2, 0 }, { 1, 0.4 } }, 0)
end)

t.test("interlacing and gamma leave the samples as they are", function()
    local with = { interlaced = true, chunks = { { "gAMA", string.pack(">I4", 20000) } } }
    t.near(read(files.png(2, 2, 8, GREY, "\0\51" .. "\0\102" .. "\0\153\204", with)),
        { 0.2, 0.4, 0.6, 0.8 }, 0)
end)

t.test("what is saved reads back pixel for pixel", function()
    local rng, path = random(1), t.scratch .. "/out.png"
    for bits, levels in pairs { [8] = 255, [16] = 65535 } do
        local list = {}
        for count, colour_type in ipairs { GREY, GREY_ALPHA, RGB, RGBA } do
            list[count] = (rng:uniform(5, 7) * levels):round() / levels
            data.save(path, list, { bits = bits })
            t.near({ string.unpack(">I4I4BB", t.read(path), 17) }, { 7, 5, bits, colour_type, 27 }, 0)
            t.near(data.image(path), list, 0)
        end
    end
    data.save(path, { { -3, 0.499, 0.501, 7 } })
    t.near(data.image(path), { 0, 127 / 255, 128 / 255, 1 }, 0)
end)

t.test("a bad file is refused with the cause", function()
    local good = files.png(2, 2, 8, GREY, "\0\1\2\0\3\4")
    t.fails("a.png: is empty", read, "")
    t.fails("is not a PNG file: it starts with 'P5", read, "P5 2 2 255 abcd")
    t.fails("is a JPEG file", read, "\xFF\xD8\xFF\xE0")
    for length = 4, #good - 1 do t.fails("is cut short", read, good:sub(1, length)) end
    t.fails("is a damaged PNG file: IHDR: CRC error", read, good:sub(1, 19) .. "\3" .. good:sub(21))
    t.fails("is a damaged PNG file: Not enough image data", read, files.png(2, 2, 8, GREY, "\0\1\2"))
    t.fails("is a damaged PNG file: Invalid IHDR", read, files.png(2, 2, 3, GREY, ""))
    t.fails("ASCII conversion", read, (good:gsub("\r\n", "\n", 1)))
    t.fails("more than max_pixels = 3", read, good, { max_pixels = 3 })
    t.fails("more than max_pixels = 100000000", read, files.png(20000, 20000, 8, GREY, ""))
    t.fails("a side may have 1000000 at most", read, files.png(1000001, 1, 8, GREY, ""))
    t.fails("data.image reads", data.csv, t.write("a.png", good))
end)

t.test("what is no image is not saved", function()
    local path, X = t.scratch .. "/bad.png", matrix.eye(2)
    t.fails("write x:reshape(m, n)", data.save, path, vector.ones(4))
    t.fails("the image", data.save, path, X / 0)
    t.fails("channel 2 must be a dense 2 x 2 matrix", data.save, path, { X, matrix.ones(2, 3) })
    t.fails("at most 4 channels", data.save, path, { X, X, X, X, X })
    t.fails("from 1 to 1000000 pixels", data.save, path, matrix.zeros(0, 3))
    t.fails("bits must be one of '8', '16'", data.save, path, X, { bits = 12 })
    t.fails("'bits' does not apply", data.save, t.scratch .. "/a.npy", X, { bits = 8 })
    t.equal(t.exists(path), false)
end)

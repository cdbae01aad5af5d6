-- Binary files made from their specifications, without the writers under test. Plain Lua 5.4.

local files = {}

---Numbers in one of string.pack's formats, such as ">I2".
function files.pack(format, values)
    local items = {}
    for i, value in ipairs(values) do items[i] = string.pack(format, value) end
    return table.concat(items)
end

---`code` is the type of the items: 8 for unsigned bytes.
function files.idx(code, shape, items)
    return string.pack(">I2BB", 0, code, #shape) .. files.pack(">I4", shape) .. items
end

---`shape` is Python's text for it. `with` may have `fortran` and `version`.
function files.npy(descr, shape, items, with)
    local version = with and with.version or 1
    local header = ("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }"):format(descr,
        with and with.fortran and "True" or "False", shape)
    header = header .. (" "):rep(-(#header + (version == 1 and 11 or 13)) % 64) .. "\n"
    return "\x93NUMPY" .. string.pack(version == 1 and "<BBs2" or "<BBs4", version, 0, header) .. items
end

local function crc32(bytes)
    local crc = 0xFFFFFFFF
    for i = 1, #bytes do
        crc = crc ~ bytes:byte(i)
        for _ = 1, 8 do crc = crc >> 1 ~ 0xEDB88320 & -(crc & 1) end
    end
    return crc ~ 0xFFFFFFFF
end

---An archive of uncompressed members, each {name, content}. `size` and `flags` override the truth.
function files.zip(members)
    local body, directory = "", ""
    for _, member in ipairs(members) do
        local name, content = member[1], member[2]
        local shared = string.pack("<I2I2I2I2I2I4I4I4I2I2", 20, member.flags or 0, 0, 0, 33, crc32(content),
            #content, member.size or #content, #name, 0)
        directory = directory .. "PK\1\2\20\0" .. shared
            .. string.pack("<I2I2I2I4I4", 0, 0, 0, 0, #body) .. name
        body = body .. "PK\3\4" .. shared .. name .. content
    end
    return body .. directory .. "PK\5\6"
        .. string.pack("<I2I2I2I2I4I4I2", 0, 0, #members, #members, #directory, #body, 0)
end

local function png_chunk(name, content)
    return string.pack(">I4", #content) .. name .. content .. string.pack(">I4", crc32(name .. content))
end

-- A zlib stream of one uncompressed block.
local function stored(bytes)
    local low, high = 1, 0
    for i = 1, #bytes do
        low = (low + bytes:byte(i)) % 65521
        high = (high + low) % 65521
    end
    return "\x78\1\1" .. string.pack("<I2I2", #bytes, #bytes ~ 0xFFFF) .. bytes
        .. string.pack(">I2I2", high, low)
end

---Each row of `lines` starts with its filter. `with` may have `interlaced`, and `chunks` of {name, content}.
function files.png(width, height, bits, colour_type, lines, with)
    local interlace = with and with.interlaced and 1 or 0
    local header = string.pack(">I4I4BBBBB", width, height, bits, colour_type, 0, 0, interlace)
    local parts = { png_chunk("IHDR", header) }
    for _, chunk in ipairs(with and with.chunks or {}) do
        parts[#parts + 1] = png_chunk(table.unpack(chunk))
    end
    return "\x89PNG\r\n\26\n" .. table.concat(parts) .. png_chunk("IDAT", stored(lines))
        .. png_chunk("IEND", "")
end

---Text in UTF-16 or UTF-32, by the format of a code unit, such as "<I2". No surrogates.
function files.wide(format, text)
    return files.pack(format, { utf8.codepoint(text, 1, -1) })
end

return files

-- data.save: a value, in the format that the file's extension names.

local base = require "proxlua.core.base"
local nested = require "proxlua.data.nested"
local npy = require "proxlua.data.npy"
local npz = require "proxlua.data.npz"
local options = require "proxlua.options"
local output = require "proxlua.core.output"
local text = require "proxlua.data.text"

require "proxlua.data.channels"

local function is_sparse(value)
    return base.type_name(value) == "sparse matrix"
end

local function as_array(o)
    return is_sparse(o.value) and o.value or base.to_array(o.value, o.who, "value")
end

-- So many cells take 20 GB and minutes to write, even if all are zeros.
local MOST_SPARSE_CELLS = 1e10

local function write_table(o, file, delimiter)
    local A = as_array(o)
    local rows, cols
    if base.type_name(A) == "vector" then rows, cols = #A, 1 else rows, cols = A:shape() end
    if rows == 0 or cols == 0 then
        options.fail(o.who, "a table cannot keep the empty shape %d x %d (.npy and .mtx can)", rows, cols)
    end
    if is_sparse(A) and rows * cols >= MOST_SPARSE_CELLS and A:nnz() < rows * cols / 100 then
        options.fail(o.who, "%s: a table spells out every zero, which takes %.0f GB for this sparse %d x %d "
            .. "matrix (.mtx, .npz and .svm keep only its %d entries)", o.path, rows * cols / 5e8, rows, cols,
            A:nnz())
    end
    if o.names then
        if #o.names ~= cols then options.fail(o.who, "there are %d names but %d columns", #o.names, cols) end
        local cells = {}
        for j, name in ipairs(o.names) do cells[j] = text.csv_cell(name) end
        file:write(table.concat(cells, delimiter) .. "\n")
    end
    file:csv(A, delimiter)
end

local function write_npz(o, file)
    local is_named = nested.is_record(o.value) or base.type_name(o.value) == "table" and next(o.value) == nil
    if is_sparse(o.value) then return file:sparse_npz("", o.value) end
    npz.write_members(o.who, file, is_named and o.value or { arr_0 = o.value })
end

local function write_npy(o, file)
    if is_sparse(o.value) then
        options.fail(o.who, "an .npy file cannot hold a sparse matrix (.npz and .mtx can)")
    end
    npy.write(o.who, file, nil, "value", o.value)
end

local function write_libsvm(o, file)
    local A = as_array(o)
    if not o.labels or base.type_name(A) == "vector" then
        options.fail(o.who, "a LIBSVM file needs a matrix and its labels, as in {labels = y}")
    end
    file:libsvm(is_sparse(A) and A or A:sparse(), o.labels)
end

local function write_png(o, file)
    if base.type_name(o.value) == "vector" then
        options.fail(o.who, "an image must be a matrix, found a vector (write x:reshape(m, n))")
    end
    local image = options.value(o.who, { name = "value", type = "channels|matrix" }, o.value)
    file:png(tonumber(o.bits or 8), table.unpack(type(image) == "table" and image or { image }))
end

-- By extension: the writer, and the option that only it takes.
local FORMATS = {
    csv = { function(o, file) write_table(o, file, ",") end, "names" },
    tsv = { function(o, file) write_table(o, file, "\t") end, "names" },
    mtx = { function(o, file) file:mtx(as_array(o)) end },
    npy = { write_npy },
    npz = { write_npz, "compress" },
    png = { write_png, "bits" },
    svm = { write_libsvm, "labels" },
    libsvm = { write_libsvm, "labels" },
}

local PACKINGS = { gz = true, bz2 = true, xz = true, zst = true, zip = true }

local function choose_format(o)
    local stem, extension = o.path:lower():match "^(.*)%.(%w+)$"
    local packing = PACKINGS[extension] and extension
    if packing then extension = stem:match "%.(%w+)$" end
    local format = FORMATS[extension]
    if not format or extension == "npz" and packing == "zip" then
        options.fail(o.who, "%s: the name must end in .npy, .npz, .csv, .tsv, .mtx, .png or .svm, "
            .. "and may add .gz, .bz2, .xz, .zst or .zip", o.path)
    end
    for _, key in ipairs { "names", "labels", "compress", "bits" } do
        if o[key] and key ~= format[2] then
            options.fail(o.who, "option '%s' does not apply to a .%s file", key, extension)
        end
    end
    return format[1], packing
end

---@param who string
---@param o table the checked arguments and options of data.save
return function(who, o)
    o.who = who
    local own_save = type(o.value) == "table" and getmetatable(o.value) and o.value.save
    if type(own_save) == "function" then
        own_save(o.value, o.path)
        return
    end
    local write, packing = choose_format(o)
    if write ~= write_npz and nested.is_record(o.value) then
        options.fail(who, "%s: this format holds one array; a table of arrays or labels needs .npz", o.path)
    end
    local file <close> = output.new(who)
    if packing == "zip" then
        file:open(o.path, "plain", "deflated")
        file:member(o.path:match "[^/]*$":sub(1, -5))
    else
        file:open(o.path, packing, write == write_npz and (o.compress and "deflated" or "stored") or nil)
    end
    write(o, file)
    file:commit()
end

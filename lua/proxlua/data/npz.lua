-- NumPy's .npz archives: named arrays, numbers and strings, each with a checksum.

local base = require "proxlua.core.base"
local collection = require "proxlua.collection"
local nested = require "proxlua.data.nested"
local npy = require "proxlua.data.npy"
local output = require "proxlua.core.output"
local report = require "proxlua.data.report"

local npz = {}

local function sorted_names(members)
    local names = {}
    for name in pairs(members) do names[#names + 1] = name end
    return collection.sort(names)
end

---Writes the members. A sparse matrix called A becomes A/data, A/indices and so on.
---@param who string
---@param file userdata an open zip archive
---@param values table<string, any>
function npz.write_members(who, file, values)
    local members = nested.flatten(who, values)
    for _, name in ipairs(sorted_names(members)) do
        if base.type_name(members[name]) == "sparse matrix" then
            file:sparse_npz(name .. "/", members[name])
        else
            npy.write(who, file, name .. ".npy", name, members[name])
        end
    end
end

---Writes a file that appears whole or not at all.
---@param who string the public function that errors name
---@param path string
---@param values table<string, any> arrays, numbers, booleans, strings, lists of strings and tables of those
function npz.write(who, path, values)
    local file <close> = output.new(who)
    file:open(path, "plain", "stored")
    npz.write_members(who, file, values)
    file:commit()
end

-- The members that hold the indices, in each of SciPy's formats.
local INDICES = {
    csr = { "indptr", "indices" }, csc = { "indptr", "indices" }, bsr = { "indptr", "indices" },
    coo = { "row", "col" }, dia = { "offsets", "offsets" },
}

local function is_array(value)
    return base.type_name(value) == "vector" or base.type_name(value) == "matrix"
end

-- Takes the members of a sparse matrix out of `values`, if those with this prefix make one.
local function take_sparse(o, file, values, second_axes, prefix)
    local format, shape = values[prefix .. "format"], values[prefix .. "shape"]
    local keys, entries = INDICES[format], values[prefix .. "data"]
    if not keys or base.type_name(shape) ~= "vector" or not is_array(entries) then return nil end
    local first, second = values[prefix .. keys[1]], values[prefix .. keys[2]]
    if #shape ~= 2 or not is_array(first) or not is_array(second) then
        report.fail(o, "its sparse matrix needs two axes and the members %s and %s", keys[1], keys[2])
    end
    for _, key in ipairs { "format", "shape", "data", "_is_array", keys[1], keys[2] } do
        values[prefix .. key] = nil
    end
    local block_rows = format == "bsr" and second_axes[prefix .. "data"] or 1
    return file:scipy(format, shape[1], shape[2], block_rows, first, second, entries)
end

---@param o table with `who` and `path`
---@param file userdata an input, opened at that path
---@return table<string, any>|userdata values by name, or the matrix of a file from SciPy's save_npz
function npz.read_members(o, file)
    local member, is_archive = file:member()
    if not is_archive then report.fail(o, "is not an .npz file") end
    local values, second_axes, folders = {}, {}, {}
    while member do
        local name = member:gsub("%.npy$", "")
        if values[name] ~= nil then report.fail(o, "holds %s twice", report.list { name }) end
        values[name], second_axes[name] = npy.read(file)
        folders[#folders + 1] = name:match "^(.+)/format$"
        member = file:next_member()
    end
    for _, name in ipairs(folders) do
        if values[name] == nil then values[name] = take_sparse(o, file, values, second_axes, name .. "/") end
    end
    local S = take_sparse(o, file, values, second_axes, "")
    if S and next(values) == nil then return S end
    if S and values.matrix ~= nil then report.fail(o, "holds a sparse matrix and a member 'matrix'") end
    if S then values.matrix = S end
    return nested.restore(values)
end

---@param who string the public function that errors name
---@param path string
---@return table<string, any>
function npz.read(who, path)
    local values = require "proxlua.data.read".file(who, "npz", { path = path })
    return type(values) == "table" and values or { matrix = values }
end

return npz

-- Finds declarations: by name, by topic, and from the functions and objects that they describe.

local api = require "proxlua.api"
local base = require "proxlua.core.base"
local options = require "proxlua.options"
local proxlua = require "proxlua"

local catalogue = {}

---Each is a page of the reference. An owner is what stands before the dot or colon of a name.
---@type {name: string, summary: string, owners: string[]}[]
catalogue.topics = {
    { name = "arrays", summary = "Vectors, matrices, sparse matrices and random numbers.",
        owners = { "vector", "matrix", "sparse", "random", "x", "A", "S", "rng" } },
    { name = "operators", summary = "Linear maps that need no matrix.", owners = { "operator", "L" } },
    { name = "problems", summary = "Smooth terms f, built in or your own, and regularisation paths.",
        owners = { "problem", "p", "path", "fit" } },
    { name = "terms", summary = "Penalties and constraints h.", owners = { "prox", "h" } },
    { name = "solving", summary = "The methods, their options and their results.",
        owners = { "solve", "solver", "r" } },
    { name = "files", summary = "Reading, saving and fetching data.", owners = { "data" } },
    { name = "plots", summary = "Figures, live or saved.", owners = { "plot", "fig" } },
    { name = "experiments", summary = "Comparisons of methods, and sweeps.",
        owners = { "compare", "c", "sweep", "s" } },
    { name = "shell", summary = "Help, and facts about the program.", owners = { "help", "proxlua" } },
}

-- By an object's __name: the receivers under which its methods are declared, the closest first.
local RECEIVERS = {
    vector = { "x" }, matrix = { "A", "x" }, ["sparse matrix"] = { "S", "A" },
    ["random generator"] = { "rng" }, problem = { "p" }, ["prox term"] = { "h" }, result = { "r" },
    comparison = { "c" }, figure = { "fig" }, sweep = { "s" }, ["regularisation path"] = { "fit" },
    operator = { "L" },
}

---"problem" and "nmf" for "problem.nmf"; "solve" twice for "solve".
---@param name string
---@return string owner
---@return string key
function catalogue.split(name)
    return name:match "^[^.:]*", name:match "[^.:]*$"
end

---@param wanted fun(declaration: Declaration, owner: string, key: string): any
---@return Declaration[]
function catalogue.select(wanted)
    local found = {}
    for _, declaration in ipairs(api.declarations) do
        if wanted(declaration, catalogue.split(declaration.name)) then found[#found + 1] = declaration end
    end
    return found
end

---@param owners string[]
---@return Declaration[]
function catalogue.owned_by(owners)
    local lists = {}
    for i, wanted in ipairs(owners) do
        lists[i] = catalogue.select(function(_, owner) return owner == wanted end)
    end
    return options.join(table.unpack(lists))
end

local function field(value, key)
    local ok, found = pcall(function() return value[key] end)
    if ok then return found end
end

---The value of a chain of names and plain indices, such as "c[1].trace", or nil. It calls nothing.
---@param chain string
---@param root table?
---@return any
function catalogue.resolve(chain, root)
    local value = root or _G
    for key in chain:gmatch "[%w_]+" do value = field(value, key:find "^%d+$" and tonumber(key) or key) end
    if chain:find "^[%a_][%w_.:%[%]\"']*$" then return value end
end

---The declarations of an object's methods.
---@param object any
---@return Declaration[]
function catalogue.methods_of(object)
    local seen, methods = {}, {}
    for _, declaration in ipairs(catalogue.owned_by(RECEIVERS[base.type_name(object)] or {})) do
        local _, key = catalogue.split(declaration.name)
        if not seen[key] and field(object, key) then methods[#methods + 1] = declaration end
        seen[key] = true
    end
    return methods
end

-- A method's function is found through an object that has it: one of the user's, or a small one.
local function known_objects()
    local objects = { proxlua.vector.zeros(1), proxlua.matrix.eye(1), proxlua.sparse.eye(1),
        proxlua.random(1), proxlua.prox.nonneg(), proxlua.problem.rosenbrock(),
        proxlua.operator.gradient(1, 1) }
    for _, value in next, _G do
        if RECEIVERS[base.type_name(value)] then objects[#objects + 1] = value end
    end
    return objects
end

---@param f function|table
---@param objects any[]? where to look for it, if it is a method
---@return Declaration?
function catalogue.declaration_of(f, objects)
    for _, declaration in ipairs(api.declarations) do
        local path = declaration.name:gsub("^proxlua%.", "")
        if rawequal(catalogue.resolve(path, proxlua), f) then return declaration end
    end
    for _, object in ipairs(objects or known_objects()) do
        for _, declaration in ipairs(catalogue.methods_of(object)) do
            local _, key = catalogue.split(declaration.name)
            if rawequal(field(object, key), f) then return declaration end
        end
    end
end

---The declaration of what a chain such as "problem.nmf" or "runs[1]:save" names.
---@param chain string
---@return Declaration?
function catalogue.declaration_at(chain)
    local f = catalogue.resolve(chain)
    if f == nil then return nil end
    local direct = api.declarations[chain]
    if direct and not chain:find ":" then return direct end
    return catalogue.declaration_of(f, { (catalogue.resolve(chain:match "^(.*)[.:]" or "")) })
end

return catalogue

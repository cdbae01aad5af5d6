-- data.*: the declarations. The modules that do the work are loaded on first use.

local api = require "proxlua.api"
local collection = require "proxlua.collection"
local common = require "proxlua.data.common"
local options = require "proxlua.options"

local data = {}

local function read(declaration, format, ...)
    return require "proxlua.data.read".file(declaration.name, format, declaration:check(...))
end

local libsvm = api.declare {
    name = "data.libsvm",
    summary = "Reads a LIBSVM or SVMlight file as a sparse matrix and its labels.",
    details = "Read a test file with the training file's base and features, so that the columns agree.",
    arguments = { common.PATH },
    options = options.join({
        { name = "features", type = "integer", range = "[1, 2147483647]",
            help = "the number of columns; by default as many as the largest index needs" },
        { name = "base", type = "integer", range = "[0, 1]",
            help = "the first index; by default 1, unless the file has an index 0" },
    }, common.SHARE, common.TEXT_FILE),
    returns = "A, y",
    example = [[
io.open("tiny.svm", "w"):write("+1 1:0.5 3:2\n-1 2:1\n"):close()
local A, y = data.libsvm("tiny.svm", {features = 4})
print(A:dense(), y)]],
}

---@param ... any the path and the options
---@return userdata A, userdata y
function data.libsvm(...) return read(libsvm, "libsvm", ...) end

local csv = api.declare {
    name = "data.csv",
    summary = "Reads a table of numbers: CSV, TSV, or columns between semicolons or blanks.",
    details = "y is nil without a target, and names (those of X's columns) without a header. With "
        .. "categorical there is a fourth result: for each such column, its labels in the order of their "
        .. "numbers. Negative column numbers count from the end. A first column without a name, as pandas "
        .. "and R write the rows' labels, is left out unless an option names it.",
    arguments = { common.PATH },
    options = options.join({
        { name = "target", type = "column", help = "the column that becomes y" },
        { name = "columns", type = "column|columns",
            help = "the columns of X, in order; by default all others" },
        { name = "ignore", type = "column|columns", help = "columns to leave out" },
        { name = "categorical", type = "column|columns",
            help = "columns of labels, which become 1, 2, 3 and so on in sorted order" },
        { name = "missing", type = "choice", range = "error|drop|nan", default = "error",
            help = "for a cell that is empty, absent or text: stop, drop its row, or read NaN" },
    }, common.LAYOUT, common.SHARE, common.TEXT_FILE),
    returns = "X, y, names",
    example = [[
io.open("prices.csv", "w"):write("area;rooms;price\n50,5;2;120\n80;3;195\n"):close()
local X, y, names = data.csv("prices.csv", {target = "price"})
print(X, y, table.concat(names, " "))]],
}

---@param ... any the path and the options
---@return userdata X, userdata? y, string[]? names, table? labels
function data.csv(...) return read(csv, "csv", ...) end

local ratings = api.declare {
    name = "data.ratings",
    summary = "Reads rows of user, item and rating, as of MovieLens, as a sparse matrix of users by items.",
    details = "A rating of 0 stays stored. With renumber, two more results list the users' and items' ids.",
    arguments = { common.PATH },
    options = options.join({
        { name = "columns", type = "columns",
            help = "those of user, item and rating; by default as the header says, or the first three" },
        { name = "users", type = "integer", range = "[1, 2147483647]",
            help = "rows; by default the largest id" },
        { name = "items", type = "integer", range = "[1, 2147483647]",
            help = "columns; by default the largest id" },
        { name = "base", type = "integer", range = "[0, 1]",
            help = "the first id; by default 1, unless the file has an id 0" },
        { name = "renumber", type = "boolean",
            help = "numbers the ids, which may be any text, in sorted order" },
        { name = "repeated", type = "choice", range = "error|last|mean", default = "error",
            help = "for a user who rates an item twice" },
        { name = "missing", type = "choice", range = "error|drop", default = "error",
            help = "for a cell that is empty, absent or text" },
    }, common.LAYOUT, common.TEXT_FILE),
    returns = "S",
    example = [[
io.open("ratings.dat", "w"):write("1::2::4::0\n3::5::5::0\n"):close()
print(data.ratings("ratings.dat"):dense())]],
}

---@param ... any the path and the options
---@return userdata S, string[]? users, string[]? items
function data.ratings(...) return read(ratings, "ratings", ...) end

local mtx = api.declare {
    name = "data.mtx",
    summary = "Reads a real MatrixMarket file: sparse for the coordinate format, dense for the array format.",
    arguments = { common.PATH },
    options = common.TEXT_FILE,
    returns = "A",
    example = [[
data.save("a.mtx", matrix.eye(3):sparse())
print(data.mtx("a.mtx"))]],
}

---@param ... any the path and the options
---@return userdata A
function data.mtx(...) return read(mtx, "mtx", ...) end

local mps = api.declare {
    name = "data.mps",
    summary = "Reads a linear or quadratic program from an MPS or QPS file, in fixed or free form.",
    details = "The table stands for min x'Qx/2 + c'x + constant subject to lower <= Ax <= upper and "
        .. "x_lower <= x <= x_upper. It also has the file's name, and lists the names of rows and columns. "
        .. "Q is nil for a linear program. A maximisation is negated, and has maximise = true.",
    arguments = { common.PATH },
    options = options.join({
        { name = "relax", type = "boolean", help = "reads integer variables as continuous ones" },
    }, common.TEXT_FILE),
    returns = "program",
    example = [[
io.open("tiny.mps", "w"):write("ROWS\n N cost\n G need\nCOLUMNS\n x cost 2 need 1\nENDATA\n"):close()
local program = data.mps("tiny.mps")
print(program.c, program.A, program.columns[1])]],
}

---@param ... any the path and the options
---@return table program
function data.mps(...) return read(mps, "mps", ...) end

local npy = api.declare {
    name = "data.npy",
    summary = "Reads a NumPy .npy file of real numbers, integers, booleans or strings.",
    details = "No axis gives a Lua value, one a vector, and two a matrix. More give a matrix with a row for "
        .. "each item along the first.",
    arguments = { common.PATH },
    options = common.ANY_FILE,
    returns = "A",
    example = [[
data.save("x.npy", vector{1, 2, 3})
print(data.npy("x.npy"))]],
}

---@param ... any the path and the options
---@return any A
function data.npy(...) return read(npy, "npy", ...) end

local npz = api.declare {
    name = "data.npz",
    summary = "Reads a NumPy .npz file as a table of its arrays by name, or SciPy's as a sparse matrix.",
    arguments = { common.PATH },
    options = { common.MAX_BYTES },
    returns = "values",
    example = [[
data.save("fit.npz", {x = vector{1, 2}, l1 = 0.1})
print(data.npz("fit.npz").x)]],
}

---@param ... any the path and the options
---@return table|userdata values
function data.npz(...) return read(npz, "npz", ...) end

local idx = api.declare {
    name = "data.idx",
    summary = "Reads an IDX file, as of MNIST: raw images as a matrix, one a row, or labels as a vector.",
    arguments = { common.PATH },
    options = common.ANY_FILE,
    returns = "X",
    example = [[
io.open("labels.idx", "wb"):write(string.pack(">I4I4BBB", 0x801, 3, 7, 2, 1)):close()
print(data.idx("labels.idx"))]],
}

---@param ... any the path and the options
---@return userdata X
function data.idx(...) return read(idx, "idx", ...) end

local image = api.declare {
    name = "data.image",
    summary = "Reads a PNG file: a grey image as a matrix, and any other as a list of its channels.",
    details = "The lists are {grey, alpha}, {R, G, B} and {R, G, B, alpha}. Entries run from 0 to 1: "
        .. "the stored samples over 255, or over 65535 for 16 bits, with no gamma or colour profile applied. "
        .. "A side has at most a million pixels.",
    arguments = { common.PATH },
    options = options.join({
        { name = "gray", type = "boolean", help = "always gives one matrix: 0.2125 R + 0.7154 G + 0.0721 B" },
        { name = "max_pixels", type = "integer", range = "[1, 2147483647]", default = 100000000,
            help = "the limit on rows × columns" },
    }, common.ANY_FILE),
    returns = "X",
    example = [[
data.save("steps.png", {{0, 0.2}, {0.6, 1}})
print(data.image("steps.png"))]],
}

---@param ... any the path and the options
---@return userdata|userdata[] X
function data.image(...) return read(image, "image", ...) end

local load = api.declare {
    name = "data.load",
    summary = "Reads a file of any known format, or a saved result, told by its content.",
    details = "It returns what that format's own reader does, and passes other options on to it.",
    arguments = { common.PATH },
    options = options.join({
        { name = "format", type = "choice", range = "csv|libsvm|ratings|mtx|mps|idx|image|npy|npz",
            help = "the reader to use, whatever the file looks like" },
    }, common.TEXT_FILE),
    returns = "...",
    example = [[
data.save("a.csv.gz", {{1, 2}, {3, 4}})
print((data.load("a.csv.gz")))]],
}

---@param path string
---@param given table? options
---@return any ...
function data.load(path, given, ...)
    local own, others = given, {}
    if type(given) == "table" then
        own, others = {}, collection.copy(given)
        for _, option in ipairs(load.options) do
            own[option.name], others[option.name] = given[option.name], nil
        end
    end
    return require "proxlua.data.read".any(load.name, load:check(path, own, ...), others)
end

local save = api.declare {
    name = "data.save",
    summary = "Writes a value in the format of its extension: .npy, .npz, .csv, .tsv, .mtx, .png or .svm.",
    details = "A further .gz, .bz2, .xz, .zst or .zip compresses it. The file appears whole or not at all, "
        .. "and every double reads back exactly. An .npz file takes a table of arrays, numbers, strings "
        .. "and further tables by name, or a sparse matrix in SciPy's layout. A .png file takes what "
        .. "data.image returns, clips it to [0, 1], and rounds it to the nearest level.",
    arguments = {
        { name = "path", type = "path", required = true, help = "the file" },
        { name = "value", type = "any", required = true, help = "an array, a table of them, or a result" },
    },
    options = {
        { name = "names", type = "names", help = "for .csv and .tsv: the header" },
        { name = "labels", type = "vector", help = "for .svm: a label for each row" },
        { name = "compress", type = "boolean", help = "for .npz: as NumPy's savez_compressed" },
        { name = "bits", type = "choice", range = "8|16", help = "for .png: of each sample; by default 8" },
    },
    example = [[data.save("points.csv", {{1, 0.5}, {2, 0.25}}, {names = {"k", "step"}})]],
}

---@param ... any the path, the value and the options
function data.save(...)
    require "proxlua.data.save"(save.name, save:check(...))
end

local dataset = api.declare {
    name = "data.dataset",
    summary = "Reads a named data set from the folder PROXLUA_DATA.",
    details = "Images come one a row, scaled to [0, 1], with their labels. MovieLens is one sparse matrix of "
        .. "ratings, users by films. This never uses the network: `proxlua --fetch NAME` gets a missing set.",
    arguments = { common.SET },
    returns = "A, y",
    example = [[
if data.available("mushrooms") then
    local A, y = data.dataset("mushrooms")
    print(#y, A:shape())
end]],
}

---@param ... string the name
---@return userdata A, userdata? y
function data.dataset(...)
    return require "proxlua.data.sets".read(dataset.name, dataset:check(...).name)
end

local available = api.declare {
    name = "data.available",
    summary = "Whether the files of a named data set are on this machine.",
    arguments = { common.SET },
    returns = "boolean",
    example = [[print(data.available("mnist"))]],
}

---@param ... string the name
---@return boolean
function data.available(...)
    return require "proxlua.data.sets".find(available:check(...).name) ~= nil
end

local fetch = api.declare {
    name = "data.fetch",
    summary = "Downloads a named data set into the folder PROXLUA_DATA, unless it is there.",
    details = "It runs curl, and checks each file's checksum or shape before the file gets its name. "
        .. "PROXLUA_MIRROR replaces the hosts. `proxlua --fetch NAME` does the same.",
    arguments = { common.SET },
    returns = "path",
    example = [[
local function mushrooms() -- downloads on its first call only
    if not data.available("mushrooms") then data.fetch("mushrooms") end
    return data.dataset("mushrooms")
end]],
}

---@param ... string the name
---@return string path
function data.fetch(...)
    return require "proxlua.data.fetch"(fetch.name, fetch:check(...).name)
end

return { data = data }

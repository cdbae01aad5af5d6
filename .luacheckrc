std = "lua54"
max_line_length = 110
self = false

local public = {
    "vector", "matrix", "sparse", "random", "problem", "prox", "solve", "solver", "compare", "data",
    "operator", "path", "plot", "sweep", "help", "proxlua",
}
for _, folder in ipairs { "examples", "scripts", "tests" } do
    files[folder] = { read_globals = public }
end

-- The methods that read, rearrange and convert arrays, and those of linear algebra.

local form = require "proxlua.array.declared.form"

local declare, needed, optional = form.declare, form.needed, form.optional

local X, A = "x = vector{30, 10, 20}\n", "A = matrix{{1, 2}, {3, 4}}\n"
local row, col = needed("i", "integer", "the row"), needed("j", "integer", "the column")
local first = needed("first", "integer", "the first position")
local positions = needed("list", "integers", "positions, in any order, with repeats if you like")

declare("A:shape", "xAS") {
    "The numbers of rows and columns; of a vector, its length.", A .. "print(A:shape())", returns = "m, n",
}
declare("A:get", "AS") { "One entry.", A .. "print(A:get(2, 1))", row, col, returns = "value" }
declare("A:set", "A") {
    "Changes one entry.", A .. "A:set(2, 1, 0)\nprint(A)", row, col, needed("v", "number", "the new value"),
}
declare("x:set_slice", "x") {
    "Overwrites a run of entries in place, and returns x.", X .. "print(x:set_slice(2, {0, 0}))",
    first, needed("values", "vector", "the new entries"), returns = "x",
}
declare("x:copy", "xAS") {
    "A copy that shares nothing that can change.", X .. "print(x:copy())", returns = "y",
}
declare("x:totable", "xAS") {
    "The entries as a list; of a matrix, a list of rows.", X .. "print(table.concat(x:totable(), ' '))",
    returns = "list",
}

declare("x:slice", "x") {
    "A copy of the entries from first to last.", X .. "print(x:slice(2, 3))",
    first, optional("last", "integer", "the last position; by default the end"), returns = "y",
}
declare("x:select", "x") {
    "The entries at some positions.", X .. "print(x:select{3, 1})", positions, returns = "y",
}
declare("x:scatter", "x") {
    "A vector of n zeros, to which each x[k] is added at list[k].", X .. "print(x:scatter({1, 4, 4}, 5))",
    positions, needed("n", "integer", "the length of the result"), returns = "y",
}
declare("x:find", "x") {
    "The positions of the entries that are not 0.", X .. "print(x:gt(15):find())", returns = "list",
}
declare("x:sort", "x") {
    "A copy in rising order, with any NaNs last.", X .. "print(x:sort())", returns = "y",
}
declare("x:argsort", "x") {
    "The positions that put x in rising order. Ties keep their order.", X .. "print(x:argsort())",
    returns = "list",
}
declare("x:reverse", "x") { "A copy in the opposite order.", X .. "print(x:reverse())", returns = "y" }
declare("x:reshape", "xA") {
    "The same entries, row by row, as an m x n matrix.", "print(vector.range(6):reshape(2, 3))",
    needed("m", "integer", "rows"), optional("n", "integer", "columns; without it, the result is a vector"),
    returns = "A",
}

declare("A:flatten", "A") {
    "The entries, row by row, as a vector.", A .. "print(A:flatten())", returns = "x",
}
declare("A:row", "AS") { "A copy of one row, as a vector.", A .. "print(A:row(2))", row, returns = "x" }
declare("A:col", "AS") { "A copy of one column, as a vector.", A .. "print(A:col(2))", col, returns = "x" }
declare("A:diag", "AS") { "The diagonal, as a vector.", A .. "print(A:diag())", returns = "x" }
for _, lines in ipairs { { "rows", "rows" }, { "cols", "columns" } } do
    local name = "A:" .. lines[1]
    declare(name, "AS") {
        ("Some %s, as a matrix of the same kind."):format(lines[2]), ("%sprint(%s{2, 1})"):format(A, name),
        positions, usage = ("B = %s(list), B = %s(first, last)"):format(name, name),
    }
end
declare("A:t", "xAS") {
    "The transpose, as a copy. That of a vector has one row.", A .. "print(A:t())", returns = "B",
}

declare("A:sparse", "A") {
    "The entries that are not 0, as a sparse matrix.", A .. "print(A:sparse())", returns = "S",
}
declare("S:dense", "S") { "The same matrix, dense.", "print(sparse.eye(2):dense())", returns = "A" }
declare("S:nnz", "xAS") {
    "The number of stored entries; of a dense array, of those that are not 0.", "print(sparse.eye(3):nnz())",
    returns = "count",
}
declare("S:triplets", "S") {
    "The stored entries, row by row, as sparse.new takes them.", "print(sparse.eye(2):triplets())",
    optional("most", "integer", "stop after so many"), returns = "rows, cols, values",
}

declare("x:dot", "xA") {
    "The sum of the products of the entries.", X .. "print(x:dot{1, 0, 1})",
    needed("y", "vector|matrix", "an array of the same shape"), returns = "value",
}
declare("x:outer", "xA") {
    "x times the transpose of y, without forming that transpose.", X .. "print(x:outer{1, 2})",
    needed("y", "vector|matrix", "a vector, or a matrix with as many columns as x"), returns = "A",
}
declare("A:tmul", "AS") {
    "The transpose of A times x, without forming that transpose.", A .. "print(A:tmul{1, 1})",
    needed("x", "vector|data", "an array with as many rows as A"), returns = "y",
}
declare("A:solve", "A") {
    "The x with A x = b, or the least-squares solution where A is not square.", A .. "print(A:solve{5, 11})",
    needed("b", "vector|matrix", "one right-hand side, or one in each column"), returns = "x",
    details = "A square matrix that is singular to working precision is an error. Of several least-squares\n"
        .. "solutions, x is that of least norm.",
}
declare("A:svd", "A") {
    "The thin singular value decomposition A = U diag(s) Vᵀ, with s falling.",
    A .. "U, s, V = A:svd()\nprint(s, U * matrix.diag(s) * V:t())", returns = "U, s, V",
}
declare("A:eigh", "A") {
    "The eigenvalues of a symmetric matrix, rising, and its eigenvectors as columns.",
    "print(matrix{{2, 1}, {1, 2}}:eigh())", returns = "values, vectors",
}

local SPD = "A = matrix{{4, 2}, {2, 5}}\n"

declare("A:qr", "A") {
    "The thin decomposition A = Q R: orthonormal columns times an upper triangle.", A .. "print(A:qr())",
    returns = "Q, R", details = "No entry on the diagonal of R is negative.",
}
declare("A:chol", "A") {
    "The lower triangular L with A = L Lᵀ, of a symmetric positive definite matrix.",
    SPD .. "print(A:chol())", returns = "L",
}
declare("A:inv", "A") {
    "The inverse of a square matrix.", A .. "print(A:inv())", returns = "B",
    details = "A matrix that is singular to working precision is an error. A:solve(b) is more accurate than\n"
        .. "A:inv() * b.",
}
declare("A:det", "A") { "The determinant of a square matrix.", A .. "print(A:det())", returns = "value" }
declare("A:logdet", "A") {
    "log det A of a symmetric positive definite matrix, and -math.huge if it is not definite.",
    SPD .. "print(A:logdet(), math.log(16))", returns = "value",
    details = "It reads A as (A + Aᵀ) / 2. So -A:logdet() is a barrier for the positive definite matrices.\n"
        .. "For a matrix that is not symmetric, use math.log(math.abs(A:det())).",
}
declare("A:trace", "AS") {
    "The sum of the diagonal of a square matrix.", A .. "print(A:trace())", returns = "value",
}

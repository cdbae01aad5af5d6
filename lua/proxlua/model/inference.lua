-- What a fit without a penalty can and cannot tell: dependent columns, and standard errors.

local array = require "proxlua.array"
local base = require "proxlua.core.base"
local losses = require "proxlua.model.losses"

local matrix, vector = array.matrix, array.vector

local inference = {}

-- Each limit stands for a few seconds: of the factorisation, and of the products that fill the matrix.
local MOST_VARIABLES, MOST_PRODUCTS = 2000, 1e11
local BLOCK_ENTRIES = 2 ^ 19
-- The share of a column's variance that earlier columns must leave unexplained. Rounding is near 1e-14.
local INDEPENDENT = 1e-11

---Whether the matrices of this module are affordable.
---@param rows integer
---@param variables integer
---@return boolean
function inference.is_affordable(rows, variables)
    return variables <= MOST_VARIABLES and rows * variables ^ 2 <= MOST_PRODUCTS
end

-- Blocks of rows, centred and with a last column of ones. Centring spares the digits of a column such
-- as the year, and blocks keep a sparse matrix from being dense all at once.
local function blocks(A, centres)
    local rows, last = A:shape(), 0
    local height = math.max(64, math.floor(BLOCK_ENTRIES / (#centres + 1)))
    return function()
        if last == rows then return nil end
        local first = last + 1
        last = math.min(rows, last + height)
        local B = A:rows(first, last)
        B = (base.type_name(B) == "matrix" and B or B:dense()) - centres
        return matrix.hstack(B, vector.ones(last - first + 1)), first, last
    end
end

local function scaled_rows(B, factors) return B:mul(factors:reshape(#factors, 1)) end

local function gram(A, centres, weights)
    local G = matrix.zeros(#centres + 1, #centres + 1)
    for B, first, last in blocks(A, centres) do
        G:add_(B:tmul(weights and scaled_rows(B, weights:slice(first, last)) or B))
    end
    return G
end

---The columns that the intercept and the columns before them do not explain. This is Cholesky's
---factorisation of their covariance, which passes over each pivot that vanishes.
---@param A Matrix|Sparse
---@return integer[]
function inference.independent_columns(A)
    local centres = A:mean(1)
    local G, kept = gram(A, centres), {}
    local L = matrix.zeros(#centres + 1, #centres)
    for j = 1, #centres do
        local rest = G:row(j) - L * L:row(j)
        if rest[j] > INDEPENDENT * G:get(j, j) and G:get(j, j) > (1e-14 * centres[j]) ^ 2 * A:shape() then
            kept[#kept + 1], rest = j, rest / math.sqrt(rest[j])
            for i = j, #centres do L:set(i, j, rest[i]) end
        end
    end
    return kept
end

-- The Fisher information of the classes after the first, a block for each: diag(p) - p pᵀ for each row.
local function multinomial_information(A, centres, chances)
    local size, classes = #centres + 1, select(2, chances:shape())
    local H = matrix.zeros(size * (classes - 1), size * (classes - 1))
    for B, first, last in blocks(A, centres) do
        local P, parts, stripes = chances:rows(first, last), {}, {}
        for k = 2, classes do parts[k - 1] = scaled_rows(B, P:col(k)) end
        local C = matrix.hstack(table.unpack(parts))
        for k, part in ipairs(parts) do
            stripes[k] = matrix.hstack(matrix.zeros(size, size * (k - 1)), B:tmul(part),
                matrix.zeros(size, size * (#parts - k)))
        end
        H:add_(matrix.vstack(table.unpack(stripes)) - C:tmul(C))
    end
    return H
end

-- R with R Rᵀ the inverse of H. An eigenvalue lost in rounding gives huge errors, as it should.
local function inverse_root(H)
    local sizes = H:diag():maximum(1e-300):sqrt()
    local values, V = ((H + H:t()) / (2 * sizes:outer(sizes))):eigh()
    return scaled_rows(V / values:maximum(1e-16):sqrt(), 1 / sizes)
end

-- The errors of one block. The user's intercept is the centred one less centres · coefficients.
local function block_errors(R, centres)
    local errors = R:norm(2, 2)
    errors[#errors] = R:tmul(vector.concat(-centres, 1)):norm()
    return errors
end

---Standard errors from the Fisher information, in the shape of Solution.W.
---@param loss string
---@param A Matrix|Sparse with independent columns
---@param y Vector
---@param mean Vector|Matrix the predictions
---@param parameter number? delta or tau
---@return Matrix?
function inference.standard_errors(loss, A, y, mean, parameter)
    local kind, centres = losses[loss], A:mean(1)
    local size = #centres + 1
    local dispersion = kind.dispersion and #y > size and kind.dispersion(y, mean, #y - size, parameter)
    if not dispersion then return nil end
    local H = loss == "multinomial" and multinomial_information(A, centres, mean)
        or gram(A, centres, kind.variance and kind.variance(mean))
    local R, parts = inverse_root(H), { loss == "multinomial" and vector.zeros(size) or nil }
    for first = 1, H:shape(), size do
        parts[#parts + 1] = block_errors(R:rows(first, first + size - 1), centres)
    end
    return matrix.hstack(table.unpack(parts)) * math.sqrt(dispersion)
end

return inference

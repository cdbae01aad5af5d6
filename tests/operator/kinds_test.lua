-- Every operator of the registry: its values, adjoint, entries and norm.

local base = require "proxlua.core.base"
local core = require "proxlua.core.operator"
local known = require "operator.known"
local t = require "support.t"

local SHAPES = { { 1, 1 }, { 1, 6 }, { 7, 1 }, { 2, 2 }, { 3, 8 }, { 9, 5 }, { 11, 13 } }
local METHODS = { "direct", "fft" }

local function convolutions(m, n, rng)
    local all, bell = {}, vector { 1, 4, 6, 4, 1 }
    local kernels = n == 1 and { bell, rng:normal(12) }
        or { rng:normal(3, 4), rng:normal(2):outer(rng:normal(7)), bell:outer(bell), matrix.eye(6) }
    for _, kernel in ipairs(kernels) do
        for _, boundary in ipairs { "reflect", "periodic", "zero" } do
            for _, method in ipairs(METHODS) do
                all[#all + 1] = operator.convolution(kernel, m, n, { boundary = boundary, method = method })
            end
        end
    end
    return all
end

-- For each kind, its instances on an m x n image.
local INSTANCES = {
    difference = function(m, n)
        return { operator.difference(m * n, 0), operator.difference(m * n + 1),
            operator.difference(m * n + 3, 3) }
    end,
    gradient = function(m, n) return { operator.gradient(m, n) } end,
    convolution = convolutions,
    fft = function(m, n) return { operator.fft(m, n) } end,
    dct = function(m, n) return { operator.dct(m, n) } end,
    wavelet = function(m, n)
        return { operator.wavelet(m, n), operator.wavelet(m, n, { family = "db2" }),
            operator.wavelet(m, n, { family = "db7" }) }
    end,
    select = function(m, n, rng)
        return { operator.select(m * n, (rng:uniform(m * n) * m * n):floor() + 1) }
    end,
    diag = function(m, n, rng) return { operator.diag(rng:normal(m * n)) } end,
}

local function each_instance(shapes, visit)
    local rng = random(1)
    for _, kind in ipairs(core.kinds) do
        local build = assert(INSTANCES[kind.key], kind.name .. " has no test instance")
        for _, shape in ipairs(shapes) do
            for _, L in ipairs(build(shape[1], shape[2], rng)) do visit(L, rng, tostring(L)) end
        end
    end
end

local function check_adjoint(L, rng, name)
    local rows, cols = L:shape()
    local x, y = rng:normal(cols), rng:normal(rows)
    t.near((L * x):dot(y), x:dot(L:t() * y), 1e-14 * ((L * x):norm() + 1) * y:norm(), name)
end

local function check_known(L, expected)
    local y = L * vector.new(select(2, L:shape()), function(k) return math.sin(k * k) end)
    t.near({ #y, y[1], y[#y], y:dot(vector.new(#y, math.cos)) }, expected, 1e-11, tostring(L))
end

t.test_on_each_kernel("values agree with NumPy, SciPy and PyWavelets", function()
    local seen = {}
    for _, case in ipairs(known) do
        local key, arguments, expected = table.unpack(case)
        seen[key] = true
        check_known(operator[key](table.unpack(arguments)), expected)
        for _, method in ipairs(key == "convolution" and arguments[4] and METHODS or {}) do
            local kernel, m, n, given = table.unpack(arguments)
            local options = { boundary = given.boundary, method = method }
            check_known(operator.convolution(kernel, m, n, options), expected)
        end
    end
    for _, kind in ipairs(core.kinds) do assert(seen[kind.key], kind.name .. " has no known values") end
end)

t.test_on_each_kernel("adjoints are exact", function()
    each_instance(SHAPES, check_adjoint)
end)

t.test("entries, norms and their bounds agree with the dense matrix", function()
    each_instance(table.move(SHAPES, 1, 6, 1, {}), function(L, _, name)
        local A = L:dense()
        local largest = select(2, A:svd())[1]
        local bound, stored, entries = core.structure(L)
        t.near(L:norm(), largest, 1e-9 * largest, name)
        t.at_most(largest, bound * (1 + 1e-13), name)
        if not entries then return end
        t.near(entries:dense(), A, 1e-13 * largest, name)
        t.at_most(entries:nnz(), stored, name)
    end)
end)

t.test("two threads give the bits of one on a large image", function()
    local threads, products = base.threads(), {}
    for count = 1, 2 do
        base.threads(count)
        local all = {}
        each_instance({ { 301, 450 } }, function(L, rng)
            local rows, cols = L:shape()
            local x, y = rng:uniform(cols), rng:uniform(rows)
            all[#all + 1] = (L * x):dot(y)
            all[#all + 1] = x:dot(L:t() * y)
            t.close(all[#all], all[#all - 1], 1e-9, tostring(L))
        end)
        products[count] = all
    end
    base.threads(threads)
    t.near(products[2], products[1], 0)
end)

t.test("the transforms are orthonormal at every size and depth", function()
    local x = random(2):normal(21 * 38)
    for _, L in ipairs { operator.fft(21, 38), operator.dct(21, 38), operator.wavelet(21, 38),
        operator.wavelet(21, 38, { family = "db10", levels = 5 }), operator.wavelet(21 * 38) } do
        t.near(L:t() * (L * x), x, 1e-13, tostring(L))
    end
end)

t.test("a kernel may be wider than the image", function()
    -- From 1 2, reflection gives 1 2 2 1 | 1 2 | 2 1 1 2, and wrapping 1 2 1 2 | 1 2 | 1 2 1 2.
    local kernel = { 1, 10, 100, 0, 0, 0, 0, 0, 1000 }
    local answers = { reflect = { 1211, 2112 }, periodic = { 1121, 2212 }, zero = { 0, 0 } }
    for _, method in ipairs(METHODS) do
        for boundary, expected in pairs(answers) do
            local L = operator.convolution(kernel, 2, { boundary = boundary, method = method })
            t.near(L * { 1, 2 }, expected, 1e-11, boundary)
        end
    end
end)

t.test("a transform outlasts its plans", function()
    local L, x = operator.dct(6, 10), random(3):normal(60)
    local before = L * x
    for n = 11, 80 do t.close((operator.fft(n) * vector.ones(n))[1], math.sqrt(n), 1e-14) end
    t.near(L * x, before, 0)
end)

t.test("bad arguments are refused", function()
    t.fails("order 3 need more than 3 entries", operator.difference, 3, 3)
    t.fails("m must be in [1, 2147483647], found 0", operator.gradient, 0, 3)
    for _, key in ipairs { "gradient", "fft", "dct", "wavelet" } do
        t.fails("operator." .. key, operator[key], 2147483647, 2147483647)
    end
    t.fails("the kernel is empty", operator.convolution, {}, 4)
    t.fails("kernel", operator.convolution, { 1, 0 / 0 }, 4)
    t.fails("the kernel of an image must be a matrix", operator.convolution, { 1, 2 }, 4, 4)
    t.fails("the kernel of a signal must be a vector", operator.convolution, matrix.eye(2), 16)
    t.fails("did you mean 'periodic'", operator.convolution, { 1 }, 4, { boundary = "period" })
    t.fails("levels must be at most 3 for a side of 8", operator.wavelet, 8, 64, { levels = 4 })
    t.fails("indices[2] must be a whole number from 1 to 3, found 4", operator.select, 3, { 1, 4 })
    t.fails("v", operator.diag, { math.huge })
end)

-- One product with each operator and with its adjoint, on images of two sizes.
-- The convolutions show where the FFT overtakes the direct sum, and which of them "auto" takes.

local timing = require "lib.timing"

local rng = random(1)

local function gaussian(size)
    local bell = (-(vector.range(1, size) - (size + 1) / 2) ^ 2 / size):exp()
    return bell:outer(bell)
end

local CASES = {
    { "gradient", operator.gradient },
    { "fft", operator.fft },
    { "dct", operator.dct },
    { "wavelet, haar", operator.wavelet },
    { "wavelet, db4", function(m, n) return operator.wavelet(m, n, { family = "db4" }) end },
}

local function add_convolution(name, kernel, settings)
    CASES[#CASES + 1] = { name, function(m, n) return operator.convolution(kernel, m, n, settings) end }
end

add_convolution("Gaussian 9 x 9", gaussian(9))
add_convolution("Gaussian 25 x 25", gaussian(25))
add_convolution("random 25 x 25, periodic", rng:normal(25, 25), { boundary = "periodic" })
for _, size in ipairs { 5, 9, 13 } do
    for _, method in ipairs { "direct", "fft", "auto" } do
        local name = ("random %d x %d, %s"):format(size, size, method)
        add_convolution(name, rng:normal(size, size), { method = method })
    end
end

local rows = { { "", "512²: L * x", "L:t() * y", "2048²: L * x", "L:t() * y" } }
for i, case in ipairs(CASES) do
    local row = { case[1] }
    for _, side in ipairs { 512, 2048 } do
        local L, x = case[2](side, side), rng:normal(side * side)
        local y = L * x
        local products = { function() return L * x end, function() return L:t() * y end }
        for _, time in ipairs(timing.interleave(products, { rounds = 5 })) do
            row[#row + 1] = timing.format(time)
        end
    end
    rows[i + 1] = row
end
print(timing.machine())
timing.print_table(rows)

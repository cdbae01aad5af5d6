-- Compressed-sensing MRI: of all the images that fit a few Fourier samples, take that of least variation.

local n = 64
local ellipses = { -- centre, radii and brightness
    { 32, 32, 28, 22, 1 }, { 32, 32, 25, 19, -0.7 }, { 28, 24, 10, 4, -0.3 }, { 42, 38, 5, 6, 0.4 },
}
local truth = matrix.new(n, n, function(i, j)
    local sum = 0
    for _, e in ipairs(ellipses) do
        if ((i - e[1]) / e[3]) ^ 2 + ((j - e[2]) / e[4]) ^ 2 < 1 then sum = sum + e[5] end
    end
    return sum
end):flatten()

-- Low frequencies are sampled more often. The transform gives all real parts, then all imaginary ones.
local k = vector.new(n, function(i) return math.min(i - 1, n + 1 - i) end)
local chance = matrix.new(n, n, function(i, j) return 1 / (1 + (k[i] ^ 2 + k[j] ^ 2) / 50) end)
local taken = random(1):uniform(n * n):le(chance:flatten()):find()
local F = operator.select(2 * n * n, vector.concat(taken, taken + n * n)) * operator.fft(n, n)
local samples = F * truth
local naive = F:t() * samples -- with zeros for the missing ones

local h = prox.tv2(1, n, n) + prox.linear(F, samples, samples) + prox.nonneg()
local r = solve(problem.new { x0 = naive, h = h }, { method = "auto" })
print(r)

local function error_of(x) return (x - truth):norm() / truth:norm() end
print(("from %.0f%% of the samples: error %.2g with zeros, %.2g with total variation")
    :format(100 * #taken / n ^ 2, error_of(naive), error_of(r.x)))
data.save("mri.png", matrix.hstack(naive:reshape(n, n), r.x:reshape(n, n)))

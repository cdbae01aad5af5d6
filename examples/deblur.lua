-- Total variation sharpens a blurred, noisy picture, which is shown live as it improves.

local m, n = 64, 96
local truth = matrix.new(m, n, function(i, j)
    local disc, bars = (i - 32) ^ 2 + (j - 28) ^ 2 < 300, j > 56 and j < 88 and i > 12 and i < 52
    return disc and 0.9 or bars and j % 12 < 6 and 0.6 or 0.1
end):flatten()

local bell = (-vector.range(-4, 4) ^ 2 / 8):exp()
local K = operator.convolution(bell:outer(bell) / bell:sum() ^ 2, m, n)
local seen = K * truth + 0.01 * random(1):normal(m * n)

-- f is a mean over the pixels, so the weight is divided by their number too.
local p = problem.least_squares(K, seen, { h = prox.tv2(0.002 / (m * n), m, n) + prox.box(0, 1) })
-- A picture needs only a few digits, so the run is cut short.
local r = solve(p, { method = "auto", max_iter = 300, plot = { image = { m, n } } })

local function psnr(x) return -10 * math.log(((x - truth) ^ 2):mean(), 10) end
print(("blurred %.1f dB, restored %.1f dB"):format(psnr(seen), psnr(r.x)))
data.save("deblur.png", matrix.hstack(seen:reshape(m, n), r.x:reshape(m, n)))

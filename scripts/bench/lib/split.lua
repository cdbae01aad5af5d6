-- Problems with split terms, from data that the caller holds: `local split = require "lib.split"`.

local split = {}

---‖x − b‖²/2 + weight TV(x), over the number of pixels
---@param given {image: Matrix, weight: number}
---@return Problem
function split.denoising(given)
    local b = given.image:flatten()
    local h = prox.tv2(given.weight / #b, given.image:shape())
    return problem.least_squares(operator.difference(#b, 0), b, { h = h, x0 = b })
end

---‖Kx − b‖²/2 + weight TV(x), over the number of pixels, for x from 0 to 1 and a periodic blur.
---@param given {image: Matrix, kernel: Matrix, weight: number}
---@return Problem
function split.deblurring(given)
    local b, m, n = given.image:flatten(), given.image:shape()
    local K = operator.convolution(given.kernel, m, n, { boundary = "periodic" })
    local h = prox.tv2(given.weight / #b, m, n) + prox.box(0, 1)
    return problem.least_squares(K, b, { h = h, x0 = b:clamp(0, 1) })
end

---@param given {A: Matrix, b: Vector, tau: number}
---@return Problem
function split.quantile(given)
    local loss = prox.quantile(given.tau):scale(-1):shift(given.b)
    return problem.new { x0 = vector.zeros(select(2, given.A:shape())), h = loss:of(given.A) }
end

---‖x − b‖²/2 + weight ‖Dx‖₁, with second differences
---@param given {b: Vector, weight: number}
---@return Problem
function split.trend(given)
    local b = given.b
    local h = prox.l1(given.weight):of(operator.difference(#b, 2))
    return problem.quadratic(sparse.eye(#b), -b, { constant = b:dot(b) / 2, h = h })
end

return split

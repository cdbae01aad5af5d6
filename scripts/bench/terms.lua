-- What one prox costs, on as many entries as the gradient of a 512 x 512 image has.

local core = require "proxlua.core.prox"
local term = require "proxlua.prox.term"
local timing = require "lib.timing"

local N = 2 * 512 * 512
local rng = random(1)
local v = rng:normal(N)

local terms = {
    prox.l1(), prox.l21(), prox.quantile(0.9), prox.hinge(), prox.kl(1), prox.slope(vector.linspace(2, 1, N)),
    prox.halfspace(rng:normal(N), -1) + prox.box(0, 1), prox.l0(), prox.l0_ball(1000),
}

local cases = {}
for i, h in ipairs(terms) do
    local handle, x = term.instance(h, N), v:copy()
    cases[i] = function()
        x:set_slice(1, v)
        core.apply(handle, x, 1, true)
    end
end

print(timing.machine())
local rows = { { "Term", "a copy and a prox" } }
for i, time in ipairs(timing.interleave(cases)) do
    rows[i + 1] = { tostring(terms[i]), timing.format(time) }
end
timing.print_table(rows)

-- Every kind of problem in the registry: its gradient against differences of its values.

local core = require "proxlua.core.problem"
local instances = require "support.instances"
local t = require "support.t"

-- Central differences of the fourth order.
local function differences(p, x)
    return vector.new(p.n, function(j)
        local function across(step)
            local ahead, behind = x:copy(), x:copy()
            ahead[j], behind[j] = x[j] + step, x[j] - step
            return (p:eval(ahead) - p:eval(behind)) / (2 * step)
        end
        return (4 * across(1e-4) - across(2e-4)) / 3
    end)
end

for _, kind in ipairs(core.kinds) do
    t.test("the gradient of " .. kind.key, function()
        local arguments = assert(instances[kind.key], "this kind has no instance to test")
        local p = problem[kind.key](table.unpack(arguments))
        local x = p.x0 + 0.3 * random(2):normal(p.n)
        local _, g = p:eval(x)
        assert(g:norm() > 1e-3, "the gradient is too small to tell")
        t.near(g, differences(p, x), 1e-9 * (1 + g:norm()))
    end)
end

-- Solves with each term, against solutions that are known beforehand.

local t = require "support.t"
local terms = require "support.terms"

-- f(x) = Σ d[i] (x[i] - c[i])² / 2
local function quadratic(d, c, h)
    return problem.new { x0 = vector.zeros(#c), h = h, fg = function(x)
        local g = d:mul(x - c)
        return g:dot(x - c) / 2, g
    end }
end

-- For p = prox(v), v - p is a subgradient at p. So p solves the problem whose gradient there is p - v.
-- d is above the penalties' concavity, which makes that solution the only one.
terms.each({ terms.kinds, terms.combined }, function(name, make)
    if terms.unsplit[name] then return end -- they have many solutions: see nonconvex_test.lua
    t.test(name .. ": solve finds a planted solution", function()
        local rng, n = random(7), 16
        local h, v, d = make(n, rng), 2 * rng:normal(n), 5 + 20 * rng:uniform(n)
        local p = h:apply(v)
        local planted = quadratic(d, p + (v - p):mul(d ^ -1), h)
        local r = solve(planted, { tol = 1e-10 })
        t.equal(r.status, "converged")
        t.near(r.x, p, 1e-9)
        t.near(r.objective, planted:objective(p), 1e-8)
    end)
end)

t.test("a term written in Lua solves like the built-in one", function()
    local own = prox.new {
        apply = function(v, step) return v - v:clamp(-step, step) end,
        value = function(x) return x:abs():sum() end,
    }
    local p = quadratic(vector { 1, 4, 2 }, vector { 3, -1, 0.2 }, own)
    t.near(solve(p, { tol = 1e-12 }).x, { 2, -0.75, 0 }, 1e-11)
end)

t.test("a nonconvex sum needs only the prox of its convex part", function()
    -- Both entries end where MCP is flat, so the solution is that for the norm alone.
    local p = quadratic(vector { 1, 1 }, vector { 30, 40 }, prox.mcp(1, 3) + prox.l2(5))
    local r = solve(p, { tol = 1e-11 })
    t.near(r.x, { 27, 36 }, 1e-10)
    t.near(r.objective, 12.5 + 225 + 3, 1e-10)
end)

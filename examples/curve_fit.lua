-- A curve fit with error bars: a peak on a decaying background. Writes curve_fit.svg.

local function model(v, t)
    return v.background * (-v.decay * t):exp() + v.height * (-((t - v.centre) / v.width) ^ 2):exp()
end

local truth = { background = 3, decay = 0.3, height = 2, centre = 5, width = 0.8 }
local t = vector.linspace(0, 10, 60)
local y = model(truth, t) + 0.15 * random(1):normal(#t)

local p = problem.residuals {
    x0 = { background = 1, decay = 1, height = 1, centre = 4, width = 2 },
    r = function(v) return model(v, t) - y end,
    h = { width = prox.box(0.01, 10) },
}
local r = solve(p, { method = "auto" })
local fitted, errors = p:unpack(r.x), p:unpack(p:standard_errors(r.x))

print(r)
for _, name in ipairs { "background", "decay", "height", "centre", "width" } do
    print(("%-11s %6.3f ± %.3f   (truly %g)"):format(name, fitted[name], errors[name], truth[name]))
end

-- The standard error of the curve at t[i] is s times the length of row i of Q, where J = QR.
local curve, s = model(fitted, t), math.sqrt(2 * r.objective / (#t - p.n))
local margin = 2 * s * p:jacobian(r.x):qr():norm(2, 2)
plot.lines {
    { x = t, y = y, style = "points", label = "samples" },
    { x = t, y = curve, low = curve - margin, high = curve + margin, label = "fit ± 2 standard errors" },
    xlabel = "t", output = "curve_fit.svg",
}

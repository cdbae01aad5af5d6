-- Which columns of a table explain its target? A lasso path, with cross-validation to pick the weight.
-- Usage: proxlua examples/sparse_regression.lua [file.csv [target column]]   (by default the last)

local function generate()
    local rng, names, file = random(1), { [21] = "target" }, os.tmpname()
    for j = 1, 20 do names[j] = "x" .. j end
    local X = rng:normal(200, 20)
    local y = 5 + 3 * X:col(2) - 2 * X:col(7) + X:col(13) + rng:normal(200)
    print "Generated data: target = 5 + 3 x2 - 2 x7 + x13 + noise\n"
    os.remove(file)
    data.save(file .. ".csv", matrix.hstack(X, y), { names = names })
    return file .. ".csv"
end

local file = arg[1] or generate()
local X, y, names = data.csv(file, { target = tonumber(arg[2]) or arg[2] or -1 })
if not arg[1] then os.remove(file) end

local p = problem.least_squares(X, y, { intercept = true })

-- The penalty treats all coefficients alike, so it should see the columns on one scale.
local fit = path(p, { count = 20, folds = math.min(5, #y), standardize = true })
print(fit)
fit:plot { names = names, title = "Lasso path" }

-- The sparsest model that the data cannot tell from the best, in the file's own units.
local coefficients, intercept = p:unpack(fit.one_se.x)
print(("\nAt weight %.3g:\n%12.4g  intercept"):format(fit.one_se.weight, intercept))
for j, value in ipairs(coefficients) do
    if value ~= 0 then print(("%12.4g  %s"):format(value, names and names[j] or "column " .. j)) end
end

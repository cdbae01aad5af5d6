-- What model.fit does to a table, and what a model does with new rows.

local t = require "support.t"
local tables = require "support.tables"

local function fit(...)
    tables.listen()
    return model.fit(...)
end

local function csv(text) return t.write("table.csv", text) end

-- The means are 10, 30 and 20, and 40 for the gaps.
local TOWNS = "town,price\nash,9\nash,11\nelm,29\nelm,31\noak,19\noak,21\n?,40\n"

t.test("labels get the means of their rows, and gaps a label of their own", function()
    local m = fit(csv(TOWNS), { target = "price" })
    t.equal(table.concat(m.names, " "), "intercept town=elm town=oak town=(missing)")
    t.near(tables.values(m, m.coefficients), { 10, 20, 10, 30 }, 1e-6)
    t.near(m:predict { town = { "oak", "NA", "ELM" } }, { 20, 40, 30 }, 1e-6)
    t.close(m:score(csv(TOWNS)), 1 - 6 / (4406 - 160 ^ 2 / 7), 1e-9)
    t.contains(tostring(m), "town: 3 labels, and one more for 1 gap(s), measured against 'ash'")
end)

t.test("the target decides the loss", function()
    for target, loss in pairs { three = "least_squares", two = "logistic", word = "logistic" } do
        t.equal(fit(tables.file(target)).loss, loss, target)
    end
    t.contains(tables.said, "the last column, ")
    t.equal(fit(tables.file "y", { target = "town" }).loss, "multinomial")
end)

t.test("ids, names, constants and repeated columns are left out, each with a note", function()
    local m = fit(csv(tables.text { "id", "name", "one", "year", "twice", "y" }), { target = "y" })
    t.equal(table.concat(m.names, " "), "intercept year")
    for _, part in ipairs { "'id' is left out, since it holds ids",
        "'name' is left out, since it holds names",
        "'one' is left out, since it has only one value", "say the same: 'twice'" } do
        t.contains(tables.said, part)
        t.contains(tostring(m), part)
    end
    t.equal(fit(t.scratch .. "/table.csv", { target = "y", columns = "id" }).names[2], "id")
end)

t.test("a table as people save it gives the same model", function()
    local plain = tables.text { "size", "year", "town", "shift", "y" }
    local m = fit(csv(plain), { target = "y" })
    for name, text in pairs {
        german = plain:gsub(",", ";"):gsub("%.", ","), titled = "Sales of 2020\n\n" .. plain,
        upper = plain:upper(), mixed = plain:gsub("elm", "Elm", 3), blank = plain:gsub("NA", ""),
        totals = plain .. ",,Total,,1500\n",
    } do
        local other = fit(csv(text), { target = "y" })
        t.close(tables.values(other, other.coefficients), tables.values(m, m.coefficients), 1e-6, name)
    end
end)

t.test("a stray label is told, and numbers with a unit are refused", function()
    fit(csv("g,y\n" .. ("ash,1\nelm,2\nash,3\n"):rep(20) .. "ahs,4\n"))
    t.contains(tables.said, "in 'g', only one row has 'ahs'")
    t.fails("column 'year' has numbers with a unit, such as '1990 AD'", fit,
        csv((tables.text { "year", "y" }:gsub("(%d),", "%1 AD,"))))
end)

t.test("missing drops rows or stops, and categorical reads numbers as labels", function()
    t.equal(fit(tables.file "y", { missing = "drop" }).rows, 55)
    t.fails("y.csv:12: column 'size' is 'NA'", fit, tables.file "y", { missing = "error" })
    t.equal(fit(tables.file "y", { columns = "shift", categorical = "shift" }).coefficients.shift, nil)
    t.equal(fit({ a = { 1, 2, 0 / 0, 4 }, y = { 1, 3, 4, 4 } }, { target = "y", missing = "drop" }).rows, 3)
end)

t.test("arrays serve as a table does", function()
    local X, y = matrix { { 1, 0 }, { 0, 1 }, { 1, 1 }, { 2, 1 } }, { 3, 4, 6, 8 } -- 1 + 2 a + 3 b
    for _, A in ipairs { X, X:sparse(), X:totable() } do
        local m = fit(A, y, { names = { "a", "b" } })
        t.near({ m.coefficients.intercept, m.coefficients.a, m.coefficients.b }, { 1, 2, 3 }, 1e-6)
        t.near(m:predict { { 2, 2 } }, { 11 }, 1e-6)
        t.near(m:predict { b = 1, a = 3 }, { 10 }, 1e-6)
        t.near(m:score(A, y), 1, 1e-9)
    end
    t.near(fit(matrix.hstack(y, X), { target = 1 }):predict { 2, 2 }, { 11 }, 1e-6)
end)

t.test("rows by name serve too, with booleans, and 2.0 is the label 2", function()
    local rows = { { on = true, y = 5 }, { on = false, y = 1 }, { on = true, y = 7 }, { y = 13 / 3 } }
    t.near(fit(rows, { target = "y" }):predict { { on = true }, { on = false } }, { 6, 1 }, 1e-6)
    local m = fit({ z = { 1, 2, 1, 2 } }, { target = { 2, 3, 4, 7 }, categorical = "z" })
    t.near(m:predict(csv "z\n2.0\n"), { 5 }, 1e-6)
end)

t.test("the elastic net reaches a good fit to a target in large units", function()
    local x = vector.range(50)
    t.close(fit(x, 1e6 * (x + x:sin()), { penalty = "elastic_net" }).coefficients.x1, 1e6, 0.02)
end)

t.test("classes keep their labels, and chances are the shares in each group", function()
    local m = fit({ g = { "a", "a", "a", "b", "b", "b", "b" } },
        { "no", "no", "yes", "no", "yes", "yes", "yes" })
    t.equal(table.concat(m:predict { g = { "a", "b" } }, " "), "no yes")
    t.near(m:probability { g = { "a", "b" } }, { 1 / 3, 3 / 4 }, 1e-6)
    t.equal(m:score({ g = { "a", "b" } }, { "no", "no" }), 0.5)
    m = fit({ g = { 0, 0, 0, 0, 1, 1, 1, 1 } }, { 5, 5, 7, 9, 5, 7, 9, 9 }, { loss = "multinomial" })
    t.near(m:predict { g = { 0, 1 } }, { 5, 9 }, 0)
    t.near(m:probability { g = 1 }, { 0.25, 0.25, 0.5 }, 1e-6)
end)

t.test("separation is told by the column's name", function()
    fit(csv(tables.text { "year", "two", "word" }))
    t.contains(tables.said, "every row is classified rightly, mostly by 'two'")
    fit({ g = { "a", "a", "a", "b", "b" } }, { 0, 1, 0, 1, 1 })
    t.contains(tables.said, "no finite value is best for 'g=b'")
end)

t.test("cross-validation finds the columns that matter, whatever their units", function()
    local rng = random(1)
    local Z = rng:normal(200, 8)
    local y = Z * { 2, 0, 0, -1, 0, 0, 0, 0 } + 0.5 * rng:normal(200)
    for _, penalty in ipairs { "lasso", "elastic_net", "group", "mcp", "ridge" } do
        local m = fit(Z:mul { 1e4, 1, 1, 1e-4, 1, 1, 1, 1 }, y, { penalty = penalty, choose = "one_se" })
        t.close({ m.coefficients.x1, m.coefficients.x4 }, { 2e-4, -1e4 }, 0.2, penalty)
        t.at_most(math.abs(m.coefficients.x2), penalty == "ridge" and 0.1 or 0, penalty)
        t.equal(m.weight, m.path.one_se.weight)
    end
end)

t.test("the group penalty keeps or drops all the labels of a column", function()
    local seen = {}
    for _, weight in ipairs { 0.1, 0.5, 1, 2 } do
        local c = fit(tables.file "y", { penalty = "group", weight = weight }).coefficients
        seen[vector { c["town=ash"], c["town=elm"], c["town=oak"] }:nnz()] = true
    end
    assert(seen[0] and seen[3] and not seen[1] and not seen[2])
end)

t.test("the quantile loss finds each group's quantile, also after an offset", function()
    local groups = { g = { "a", "a", "a", "a", "a", "b", "b", "b", "b", "b" } }
    local y = vector { 1, 2, 3, 4, 99, 10, 20, 30, 40, 50 }
    t.near(fit(groups, y, { loss = "quantile" }):predict { g = { "a", "b" } }, { 3, 30 }, 1e-6)
    local m = fit(groups, y, { loss = "quantile", tau = 0.7, offset = vector.ones(10) })
    t.near(m:predict({ g = { "a", "b" } }, { offset = vector { 1, 2 } }), { 4, 41 }, 1e-6)
    t.fails("the quantile loss takes the penalties", fit, groups, y, { loss = "quantile", penalty = "mcp" })
end)

t.test("a quantile fit is validated by its own loss on the other fold", function()
    local m = fit({ 1, 2, 3, 4, 5, 6 }, { 1, 2, 9, 4, 5, 6 },
        { loss = "quantile", penalty = "lasso", weight = 100, folds = { 1, 1, 1, 2, 2, 2 } })
    t.near(m.result.validation, (4 + 3 + 4 + 2 + 3 + 4) / 2 / 6, 1e-6) -- the medians are 5 and 2
    local rng = random(1)
    local X = rng:normal(40, 3)
    m = fit(X, 5 * X:col(2) + rng:normal(40) / 10, { loss = "quantile", penalty = "lasso", folds = 2 })
    t.near(tables.values(m, m.coefficients), { 0, 0, 5, 0 }, 0.1)
    t.equal(m.path[1].nonzeros, 0)
end)

t.test("the robust losses pass over an outlier", function()
    local x = vector.range(30)
    local y = 2 * x + 0.1 * x:sin()
    y[30] = 1e4
    for _, loss in ipairs { "huber", "cauchy" } do
        t.near(fit(x, y, { loss = loss }).coefficients.x1, 2, 0.01, loss)
        t.near(fit(x, y, { loss = loss, penalty = "lasso", weight = 1e-4 }).coefficients.x1, 2, 0.05, loss)
    end
end)

t.test("a saved model prints and predicts the same, from columns in another order", function()
    local file = t.scratch .. "/m.npz"
    for target, options in pairs {
        y = { loss = "huber" }, word = {}, twice = { loss = "quantile", tau = 0.4 },
        three = { loss = "multinomial" },
        count = { loss = "poisson", offset = "shift" },
        two = { loss = "squared_hinge", penalty = "ridge", weight = 1 },
    } do
        local m = fit(tables.file(target), options)
        data.save(file, m)
        local loaded, other = data.load(file),
            csv(tables.text { "shift", "name", target, "town", "year", "size" })
        t.equal(tostring(loaded), tostring(m))
        t.equal(loaded:score(other), m.training_score)
    end
end)

t.test("a damaged or later model is refused", function()
    local file = t.scratch .. "/m.npz"
    for key, value in pairs { proxlua_model = 2, loss = "novel", ["solution.W"] = matrix.eye(2),
        classes = { "a" },
        ["columns.fill"] = { 9 }, ["columns.count"] = { 5 }, ["table.width"] = "wide" } do
        fit(csv(TOWNS)):save(file)
        local entries = data.npz(file)
        entries[key] = value
        data.save(file, entries)
        t.fails("data.load: " .. file, data.load, file)
    end
end)

t.test("new rows that do not fit get a message", function()
    local m = fit(tables.file "y")
    local function predict(text, options) return m:predict(csv(text), options) end
    t.fails("lacks the column 'town' (did you mean 'towns'?)", predict,
        "size,year,towns,shift\n1,2000,ash,0\n")
    local unseen = "size,year,town,shift\n1,2000,yew,0\n"
    t.fails("column 'town' has 'yew', which the model has not met", predict, unseen)
    t.near(predict(unseen, { unseen = "fill" }), predict((unseen:gsub("yew", ""))), 0)
    t.fails("column 'size' has text such as 'big'", m.predict, m,
        { size = "big", year = 1, town = "ash", shift = 0 })
    t.fails("has 2 column(s), but the model was fitted to 5", m.predict, m, { { 1, 2 } })
    t.fails("gives no chances", m.probability, m, tables.file "y")
end)

t.test("tables and options that make no sense get a message", function()
    for part, case in pairs {
        ["has only one value"] = { "a,y\n1,2\n3,2\n" },
        ["needs two classes, but 'town' has 3"] = { TOWNS, { target = "town", loss = "logistic" } },
        ["needs numbers, but 'town' has labels"] = { TOWNS, { target = "town", loss = "huber" } },
        ["needs counts of 0 or more, but 'y' has -2"] = { "a,y\n1,-2\n3,2\n", { loss = "poisson" } },
        ["folds needs a penalty"] = { TOWNS, { folds = 3 } },
        ["3 rows cannot settle 4 coefficients"] = { "a,b,c,y\n1,2,4,1\n2,1,3,2\n5,5,1,4\n" },
        ["is a LIBSVM file"] = { "1 1:2 3:1\n-1 2:1 3:4\n" },
        ["no column left"] = { "a,y\n1,1\n1,2\n1,3\n" },
        ["column 'a' has an infinite value"] = { "a,y\ninf,1\n1,2\n2,3\n" },
        ["table.csv:4: column 'a' is 'three'"] = { "a,y\n1,1\n2,2\nthree,3\n" },
    } do
        t.fails(part, fit, csv(case[1]), case[2])
    end
    t.fails("y has 1 entries but there are 2 rows", fit, { { 1 }, { 2 } }, { 1 })
    t.fails("3 rows cannot settle 3001", fit, random(1):normal(3, 3000), { 1, 2, 4 })
    t.fails("give the targets", fit, { { 1 }, { 2 } })
end)

t.test("the coefficients are saved as a table, and as JSON", function()
    local m = fit(csv(TOWNS))
    m:save(t.scratch .. "/m.csv")
    t.near(data.csv(t.scratch .. "/m.csv", { columns = "coefficient" }), { 10, 20, 10, 30 }, 1e-6)
    m:save(t.scratch .. "/m.json")
    t.near(data.json(t.scratch .. "/m.json").coefficients["town=elm"], 20, 1e-6)
end)

t.test("the plot suits the target, and a saved model needs rows for it", function()
    local function drawn(m, rows)
        m:plot { output = t.scratch .. "/m.gp", data = rows }
        return t.read(t.scratch .. "/m.gp")
    end
    t.contains(drawn(fit(tables.file "y")), "residuals")
    local m = fit(tables.file "word", { penalty = "lasso" })
    for _, part in ipairs { "ROC", "word = yes", "observed share", "standardised coefficients" } do
        t.contains(drawn(m), part)
    end
    m:save(t.scratch .. "/m.npz")
    t.fails("a saved model keeps no rows", drawn, data.load(t.scratch .. "/m.npz"))
    t.contains(drawn(data.load(t.scratch .. "/m.npz"), tables.file "word"), "ROC")
end)

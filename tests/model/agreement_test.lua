-- model.fit against statsmodels and scikit-learn.

local expected = require "model.expected"
local t = require "support.t"
local tables = require "support.tables"

tables.listen()

local function title(case)
    local words = { case[1] }
    for key, value in pairs(case[2]) do
        words[#words + 1] = type(value) ~= "table" and key .. "=" .. value or nil
    end
    table.sort(words)
    return table.concat(words, " ")
end

-- Coefficients are measured in their standard errors, which no unit affects.
local function check(path, case)
    local m = model.fit(path, case[2])
    t.near(vector(tables.values(m, m.coefficients)) / case[4], vector(case[3]) / case[4], 1e-4,
        "coefficients")
    t.close(tables.values(m, m.standard_errors), case[4], 1e-5, "standard errors")
end

for _, case in ipairs(expected.real) do
    t.test("statsmodels agrees on " .. title(case), function()
        check(t.data_file("tables/" .. case[1]), case)
    end)
end

for _, case in ipairs(expected.made) do
    t.test("statsmodels agrees on " .. title(case), function() check(tables.file(case[1]), case) end)
end

for _, case in ipairs(expected.penalised) do
    t.test("scikit-learn agrees on " .. title(case), function()
        local m = model.fit(tables.file(case[1]), case[2])
        t.close(tables.values(m, m.coefficients), case[3], 1e-4)
        t.equal(m.standard_errors, nil)
    end)
end

t.test("a model of the adult data, loaded by a new process, scores as scikit-learn's does", function()
    local test = require("support.shell").absolute(t.data_file "tables/adult.test.gz")
    model.fit(t.data_file "tables/adult.data.gz", { target = -1 }):save(t.scratch .. "/adult.npz")
    local score, notes = t.run { "-e", ("print(data.load('adult.npz'):score(%q))"):format(test) }
    t.near(tonumber(score), 0.853, 0.001)
    t.contains(notes, "'<=50K.' is taken for '<=50K'")
end)

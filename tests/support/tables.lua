-- A made-up table with numbers, gaps and labels, for the tests of models.

local t = require "support.t"

local tables = {}

local function rounded(x) return math.floor(1000 * x + 0.5) / 1000 end

local function row(i)
    local size, town = rounded(10 * math.sin(i)), ({ "ash", "elm", "oak" })[(i * i + i // 4) % 3 + 1]
    local y = rounded(20 + 0.5 * size + 0.3 * (i % 17) + (town == "elm" and 4 or 0) + 3 * math.sin(i * i)
        + (i % 13 == 0 and 15 or 0))
    local two = y + 9 * math.cos(7 * i) > 25 and 1 or 0
    return {
        size = i % 11 == 0 and "NA" or size, year = 1990 + i % 17, town = town, shift = i % 5 / 4, y = y,
        count = y // 3, two = two, three = two + (y + 9 * math.cos(5 * i) > 26 and 1 or 0),
        word = two == 1 and "yes" or "no", id = 100 + i, name = "n" .. i, one = 1, twice = 2 * (i % 17),
    }
end

---The table as CSV. The targets are y, count, two, three and word.
function tables.text(names)
    local lines = { table.concat(names, ",") }
    for i = 1, 60 do
        local cells = {}
        for j, name in ipairs(names) do cells[j] = row(i)[name] end
        lines[i + 1] = table.concat(cells, ",")
    end
    return table.concat(lines, "\n") .. "\n"
end

---A file of the four usual columns, and then a target.
function tables.file(target)
    return t.write(target .. ".csv", tables.text { "size", "year", "town", "shift", target })
end

---From here on, what would go to standard error is kept in tables.said.
function tables.listen()
    tables.said = ""
    require("proxlua.progress").say = function(line) tables.said = tables.said .. line .. "\n" end
end

---The values of m.coefficients or m.standard_errors in order, class by class after the first.
function tables.values(m, by_name)
    local list = {}
    for k = 2, m.loss == "multinomial" and #m.classes or 2 do
        for _, name in ipairs(m.names) do
            list[#list + 1] = m.loss == "multinomial" and by_name[name][m.classes[k]] or by_name[name]
        end
    end
    return list
end

return tables

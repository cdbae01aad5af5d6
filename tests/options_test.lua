local t = require "support.t"

t.test("an unknown option suggests the nearest one", function()
    t.fails("problem.rosenbrock: unknown option 'x' (did you mean", problem.rosenbrock, { x = 1 })
    t.fails("(the options are n, b, h, x0)", problem.rosenbrock, { steepness = 1 })
    for _, short in ipairs { "C", "l1" } do
        t.fails("(the options are ", problem.logistic, { { 1 }, { 2 } }, { 0, 1 }, { [short] = 1 })
    end
end)

t.test("types and ranges are checked, and the error shows what was found", function()
    t.fails("n must be a whole number, found 2.5", problem.rosenbrock, { n = 2.5 })
    t.fails("b must be in (0, inf), found NaN", problem.rosenbrock, { b = 0 / 0 })
    t.fails("w[2] must be in [0, inf), found -1", prox.l1, { 1, -1 })
    t.fails("w must be a number or a vector, found 'a'", prox.l1, "a")
    t.fails("hi must be a number or a vector, found nil", prox.box, 0)
    t.fails("the options must be a table, found 3", problem.rosenbrock, 3)
    t.fails("A must be a dense or sparse matrix or an operator, found a flat list",
        problem.lasso, { 1, 2 }, { 1, 2 })
    t.fails("b must be a vector, found a list of rows", problem.lasso, { { 1 } }, { { 1 } })
end)

t.test("a file of one column or one row serves as a vector", function()
    local A = matrix.eye(2)
    for _, content in ipairs { "y\n3\n4\n", "3,4\n" } do
        local b = data.csv(t.write("b.csv", content))
        t.equal(problem.least_squares(A, b):objective { 0, 0 }, (9 + 16) / 4)
        t.equal(prox.l1(b):value { 1, -1 }, 7)
    end
    t.fails("b must be a vector, found matrix", problem.least_squares, A, A)
end)

t.test("an error points at the user's line", function()
    t.fails("options_test.lua:", function() prox.l1(-1) end)
end)

t.test("a dot in place of a colon is named", function()
    t.fails("write ':', not '.'", problem.rosenbrock().eval, { 0, 0 })
end)

-- The methods that compute with entries: functions of each, sums, norms and extremes.

local form = require "proxlua.array.declared.form"

local declare, needed, optional = form.declare, form.needed, form.optional

for _, row in ipairs {
    { "abs", "xAS", "The absolute value of each entry." },
    { "sign", "xAS", "-1, 0 or 1, by the sign of each entry." },
    { "sqrt", "xAS", "The square root of each entry." },
    { "exp", "xA", "The exponential of each entry." },
    { "expm1", "xAS", "exp(x) - 1 of each entry, accurate near 0." },
    { "log", "xA", "The natural logarithm of each entry." },
    { "log1p", "xAS", "log(1 + x) of each entry, accurate near 0." },
    { "sin", "xAS", "The sine of each entry." },
    { "cos", "xA", "The cosine of each entry." },
    { "tan", "xAS", "The tangent of each entry." },
    { "asin", "xAS", "The arc sine of each entry." },
    { "acos", "xA", "The arc cosine of each entry." },
    { "atan", "xAS", "The arc tangent of each entry." },
    { "sinh", "xAS", "The hyperbolic sine of each entry." },
    { "cosh", "xA", "The hyperbolic cosine of each entry." },
    { "tanh", "xAS", "The hyperbolic tangent of each entry." },
    { "asinh", "xAS", "The inverse hyperbolic sine of each entry." },
    { "acosh", "xA", "The inverse hyperbolic cosine of each entry." },
    { "atanh", "xAS", "The inverse hyperbolic tangent of each entry." },
    { "erf", "xAS", "The error function of each entry." },
    { "sigmoid", "xA", "1 / (1 + exp(-x)) of each entry, without overflow." },
    { "softplus", "xA", "log(1 + exp(x)) of each entry, without overflow." },
    { "relu", "xAS", "max(x, 0) of each entry." },
    { "floor", "xAS", "Each entry rounded down." },
    { "ceil", "xAS", "Each entry rounded up." },
    { "round", "xAS", "Each entry rounded to the nearest whole number; halves go to the even one." },
    { "cumsum", "x", "The running sums." },
    { "cummin", "x", "The least entry so far, at each position." },
    { "cummax", "x", "The greatest entry so far, at each position." },
    { "diff", "x", "The differences x[i + 1] - x[i]." },
} do
    declare("x:" .. row[1], row[2]) {
        row[3], ("print(vector{0.5, 2, 1}:%s())"):format(row[1]), returns = "y",
    }
end

local operand = needed("y", "number|vector|matrix", "a number, an array of this shape, or one row or column")

for _, row in ipairs {
    { "add", "The sum, as x + y." },
    { "sub", "The difference, as x - y." },
    { "mul", "The product, entry by entry." },
    { "div", "The quotient, entry by entry, as x / y." },
    { "pow", "The power, entry by entry, as x ^ y." },
    { "atan2", "The angle of the point (y, x), entry by entry, as math.atan(x, y)." },
    { "maximum", "The greater of x and y, entry by entry." },
    { "minimum", "The lesser of x and y, entry by entry." },
    { "mask", "As x:mul(y), but 0 wherever y is 0, even if x is infinite or NaN there." },
    { "lt", "1 where x < y, and 0 elsewhere." },
    { "le", "1 where x <= y, and 0 elsewhere." },
    { "gt", "1 where x > y, and 0 elsewhere." },
    { "ge", "1 where x >= y, and 0 elsewhere." },
    { "eq", "1 where x equals y, and 0 elsewhere." },
    { "ne", "1 where x differs from y, and 0 elsewhere." },
    { "add_", "Adds y to x in place, and returns x." },
    { "sub_", "Subtracts y from x in place, and returns x." },
    { "mul_", "Multiplies x by y in place, entry by entry, and returns x." },
    { "div_", "Divides x by y in place, entry by entry, and returns x." },
    { "fill", "Overwrites x with y in place, and returns x." },
} do
    declare("x:" .. row[1], "xA") {
        row[2], ("print(vector{1, 2, 3}:%s{3, 2, 0.5})"):format(row[1]), operand, returns = "z",
    }
end

declare("x:clamp", "xA") {
    "Each entry moved into [lo, hi].", "print(vector{-2, 0.5, 3}:clamp(0, 1))",
    optional("lo", operand.type, "the lower bound"), optional("hi", operand.type, "the upper bound"),
    returns = "y",
}
declare("x:where", "xA") {
    "yes where x is not 0, and no where it is.", "x = vector{-1, 2}\nprint(x:gt(0):where(x, 0.1 * x))",
    needed("yes", operand.type, operand.help), needed("no", operand.type, operand.help), returns = "y",
}
declare("x:map", "xA") {
    "A Lua function applied to each entry.", "print(vector{1, 2}:map(math.atan))",
    needed("f", "function", "from a number to a number"), returns = "y",
}

local axis = optional("axis", "integer", "1 gives a vector with an answer for each column, 2 for each row")

for _, row in ipairs {
    { "sum", "xAS", "The sum of the entries, with compensation for rounding." },
    { "mean", "xAS", "The mean of the entries." },
    { "std", "xA", "The standard deviation of the entries, dividing by their number." },
    { "logsumexp", "xA", "log(sum(exp(x))), without overflow." },
    { "min", "xAS", "The least entry, or NaN if there is one." },
    { "max", "xAS", "The greatest entry, or NaN if there is one." },
    { "argmin", "xA", "The position of the first least entry: i, or i, j in a matrix." },
    { "argmax", "xA", "The position of the first greatest entry: i, or i, j in a matrix." },
} do
    declare("x:" .. row[1], row[2]) {
        row[3], ("print(vector{3, 1, 2}:%s(), matrix{{1, 4}, {3, 2}}:%s(1))"):format(row[1], row[1]), axis,
        returns = "value",
    }
end

declare("x:norm", "xAS") {
    "The p-norm of the entries, without overflow or underflow.",
    "print(vector{3, -4}:norm(), vector{3, -4}:norm(1), vector{3, -4}:norm(math.huge))",
    optional("p", "number", "from 1 to math.huge", 2), axis, returns = "value",
    details = "A matrix counts as the list of its entries, so p = 2 gives the Frobenius norm.",
}

-- The kinds of model. init.lua gives them their methods.

---@class Model
---@field loss string
---@field penalty string
---@field weight number?
---@field target string the name of that column
---@field rows integer that it was fitted to
---@field classes (string|number)[]?
---@field names string[] of the coefficients, with the intercept first
---@field coefficients table<string, number|table>
---@field standard_errors table<string, number|table>?
---@field notes string[]
---@field _layout Layout how the rows become a matrix
---@field _solution Solution
local Model = { __name = "model" }
Model.__index = Model

---@class Solution
---@field W Matrix a row for each encoded column and then the intercept, and a column for each score
---@field errors Matrix? of the same shape
---@field fitted Vector the rows of W that were fitted; the others are 0

return { Model = Model }

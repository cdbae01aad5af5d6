-- The kinds of model. init.lua and recommender/init.lua give them their methods.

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

---@class Recommender
---@field rank integer
---@field l2 number
---@field mean number of the ratings
---@field validation number? the RMSE on held-out ratings
---@field users (string|integer)[] their ids, by row
---@field items (string|integer)[] by column
---@field U Matrix
---@field V Matrix
---@field user_bias Vector
---@field item_bias Vector
---@field ratings Sparse
local Recommender = { __name = "recommender" }
Recommender.__index = Recommender

return { Model = Model, Recommender = Recommender }

-- An image with several channels is a list of matrices: grey and alpha, RGB, or RGB and alpha.

local options = require "proxlua.options"

local channels = {}

options.types.channels = {
    noun = "a list of an image's channels",
    accept = function(list, _, who)
        if options.describe(list) ~= "table" or options.describe(list[1]) ~= "matrix" then return nil end
        if #list > 4 then options.fail(who, "an image has at most 4 channels, found %d", #list) end
        local rows, cols = list[1]:shape()
        for c = 2, #list do
            if options.describe(list[c]) ~= "matrix" or list[c]:shape() ~= rows
                or select(2, list[c]:shape()) ~= cols then
                options.fail(who, "channel %d must be a dense %d x %d matrix, like the first", c, rows, cols)
            end
        end
        return list
    end,
}

---The brightness, with the weights that scikit-image's rgb2gray has. Alpha is left out.
---@param list Matrix[]
---@return Matrix
function channels.gray(list)
    return #list < 3 and list[1] or 0.2125 * list[1] + 0.7154 * list[2] + 0.0721 * list[3]
end

return channels

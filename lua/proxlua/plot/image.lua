-- plot.image: a matrix as a picture, or as a sheet of tiles.

local axis = require "proxlua.plot.axis"
local base = require "proxlua.core.base"
local channels = require "proxlua.data.channels"
local declared = require("proxlua.plot.declared").image
local figure = require "proxlua.plot.figure"
local raster = require "proxlua.core.raster"
local matrix = require("proxlua.array").matrix

local MOST_PIXELS, MOST_SHEET_PIXELS = 400, 800 -- along a side
local LONGEST_SQUARE = 4 -- a matrix that is longer than this, for its width, is stretched

local image = {}

-- How many tiles A holds, and a function that gives the entries of one.
local function tiles_of(A, height, width)
    local rows, cols = A:shape()
    if cols == height * width then return rows, function(k) return A:rows { k } end end
    if rows == height * width then return cols, function(k) return A:cols { k } end end
    declared:fail("a tile of %d x %d has %d entries, but A is %d x %d", height, width, height * width, rows,
        cols)
end

local function paste(sheet, tile, top, left, normalize)
    local height, width = tile:shape()
    local _, low, high = raster.resample(tile, height, width)
    local size = math.max(-low, high)
    local scale = normalize and size > 0 and size or 1
    for i = 1, height do
        for j = 1, width do sheet:set(top + i, left + j, tile:get(i, j) / scale) end
    end
end

-- A sheet a little wider than high, with its last row full where a nearby count allows.
local function columns_for(count, aspect)
    local wanted = math.ceil(math.sqrt(1.3 * count * aspect))
    for _, columns in ipairs { wanted, wanted + 1, wanted - 1, wanted - 2 } do
        if columns > wanted / 2 and count % columns == 0 then return columns end
    end
    return wanted
end

-- The lines between the tiles are NaN.
local function sheet_of(A, args)
    if #args.tile ~= 2 then declared:fail("tile must be {height, width}, found %d number(s)", #args.tile) end
    local height, width = math.tointeger(args.tile[1]), math.tointeger(args.tile[2])
    local count, entries = tiles_of(A, height, width)
    count = math.min(count, args.count)
    local columns = math.min(count, args.columns or columns_for(count, height / width))
    local rows = math.ceil(count / columns)
    local sheet = matrix.zeros(rows * (height + 1) + 1, columns * (width + 1) + 1) + 0 / 0
    for k = 1, count do
        local tile = entries(k)
        tile = base.type_name(tile) == "matrix" and tile or tile:dense()
        paste(sheet, tile:flatten():reshape(height, width), (k - 1) // columns * (height + 1) + 1,
            (k - 1) % columns * (width + 1) + 1, args.normalize)
    end
    return sheet
end

local function colors(args, low, high)
    if low > high then low, high = 0, 0 end
    local palette = args.palette or low < 0 and high > 0 and "diverging" or args.tile and "ink" or "viridis"
    if args.range then return palette, table.unpack(figure.range(declared.name, "range", args.range)) end
    local size = math.max(-low, high)
    local range = palette == "diverging" and axis.around(-size, size, false, 0)
        or axis.around(low, high, false, 0)
    return palette, range.low, range.high
end

local function field_of(A, args)
    local rows, cols = A:shape()
    local most = args.tile and MOST_SHEET_PIXELS or MOST_PIXELS
    -- gnuplot needs two pixels each way.
    local values, low, high = raster.resample(A, math.max(2, math.min(rows, most)),
        math.max(2, math.min(cols, most)))
    local field = {
        values = values, bare = args.tile ~= nil, colorbar = not args.tile,
        square = args.tile ~= nil or math.max(rows / cols, cols / rows) <= LONGEST_SQUARE,
        x = { low = 0.5, high = cols + 0.5, whole = true },
        y = { low = 0.5, high = rows + 0.5, whole = true, reversed = true },
    }
    field.palette, field.low, field.high = colors(args, low, high)
    return field
end

-- gnuplot gets each pixel as the number 0xRRGGBB. A terminal shows the brightness.
local function color_field(list, args)
    local range = figure.range(declared.name, "range", args.range) or { 0, 1 }
    local field = field_of(channels.gray(list), { palette = "gray", range = range })
    local rgb, rows, cols = 0, field.values:shape()
    for c = 1, 3 do
        local level = (raster.resample(list[c], rows, cols) - range[1]) / (range[2] - range[1])
        rgb = 256 * rgb + (255 * level:maximum(0):minimum(1) + 0.5):floor()
    end
    field.rgb, field.colorbar = rgb, false
    return field
end

---The start of x as a grey picture.
---@param x Vector
---@param rows integer
---@param cols integer
---@return Field
function image.of_variables(x, rows, cols)
    local field = field_of(x:slice(1, rows * cols):reshape(rows, cols), { palette = "gray" })
    field.bare = true
    return field
end

---@param ... any the matrix, then options
---@return Figure
function image.draw(...)
    local args = declared:check(...)
    local A = base.type_name(args.A) == "vector" and args.A:reshape(1, #args.A) or args.A
    local list = type(A) == "table" and A or { A }
    A = list[1]
    if #list >= 3 and (args.tile or args.palette) then
        declared:fail("tile and palette do not apply to an image in colour")
    end
    if math.min(A:shape()) == 0 then declared:fail("A is empty (%d x %d)", A:shape()) end
    local panel = { curves = {}, xlabel = args.xlabel, ylabel = args.ylabel }
    local self = figure.new(declared.name, { panel }, args)
    panel.field = #list >= 3 and color_field(list, args)
        or field_of(args.tile and sheet_of(A, args) or A, args)
    return figure.present(declared.name, self, args)
end

return image

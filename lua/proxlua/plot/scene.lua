-- What there is to see of a figure at this moment: its panels' axes, its visible curves, its legend.

local axis = require "proxlua.plot.axis"

---@class Curve
---@field points userdata from proxlua.core.curve
---@field low userdata? with `high`, the edges of a band
---@field high userdata?
---@field label string?
---@field style string
---@field slot integer its place in the palette
---@field color string?
---@field width number?
---@field whole boolean? never thinned
---@field aside boolean? does not stretch the y axis

---@class Panel
---@field curves Curve[]
---@field title string?
---@field xlabel string?
---@field ylabel string?
---@field logx boolean?
---@field logy boolean|"auto"|nil "auto": where all values are positive
---@field xrange Vector?
---@field yrange Vector?
---@field gap boolean? show the distance from the least value of all curves
---@field shift number? or from this one
---@field field Field? a picture under the curves
---@field develop (fun(): Field)? gives a newer picture, which is too dear to make unless it is drawn
---@field legend boolean?
---@field gnuplot string?

local NEAR_ZERO = 0.05 -- an x axis that would start within this share of its length from 0 starts there

local scene = {}

local function extent(curves, view)
    local all = { math.huge, -math.huge, math.huge, -math.huge }
    for _, curve in ipairs(curves) do
        for _, points in ipairs(curve.aside and {} or { curve.points, curve.low, curve.high }) do
            local left, right, bottom, top = points:extent(view)
            all = { math.min(all[1], left), math.max(all[2], right), math.min(all[3], bottom),
                math.max(all[4], top) }
        end
    end
    return table.unpack(all)
end

local function least(curves)
    local value = math.huge
    for _, curve in ipairs(curves) do value = math.min(value, curve.points:least()) end
    return value
end

local function fixed(range, log)
    return range and { low = range[1], high = range[2], log = log }
end

local function has_marks(curves)
    for _, curve in ipairs(curves) do
        if curve.style:find "points" then return true end
    end
end

local function frame(panel)
    local shift = panel.gap and least(panel.curves) or panel.shift
    local view = { logx = panel.logx, logy = panel.logy, shift = shift }
    if view.logy == "auto" then
        view.logy = least(panel.curves) >= 0 and select(4, extent(panel.curves, {})) > 0
    end
    if panel.develop then panel.field, panel.develop = panel.develop(), nil end
    if panel.field then return view, panel.field.x, panel.field.y end
    if panel.xrange then view.low, view.high = panel.xrange[1], panel.xrange[2] end
    local left, right, bottom, top = extent(panel.curves, view)
    if left > right then return view end
    if not view.logx and left > 0 and left < NEAR_ZERO * right then left = 0 end
    local x = fixed(panel.xrange, view.logx)
        or axis.around(left, right, view.logx, has_marks(panel.curves) and 0.02 or 0)
    view.low, view.high = x.low, x.high
    return view, x, fixed(panel.yrange, view.logy) or axis.around(bottom, top, view.logy, 0.04)
end

local function add_to_legend(legend, curve)
    if curve.label and not legend[curve.label] then
        legend[curve.label], legend[#legend + 1] = true, curve
    end
end

---@class Shot
---@field panel Panel
---@field view table as proxlua.core.curve takes it
---@field x Axis? nil where the panel has nothing to draw
---@field y Axis?
---@field curves {curve: Curve, count: integer}[] those with a visible point

---@param figure Figure
---@return {shots: Shot[], legend: Curve[]}? nil where there is nothing to draw
function scene.of(figure)
    local shots, legend, anything = {}, {}, false
    for i, panel in ipairs(figure.panels) do
        local view, x, y = frame(panel)
        shots[i], anything = { panel = panel, view = view, x = x, y = y, curves = {} }, anything or x
        for _, curve in ipairs(x and panel.curves or {}) do
            local count = select(5, curve.points:extent(view))
            if count > 0 then
                table.insert(shots[i].curves, { curve = curve, count = count })
                if panel.legend ~= false then add_to_legend(legend, curve) end
            end
        end
    end
    return anything and { shots = shots, legend = legend } or nil
end

---The text of some points of a shot, thinned for a plot that is `columns` wide.
---@param points userdata
---@param shot Shot
---@param columns integer?
---@param extra table? more fields of the view
---@return string
function scene.data(points, shot, columns, extra)
    local view = { columns = columns }
    for _, fields in ipairs { shot.view, extra } do
        for key, value in pairs(fields) do view[key] = value end
    end
    return points:text(view)
end

return scene

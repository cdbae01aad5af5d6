-- Reads a linear or quadratic program, and tells of the choices that its file left open.

local report = require "proxlua.data.report"

local NOTES = {
    "line %d has a row of type N besides the objective; such rows are left out",
    "line %d starts a second set of right-hand sides, ranges or bounds; only the first is read",
    "line %d has a negative upper bound and its column no lower bound, which is then -inf and not 0",
}

---@param o table the checked options, with `who` and `path`
---@param file userdata an open input
---@return table program
return function(o, file)
    local found = { file:mps(o, o.relax) }
    for i, note in ipairs(NOTES) do
        if found[i + 1] > 0 then report.note(o, note, found[i + 1]) end
    end
    return found[1]
end

-- Tells the format of a file by its content.

local report = require "proxlua.data.report"
local tables = require "proxlua.data.tables"

local function first_lines(text)
    local lines = {}
    for line in text:gmatch "[^\n]+" do
        if line:find "^%s*[^%s#]" then lines[#lines + 1] = line end
        if #lines == 1000 then break end
    end
    return lines
end

-- Rows may be empty but for their label, so the first with more decides.
local function is_libsvm(lines)
    for _, line in ipairs(lines) do
        local rest = line:match "^%s*[-+]?[%d.][-+%d.,eE]*%s+(%S.*)"
        if rest and not rest:find "^#" then
            return rest:find "^qid:" or (rest .. " "):find "^%d+:[^%s:]+[%s#]"
        end
        if not line:find "^%s*[-+]?[%d.]" then return false end
    end
end

-- Titles may come before it.
local function has_rating_header(lines)
    for i = 1, math.min(#lines, 10) do
        local names = {}
        for name in lines[i]:sub(1, 200):gmatch "[^,;|\t]+" do names[#names + 1] = name end
        local found = tables.rating_columns(names)
        if found[1] and found[2] and found[3] then return #names <= 4 end
    end
end

-- MovieLens-100K has nothing but its look: two ids, one to five stars and a Unix time.
local function is_timed_ratings(lines)
    for i = 1, math.min(#lines, 100) do
        local time = lines[i]:match "^%d+\t%d+\t[0-5]%.?%d?\t(%d+)%s*$"
        if not time or #time < 9 or #time > 10 then return false end
    end
    return true
end

-- A program's rows, each a type and a name, follow a line that says only ROWS.
local function is_mps(lines)
    for i = 1, #lines - 1 do
        if lines[i]:find "^ROWS%s*$" then
            return lines[i + 1]:find "^%s*[NELG]%s+%S" or lines[i + 1]:find "^%*"
        end
    end
end

---@param o table the checked options, with `who` and `path`
---@param file userdata an open input
---@return string format
return function(o, file)
    local binary = file:binary_kind()
    if binary then return binary end
    local lines = first_lines(file:preview())
    local first = lines[1] or report.fail(o, "has no rows")
    if first:lower():find "^%s*%%+matrixmarket" then return "mtx" end
    if is_mps(lines) then return "mps" end
    if first:find "^%s*%w+::%w+::" then return "ratings" end
    if has_rating_header(lines) or is_timed_ratings(lines) then
        report.note(o, 'is read as ratings (format = "csv" reads it as a table)')
        return "ratings"
    end
    return is_libsvm(lines) and "libsvm" or "csv"
end

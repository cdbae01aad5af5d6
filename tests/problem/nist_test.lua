-- The 27 nonlinear regressions of NIST's Statistical Reference Datasets, from both of their starts.
-- The files, such as Misra1a.dat, belong in the folder nist of PROXLUA_DATA.

local t = require "support.t"

local function rise(b, x) return b[1] * (1 - (-b[2] * x):exp()) end
local function chwirut(b, x) return (-b[1] * x):exp() / (b[2] + b[3] * x) end
local function peak(height, centre, width, x) return height * (-((x - centre) / width) ^ 2):exp() end
local function wave(cosine, sine, period, x)
    return cosine * (2 * math.pi * x / period):cos() + sine * (2 * math.pi * x / period):sin()
end

local function gauss(b, x)
    return b[1] * (-b[2] * x):exp() + peak(b[3], b[4], b[5], x) + peak(b[6], b[7], b[8], x)
end

local function lanczos(b, x)
    return b[1] * (-b[2] * x):exp() + b[3] * (-b[4] * x):exp() + b[5] * (-b[6] * x):exp()
end

local function cubics(b, x)
    return (b[1] + b[2] * x + b[3] * x ^ 2 + b[4] * x ^ 3) / (1 + b[5] * x + b[6] * x ^ 2 + b[7] * x ^ 3)
end

local MODELS = {
    BoxBOD = rise, Misra1a = rise, Chwirut1 = chwirut, Chwirut2 = chwirut, Hahn1 = cubics, Thurber = cubics,
    Gauss1 = gauss, Gauss2 = gauss, Gauss3 = gauss,
    Lanczos1 = lanczos, Lanczos2 = lanczos, Lanczos3 = lanczos,
    Bennett5 = function(b, x) return b[1] * (b[2] + x) ^ (-1 / b[3]) end,
    DanWood = function(b, x) return b[1] * x ^ b[2] end,
    ENSO = function(b, x)
        return b[1] + wave(b[2], b[3], 12, x) + wave(b[5], b[6], b[4], x) + wave(b[8], b[9], b[7], x)
    end,
    Eckerle4 = function(b, x) return b[1] / b[2] * (-0.5 * ((x - b[3]) / b[2]) ^ 2):exp() end,
    Kirby2 = function(b, x) return (b[1] + b[2] * x + b[3] * x ^ 2) / (1 + b[4] * x + b[5] * x ^ 2) end,
    MGH09 = function(b, x) return b[1] * (x ^ 2 + x * b[2]) / (x ^ 2 + x * b[3] + b[4]) end,
    MGH10 = function(b, x) return b[1] * (b[2] / (x + b[3])):exp() end,
    MGH17 = function(b, x) return b[1] + b[2] * (-x * b[4]):exp() + b[3] * (-x * b[5]):exp() end,
    Misra1b = function(b, x) return b[1] * (1 - (1 + b[2] * x / 2) ^ -2) end,
    Misra1c = function(b, x) return b[1] * (1 - (1 + 2 * b[2] * x) ^ -0.5) end,
    Misra1d = function(b, x) return b[1] * b[2] * x / (1 + b[2] * x) end,
    Nelson = function(b, x, z) return b[1] - b[2] * x:mul((-b[3] * z):exp()) end,
    Rat42 = function(b, x) return b[1] / (1 + (b[2] - b[3] * x):exp()) end,
    Rat43 = function(b, x) return b[1] / (1 + (b[2] - b[3] * x):exp()) ^ (1 / b[4]) end,
    Roszman1 = function(b, x) return b[1] - b[2] * x - (b[3] / (x - b[4])):atan() / math.pi end,
}

local function numbers_in(text)
    local list = {}
    for word in text:gmatch "%S+" do list[#list + 1] = tonumber(word) end
    return list
end

-- The parameters have the columns: two starts, the certified value, and its standard error.
local function read(name)
    local parameters, samples, count = {}, {}, 0
    for line in io.lines(t.data_file(("nist/%s.dat"):format(name))) do
        count = count + 1
        local row = count > 40 and line:match "^%s*b%d+%s*=(.*)"
        if row then table.insert(parameters, numbers_in(row)) end
        if count > 60 and line:find "%S" then table.insert(samples, numbers_in(line)) end
    end
    return matrix(parameters), matrix(samples)
end

for _, name in ipairs(require "proxlua.collection".names(MODELS)) do
    t.test(name .. " to 6 digits", function()
        local parameters, samples = read(name)
        local y, x, z = samples:col(1), samples:col(2), name == "Nelson" and samples:col(3)
        y = z and y:log() or y
        for start = 1, 2 do
            local function r(b) return MODELS[name](b, x, z) - y end
            local p = problem.residuals { x0 = parameters:col(start), r = r }
            local result = solve(p, { method = "auto" })
            t.equal(result.status, "converged")
            t.at_most((result.x / parameters:col(3) - 1):norm(math.huge), 1e-6)
            -- The residuals of Lanczos1 are near 1e-13, so rounding is a thousandth of each.
            local allowed = name == "Lanczos1" and 1e-2 or 1e-3
            t.at_most((p:standard_errors(result.x) / parameters:col(4) - 1):norm(math.huge), allowed)
        end
    end)
end

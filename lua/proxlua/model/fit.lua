-- model.fit: from the rows to a problem, and from its solution to a model.

local Model = require("proxlua.model.classes").Model
local Run = require "proxlua.solve.run"
local apply = require "proxlua.model.apply"
local array = require "proxlua.array"
local columns = require "proxlua.model.columns"
local data_report = require "proxlua.data.report"
local doubts = require "proxlua.model.doubts"
local inference = require "proxlua.model.inference"
local interrupt = require "proxlua.core.interrupt"
local losses = require "proxlua.model.losses"
local options = require "proxlua.options"
local path = require("proxlua.path").path
local penalties = require "proxlua.model.penalties"
local problem = require("proxlua.problem").problem
local progress = require "proxlua.progress"
local quantile = require "proxlua.model.quantile"
local report = require "proxlua.model.report"
local training = require "proxlua.model.training"

local matrix, vector = array.matrix, array.vector

local FOLDS = 5
-- The median of |z| for a standard normal z.
local NORMAL_QUARTILE = 0.6744897501960817

local function settle_options(o)
    for _, key in ipairs { "weight", "folds" } do
        if o[key] and o.penalty == "none" then
            options.fail(o.who, '%s needs a penalty, as in penalty = "lasso"', key)
        end
    end
    if o.l1_ratio and o.penalty ~= "elastic_net" then
        options.fail(o.who, 'l1_ratio needs penalty = "elastic_net"')
    end
    if o.delta and not (o.loss and losses[o.loss].tuning) then
        options.fail(o.who, 'delta needs loss = "huber" or "cauchy"')
    end
    if o.tau and o.loss ~= "quantile" then options.fail(o.who, 'tau needs loss = "quantile"') end
    -- The method that solves a quantile fit exactly needs convex terms that act entry by entry.
    if o.loss == "quantile" and (o.penalty == "group" or o.penalty == "mcp") then
        options.fail(o.who, 'the quantile loss takes the penalties "lasso", "ridge" and "elastic_net"')
    end
    o.tau = o.tau or o.loss == "quantile" and 0.5 or nil
    o.l1_ratio = o.l1_ratio or o.penalty == "elastic_net" and 0.5 or nil
end

-- The problem's rows: A, y and any offset.
local function build(m, rows)
    if m.loss == "quantile" then return quantile.problem(m.tau, rows) end
    local given, tuning = { intercept = true, offset = rows.offset }, losses[m.loss].tuning
    if tuning then given[tuning[1]] = m.delta end
    return problem[m.loss](rows.A, rows.y, given)
end

local function stop_if_interrupted(o, status)
    if status ~= "interrupted" then return end
    interrupt.check()
    options.fail(o.who, "interrupted")
end

local function solve_plain(o, m, rows)
    m.problem = build(m, rows)
    m.result = Run.to_end("solve", m.problem,
        { method = "auto", x0 = m.result and m.result.x, progress = o.progress })
    stop_if_interrupted(o, m.result.status)
end

local function solve_path(o, m, rows)
    local given = penalties[o.penalty](o, m, rows.y)
    given.standardize, given.seed, given.progress = true, o.seed, o.progress
    given.weights = o.weight and { o.weight } or given.weights
    given.folds = o.folds or not o.weight and math.min(FOLDS, m.rows) or nil
    m.problem = build(m, rows)
    m.path = m.loss == "quantile" and quantile.path(o.who, m.tau, rows, given, o.l1_ratio or 1)
        or path(m.problem, given)
    stop_if_interrupted(o, m.path.status)
    m.result = m.path[o.choose] or m.path[#m.path]
    m.weight = m.result.weight
    m.h = given.h(m.weight)
end

-- x as a row for each column and then the intercept, and a column for each score.
local function as_matrix(m, x)
    local scores = m.loss == "multinomial" and #m.classes or 1
    return x:reshape(#x // scores, scores)
end

local function median(x)
    local sorted = x:sort()
    return (sorted[(#x + 1) // 2] + sorted[#x // 2 + 1]) / 2
end

-- The deviation of the noise, by a measure that outliers do not move. It is 0 if most rows fit exactly.
local function noise(residuals) return median(residuals:abs()) / NORMAL_QUARTILE end

-- delta must suit the residuals, which depend on it. A path is too dear to repeat more than once.
local function solve_robust(o, m, rows, solve)
    local factor, y = losses[m.loss].tuning[2], rows.offset and rows.y - rows.offset or rows.y
    local spread = noise(y - median(y))
    m.delta = factor * (spread > 0 and spread or rows.y:std())
    local least = 1e-9 * m.delta
    solve(o, m, rows)
    for _ = 1, o.penalty == "none" and 100 or 1 do
        local delta = factor * noise(rows.y - apply.scores(as_matrix(m, m.result.x), rows.A, rows.offset))
        if delta < least or math.abs(delta - m.delta) <= 1e-7 * delta then return end
        m.delta = delta
        solve(o, m, rows)
    end
end

local function refuse_too_few_rows(o, rows, count)
    if count < rows then return end
    options.fail(o.who, '%d rows cannot settle %d coefficients: add a penalty, as in penalty = "ridge"', rows,
        count + 1)
end

-- Without a penalty, a column that the others explain has no coefficient of its own.
local function drop_dependent(o, rows, names)
    local kept, is_kept, dropped = inference.independent_columns(rows.A), {}, {}
    if #kept == #names then return kept end
    if #kept + 1 >= #rows.y then refuse_too_few_rows(o, #rows.y, #names) end
    for _, j in ipairs(kept) do is_kept[j] = true end
    for j, name in ipairs(names) do dropped[#dropped + 1] = not is_kept[j] and name or nil end
    o.tell("left out, since the columns before them say the same: %s", data_report.list(dropped))
    rows.A = rows.A:cols(kept)
    return kept
end

-- The rows of M go to the places `fitted` among `count`, and its last row after those.
local function spread_rows(M, fitted, count)
    local zero = M:shape() + 1
    local sources = vector.range(zero - 1):scatter(vector.concat(fitted, count + 1), count + 1)
    return matrix.vstack(M, vector.zeros(select(2, M:shape()))):rows(sources:eq(0):where(zero, sources))
end

local function finish(m, rows, fitted, count, has_errors)
    local W = as_matrix(m, m.result.x)
    -- Adding one score to all classes changes no chance. Without a penalty, the first class gets 0.
    if m.loss == "multinomial" and not m.path then W = W - W:cols { 1 } end
    local scores = apply.scores(W, rows.A, rows.offset)
    local errors = has_errors and losses[m.loss].mean
        and inference.standard_errors(m.loss, rows.A, rows.y, losses[m.loss].mean(scores),
            m.delta or m.tau)
    m._solution = {
        W = spread_rows(W, fitted, count), errors = errors and spread_rows(errors, fitted, count) or nil,
        fitted = vector(fitted),
    }
    m._training = { y = rows.y, scores = scores }
    m.training_score = apply.quality(m, scores, rows.y)
    report.name_coefficients(m)
end

local function new_model(o)
    local m = setmetatable({ penalty = o.penalty, delta = o.delta, tau = o.tau, notes = {} }, Model)
    function o.remark(format, ...) m.notes[#m.notes + 1] = format:format(...) end
    function o.tell(format, ...)
        o.remark(format, ...)
        progress.say(("%s: note: %s"):format(o.who, m.notes[#m.notes]))
    end
    return m
end

local function encode(o, m)
    local frame = training.read(o, m)
    m._layout = columns.learn(o, frame)
    if #m._layout.columns == 0 then data_report.fail(o, "has no column left to predict the target from") end
    if frame.offset and m.loss == "multinomial" then
        options.fail(o.who, "an offset has no effect on the multinomial loss, since every class would get it")
    end
    return { A = columns.encode(m._layout, frame.X), y = frame.y, offset = frame.offset }
end

---@param who string
---@param o table the checked arguments and options
---@return Model
return function(who, o)
    o.who = who
    settle_options(o)
    local m = new_model(o)
    local rows, names = encode(o, m), columns.encoded_names(m._layout)
    local scores = m.loss == "multinomial" and #m.classes - 1 or 1
    local has_errors = o.penalty == "none" and inference.is_affordable(m.rows, (#names + 1) * scores)
    if o.penalty == "none" and not has_errors then
        refuse_too_few_rows(o, m.rows, #names)
        o.tell("the table is too large for standard errors, and for finding columns that repeat others")
    end
    local fitted = has_errors and drop_dependent(o, rows, names) or vector.range(#names):totable()
    local solve = o.penalty == "none" and solve_plain or solve_path
    if losses[m.loss].tuning and not o.delta then solve_robust(o, m, rows, solve) else solve(o, m, rows) end
    finish(m, rows, fitted, #names, has_errors)
    doubts(o, m, rows.A)
    return m
end

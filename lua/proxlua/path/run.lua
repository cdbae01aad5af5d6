-- The solves along a regularisation path.

local Run = require "proxlua.solve.run"
local class = require "proxlua.problem.class"
local core = require "proxlua.core.problem"
local folds = require "proxlua.path.folds"
local interrupt = require "proxlua.core.interrupt"
local largest = require "proxlua.path.largest"
local options = require "proxlua.options"
local progress = require "proxlua.progress"
local prox = require("proxlua.prox").prox
local settings = require "proxlua.solve.settings"
local standard = require "proxlua.path.standard"
local vector = require("proxlua.array").vector

local COUNT, RATIO = 50, 1e-3
local DESCENT = "coordinate_descent"

-- Just above the largest weight the solution is the same, and rounding cannot lift a coordinate off 0.
local JUST_ABOVE = 1 + 2.0 ^ -36

local function is_plain_l1(h)
    return tostring(h):find "^prox%.l1%([%d.e+-]+%)$" ~= nil
end

local function family_of(who, p, h)
    -- To drop a constraint unasked, or to add to a penalty, would each surprise someone.
    if not h and p.h and not is_plain_l1(p.h) then
        options.fail(who, "p has the term %s, which the path would replace: say how the term depends on "
            .. "the weight, as in h = function(w) return prox.l1(w) + prox.nonneg() end", p.h)
    end
    if h and type(h) ~= "function" then return function(w) return w * h end end
    local returned = { name = "the result of h", type = "prox term", required = true }
    return function(w) return options.value(who, returned, ((h or prox.l1)(w))) end
end

-- The problems that keep their columns, Gram matrix and curvatures from one solve to the next.
local remembers = setmetatable({}, { __mode = "k" })

local function remembering(who, p, sibling)
    local handle = core.remembering(class.smooth(p), who, sibling and (class.smooth(sibling)))
    local kept = class.new(who, handle, { x0 = p.x0, h = p.h })
    remembers[kept] = true
    return kept
end

-- The result, or nil after Ctrl-C. `p` must be the path's own, since its term is replaced.
local function solve_with(p, h, given)
    p.h = h
    -- No unit affects this method's steps, and a change of variables would cost each solve a pass.
    if remembers[p] and settings.resolve("solve", p, { method = given.method }).key == DESCENT then
        given.scale = false
    end
    local r = not interrupt.pending() and Run.to_end("solve", p, given)
    return not interrupt.pending() and r or nil
end

-- A line that is forced would be written once for every solve.
local function inner_progress(args)
    if args.progress == false then return false end
end

local function slope_at(p, x)
    return select(2, p:eval(x)):norm(math.huge)
end

-- The weights, falling, and the start for the first.
local function weights_of(who, p, family, args)
    if args.weights then return args.weights:sort():reverse(), p.x0 end
    local first, x = largest(who, p, family, function(w, x0)
        local r = solve_with(p, family(w), {
            method = "auto", x0 = x0, tol = 1e-15 * slope_at(p, x0), max_iter = 1000,
            progress = inner_progress(args),
        })
        return r and r.x
    end)
    if not first then return nil end
    local count = first > 0 and (args.count or COUNT) or 1
    return first * (args.ratio or RATIO) ^ ((vector.range(count) - 1) / math.max(count - 1, 1)), x
end

-- Weights have the gradient's units, so this suits data of any scale. The bounds serve a weight of 0,
-- and the huge ones of a ridge term.
local function default_tol(weight, slope)
    if slope == 0 then return nil end -- as without f, where the solver's own test is the better one
    if slope - slope ~= 0 then slope = weight end
    return 1e-6 * math.max(math.min(weight, slope), 1e-4 * slope)
end

---@class Track one problem's way along the path
---@field p Problem
---@field x Vector its latest solution, or else its start

-- Moves each track on to the next weight. Returns the first one's result, with the status of any
-- other that did not converge.
local function advance(tracks, h, given)
    local first
    for k, track in ipairs(tracks) do
        given.x0 = track.x
        local r = solve_with(track.p, h, given)
        if not r then return nil end
        first, track.x = first or r, r.x
        if k > 1 and r.status ~= "converged" then first.fold_status = r.status end
    end
    return first
end

local function follow(who, fit, plain, family, args)
    local sizes = args.standardize and standard.sizes(who, plain) or nil
    local p = standard.problem(who, plain, sizes)
    fit._sizes = sizes -- for a model's plot
    if settings.resolve(who, p, { method = args.method }).key == DESCENT then p = remembering(who, p) end
    local line <close> = progress.new(args.progress)
    line:show "path: the largest weight"
    local weights, x0 = weights_of(who, p, family, args)
    if not weights then return false end
    local all_folds, slope = folds.build(who, plain, fit.folds, x0, sizes), slope_at(p, x0)
    for _, fold in ipairs(remembers[p] and all_folds or {}) do fold.p = remembering(who, fold.p, p) end
    -- All folds keep pace, so that whatever is done at Ctrl-C has its validation loss.
    local tracks = options.join({ { p = p, x = x0 } }, all_folds)
    for i, weight in ipairs(weights) do
        line:show(("path: weight %d of %d"):format(i, #weights))
        local h = family(i == 1 and not args.weights and JUST_ABOVE * weight or weight)
        local r = advance(tracks, h, {
            method = args.method, tol = args.tol or default_tol(weight, slope), max_iter = args.max_iter,
            progress = inner_progress(args),
        })
        if not r then return false end
        r.x = standard.to_user(r.x, sizes)
        fit[i], r.weight, r.nonzeros = r, weight, r.x:slice(1, fit.penalised):nnz()
        if fit.folds then r.validation, r.standard_error = folds.score(who, all_folds) end
    end
    return true
end

local function unsolved(fit)
    for _, r in ipairs(fit) do
        local status = r.status ~= "converged" and r.status or r.fold_status
        if status and status ~= "stalled" then
            return ("a solve at the weight %.3g ended with %s%s"):format(r.weight, status,
                r.status == status and r.message and ": " .. r.message or "")
        end
    end
end

local function best_at_an_end(fit, args)
    if not fit.best or #fit < 2 or fit.status ~= "complete" then return nil end
    local units = args.standardize and "" or "; if the columns are in different units, try standardize = true"
    if fit.best == fit[#fit] and fit.best.weight > 0 then
        return ("the best weight is the smallest one tried, so a smaller one may be better: %s%s")
            :format(args.weights and "add smaller weights" or "lower ratio", units)
    elseif fit.best == fit[1] then
        return ("the best weight is the largest one tried, so %s%s"):format(
            args.weights and "a larger one may be better" or "no column was found to help", units)
    end
end

local function check_weights(who, args)
    if args.weights and (args.count or args.ratio) then
        options.fail(who, "give either weights, or count and ratio")
    end
    if args.weights and #args.weights == 0 then options.fail(who, "weights must have an entry at least") end
end

---Checks everything, then appends the result for each weight to `fit`.
---@param who string
---@param fit Path
---@param args table checked arguments and options
---@return Path
return function(who, fit, args)
    check_weights(who, args)
    local family, handle, facts = family_of(who, args.p, args.h), class.smooth(args.p)
    local x0 = options.value(who, { name = "p.x0", type = "vector", required = true }, args.p.x0)
    local p = class.new(who, handle, { x0 = x0, h = family(args.weights and args.weights:max() or 1) })
    if #class.model(p, who) > 0 and not args.weights then
        options.fail(who, "a term without an exact prox has no known largest weight: give weights")
    end
    settings.resolve(who, p, { method = args.method, max_iter = args.max_iter })
    fit.penalised = facts.n - facts.unpenalised
    fit.folds = args.folds and folds.assign(who, p, args.folds, args.seed)
    interrupt.check()
    local _ <close> = interrupt.hold()
    fit.status = follow(who, fit, p, family, args) and "complete" or "interrupted"
    if fit.folds then fit.best, fit.one_se = folds.choose(fit) end
    local failure = unsolved(fit)
    if failure and not args.max_iter then progress.warn(who, failure) end
    fit.message = failure or best_at_an_end(fit, args)
    return fit
end

-- The runs of a comparison.

local base = require "proxlua.core.base"
local Run = require "proxlua.solve.run"
local entries = require "proxlua.compare.entries"
local interrupt = require "proxlua.core.interrupt"
local options = require "proxlua.options"
local progress = require "proxlua.progress"
local settings = require "proxlua.solve.settings"

---@class Comparing
---@field unfinished Comparison? the last one, if an error ended it after some results
local comparing = {}

-- runs.npz becomes runs-npg2.npz. Lower case, since some file systems know no other.
local function checkpoint_of(common, label, distinct)
    local stem, extension = common:match "^(.*[^/])(%.%w+)$"
    local name = label:lower():gsub("[^a-z0-9_.-]+", "_"):sub(1, 80)
    return ("%s-%s%s"):format(stem or common, distinct(name), extension or "")
end

local function plan(who, p, methods, common)
    for _, key in ipairs { "method", "label" } do
        if common[key] ~= nil then
            options.fail(who, "'%s' belongs in the list of methods, not in the options", key)
        end
    end
    local runs, distinct = entries.read(who, methods), entries.distinct "%s-%d"
    for i, run in ipairs(runs) do
        if run.plot ~= nil then
            options.fail(who, "method %d: 'plot' belongs in the options, for all methods", i)
        end
        if run.checkpoint == nil and type(common.checkpoint) == "string" and common.checkpoint ~= "" then
            run.checkpoint = checkpoint_of(common.checkpoint, run.label, distinct)
        end
        for key, value in pairs(common) do
            if run[key] == nil then run[key] = value end
        end
        settings.level_field(run)
        settings.resolve(("%s: %s"):format(who, run.label), p, run)
    end
    return runs
end

-- An error in one method must not cost the time that went into the others.
local function keeper(who, results)
    comparing.unfinished = nil
    return setmetatable({}, { __close = function(_, fault)
        if fault == nil or #results == 0 then return end
        comparing.unfinished = results
        progress.say(("%s: proxlua.unfinished() has the results before this error"):format(who))
    end })
end

---Checks everything, then appends the result of each method to `results`.
---@param who string
---@param results Comparison
---@param p Problem
---@param methods table
---@param common table
---@return Comparison
function comparing.run(who, results, p, methods, common)
    local runs, plot = plan(who, p, methods, common), common.plot
    local _ <close> = interrupt.hold()
    local _ <close> = keeper(who, results)
    local watcher <close> = plot and base.type_name(plot) ~= "watcher"
        and require("proxlua.plot.watch").new(who, plot)
    local line <close> = progress.new(common.progress)
    for i, run in ipairs(runs) do
        line:show(("compare: %d of %d"):format(i, #runs))
        run.plot = watcher or plot
        results[i] = Run.to_end("solve", p, run)
        if interrupt.pending() then break end
    end
    return results
end

return comparing

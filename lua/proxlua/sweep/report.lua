-- A sweep as one HTML file that needs no other, and runs no script.

local api = require "proxlua.api"
local compose = require "proxlua.plot.compose"
local curves = require "proxlua.sweep.curves"
local identity = require "proxlua.sweep.identity"
local options = require "proxlua.options"
local plan = require "proxlua.sweep.plan"
local printable = require "proxlua.printable"
local profile = require "proxlua.sweep.profile"
local record = require "proxlua.sweep.record"
local summary = require "proxlua.sweep.summary"
local tabular = require "proxlua.tabular"
local text = require "proxlua.data.text"

local PAGE = [[
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>%s</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white; max-width: 1200px;
       margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
h2 { font-size: 1.2em; margin: 1.8em 0 0.4em; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums;
        overflow-wrap: normal; }
th, td { padding: 0.2em 0.7em; }
th { border-bottom: 1px solid #1a1a1a; vertical-align: bottom; }
tr:nth-child(2n + 3) { background: #f3f5f7; }
svg { max-width: 100%%; height: auto; }
summary { cursor: pointer; }
</style>
</head>
<body>
<h1>%s</h1>
%s</body>
</html>
]]

local function escape(words)
    return tabular.escape_html(printable(words))
end

local function paragraph(words)
    return ("<p>%s</p>\n"):format(escape(words))
end

local function heading(words)
    return ("<h2>%s</h2>\n"):format(escape(words))
end

local function as_html(t)
    return ('<div class="table">\n%s</div>\n'):format(tabular.html { columns = t.columns, rows = t.rows })
end

local function columns_named(names)
    local columns = {}
    for j, name in ipairs(names) do columns[j] = { name = name } end
    return columns
end

local function defaults(name, given)
    return api.declarations[name]:check(given)
end

local function inline(drawn)
    local svg, why = drawn:svg()
    return svg and svg:match "<svg.*</svg>" .. "\n" or paragraph(("The figure is left out: %s."):format(why))
end

local function overview(who, view)
    local function statistics_of(...)
        return as_html(summary.table(who, view, defaults("s:table", { fields = { ... } })))
    end
    return paragraph(table.concat(summary.notes(view), " "))
        .. heading "Iterations and seconds, over the seeds"
        .. statistics_of("iterations", "time") .. heading "Evaluations and objective, over the seeds"
        .. statistics_of("evaluations", "objective", summary.any_split(view) and "violation" or nil)
end

local function profiles(who, view)
    local panels = { show = false, size = { 1200, 430 } }
    for i, field in ipairs { "evaluations", "time" } do
        panels[i] = profile.draw(who, view, defaults("s:profile", { field = field, show = false }))
    end
    return heading "Performance profiles"
        .. paragraph "How often a method converged within a multiple of the least cost of any method."
        .. inline(compose.panels(panels))
end

local function convergence(who, view)
    local all = view.plan.cases
    local shown = table.move(all, 1, math.min(#all, curves.MOST_PANELS), 1, {})
    local words = "The median over the seeds, in a band between the quartiles. "
        .. "A run that has ended keeps its last value."
    if #shown < #all then
        words = ("%s These are the first %d of the grid's %d points."):format(words, #shown, #all)
    end
    return heading "Convergence" .. paragraph(words)
        .. inline(curves.draw(who, view, defaults("s:plot", { x = "evaluations", show = false }), shown))
end

local function failures(_, view)
    local rows = {}
    for _, run in ipairs(view.plan.runs) do
        local r = view.by_index[run.index]
        if r and r.status == "failed" then rows[#rows + 1] = { plan.describe(run), r.message } end
    end
    if #rows == 0 then return "" end
    return heading "Failed runs" .. as_html { columns = columns_named { "run", "message" }, rows = rows }
end

local function methods_of(view)
    local rows = {}
    for i, contender in ipairs(view.plan.contenders) do
        rows[i] = { contender.label, contender.name, identity.text(contender.decisive):sub(2, -2) }
    end
    return { columns = columns_named { "label", "method", "options" }, rows = rows }
end

local function machines_of(view)
    local rows, by_text = {}, {}
    for _, r in ipairs(view.results) do
        if r.machine then
            local row = { 0 }
            for j, name in ipairs(record.MACHINE) do row[j + 1] = r.machine[name] or "" end
            local key = table.concat(row, "\n")
            if not by_text[key] then by_text[key], rows[#rows + 1] = row, row end
            by_text[key][1] = by_text[key][1] + 1
        end
    end
    return { columns = columns_named(options.join({ "runs" }, record.MACHINE)), rows = rows }
end

local function setting(_, view)
    return heading "Setting" .. as_html(methods_of(view))
        .. paragraph("Seeds: " .. table.concat(view.plan.seeds, ", ") .. ".")
        .. as_html(machines_of(view))
end

local function every_run(_, view)
    return heading "Runs" .. ("<details>\n<summary>All %d runs</summary>\n%s</details>\n")
        :format(#view.results, as_html(summary.runs(view)))
end

---@param who string
---@param view View
---@param args {path: string, title: string}
return function(who, view, args)
    local parts, title = {}, escape(args.title)
    for i, section in ipairs { overview, profiles, convergence, failures, setting, every_run } do
        parts[i] = section(who, view)
    end
    text.write(who, args.path, PAGE:format(title, title, table.concat(parts)))
end

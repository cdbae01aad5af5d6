-- The constructors under `problem`.

local api = require "proxlua.api"
local class = require "proxlua.problem.class"
local core = require "proxlua.core.problem"
local options = require "proxlua.options"
local prox = require "proxlua.prox".prox
local queries = require "proxlua.problem.queries"
local recipe = require "proxlua.recipe"

local problem = {}

for _, kind in ipairs(core.kinds) do
    kind.returns = "p"
    kind.options = options.join(kind.options, class.common_options)
    api.declare_from_core("problem", kind)
    local outside_f = { h = true, x0 = true, [kind.implied_term or "h"] = true }
    problem[kind.key] = function(...)
        local args = kind:check(...)
        if kind.implied_term then
            local implied = prox[kind.implied_term](args[kind.implied_term])
            args.h = args.h and implied + args.h or implied
        end
        local handle, made = kind.create(kind.name, args), recipe.of_call(kind, args, outside_f)
        return queries.remember(class.new(kind.name, handle, args, made), args)
    end
end

local custom = require "proxlua.problem.custom"
problem.new, problem.untraced = custom.new, custom.untraced
problem.qp = require "proxlua.problem.qp"
problem.sum = require "proxlua.problem.combine"
problem.distributed = require "proxlua.problem.distributed"

return { problem = problem }

-- What the table `proxlua` says of the program and the machine.

local api = require "proxlua.api"
local base = require "proxlua.core.base"

local about = { version = base.version, blas = base.blas }

api.declare {
    name = "proxlua.version",
    summary = "The release, as a string.",
    usage = "proxlua.version",
    example = "print(proxlua.version)",
}

api.declare {
    name = "proxlua.blas",
    summary = "The version, build and kernel of OpenBLAS, as a string.",
    usage = "proxlua.blas",
    example = "print(proxlua.blas)",
}

local now = api.declare {
    name = "proxlua.now",
    summary = "Seconds on a wall clock that never jumps.",
    details = "Only differences mean anything. Use it for timing: os.clock adds up the time of all threads.",
    returns = "seconds",
    example = "local start = proxlua.now()\nvector.ones(1000):norm()\nprint(proxlua.now() - start)",
}

---@return number
function about.now(...)
    if ... ~= nil then now:check(...) end
    return base.now()
end

local threads = api.declare {
    name = "proxlua.threads",
    summary = "The number of threads; sets it, if given one.",
    details = "It starts as --threads, OMP_NUM_THREADS or the number of processors that affinity and a "
        .. "CPU quota allow. OMP_THREAD_LIMIT caps it. Small problems stay on one, and on a busy machine "
        .. "fewer threads do the work, with the same results.",
    arguments = { { name = "count", type = "integer", range = "[1, 256]", help = "the new number" } },
    returns = "count",
    example = "print(proxlua.threads())",
}

---@param ... integer? the new number
---@return integer
function about.threads(...)
    return base.threads(threads:check(...).count)
end

local isa = api.declare {
    name = "proxlua.isa",
    summary = 'The instruction set of the kernels: "avx512", "avx2" or "baseline".',
    details = "It is the best that the processor has, unless PROXLUA_ISA names another.",
    returns = "name",
    example = "print(proxlua.isa())",
}

---@return string
function about.isa(...)
    isa:check(...)
    return base.isa()
end

local unfinished = api.declare {
    name = "proxlua.unfinished",
    summary = "The results that the last compare had when an error ended it, or nil.",
    returns = "c",
    example = [[
pcall(compare, problem.rosenbrock(), {"npg2", function() error "a mistake" end})
print(proxlua.unfinished())]],
}

---@return Comparison?
function about.unfinished(...)
    unfinished:check(...)
    return require "proxlua.compare.run".unfinished
end

local rank = api.declare {
    name = "proxlua.rank",
    summary = "This process's number among those that mpirun or srun has started, and their count.",
    details = "Ranks count from 1, as part and parts do in data.libsvm. On its own, a process is 1 of 1.\n"
        .. "Every rank must call it. From then on only the first prints and plots; io.stderr works on all.",
    returns = "rank, ranks",
    example = "print(proxlua.rank())",
}

---@return integer, integer
function about.rank(...)
    rank:check(...)
    return require "proxlua.ranks".join(rank.name)
end

return about

-- The limits of containers and cluster jobs, read from stand-ins for /proc and /sys.

local faults = require "support.faults"
local t = require "support.t"

local function machine(files)
    assert(os.execute "rm -rf proc sys")
    files["proc/meminfo"] = "MemTotal: 9000000 kB\nMemAvailable:    8000000 kB\nSwapFree:     0 kB\n"
    for path, content in pairs(files) do
        assert(os.execute("mkdir -p " .. path:match "^(.*)/"))
        t.write(path, content)
    end
end

-- The gigabytes that a refusal of 16 GB says are free.
local function room()
    local _, ok, why = faults.call({ pretending = true }, vector.zeros, 2000000000)
    assert(not ok)
    return tonumber(why:match "this needs 16 GB, and (%S+) GB are free" or error(why))
end

t.test("without a limit, the machine's memory counts", function()
    machine { ["proc/self/cgroup"] = "0::/user\n", ["sys/fs/cgroup/user/memory.max"] = "max\n" }
    t.equal(room(), 8.19)
    machine {}
    t.equal(room(), 8.19)
end)

t.test("version 2: the tightest of the groups above counts, and cached files give way", function()
    machine {
        ["proc/self/cgroup"] = "0::/slurm/job/step\n",
        ["sys/fs/cgroup/slurm/memory.max"] = "7000000000\n",
        ["sys/fs/cgroup/slurm/job/memory.max"] = "2000000000\n",
        ["sys/fs/cgroup/slurm/job/memory.current"] = "1500000000\n",
        ["sys/fs/cgroup/slurm/job/memory.stat"] = "anon 9\ninactive_file 200000000\nactive_file 50000000\n",
        ["sys/fs/cgroup/slurm/job/step/memory.max"] = "max\n",
    }
    t.equal(room(), 0.75)
end)

t.test("version 1, in a container that sees its own group as the root", function()
    machine {
        ["proc/self/cgroup"] = "5:cpu,cpuacct:/docker/abc\n4:memory:/docker/abc\n0::/\n",
        ["sys/fs/cgroup/memory/memory.limit_in_bytes"] = "1000000000\n",
        ["sys/fs/cgroup/memory/memory.usage_in_bytes"] = "600000000\n",
        ["sys/fs/cgroup/memory/memory.stat"] = "inactive_file 1\ntotal_inactive_file 100000000\n",
    }
    t.equal(room(), 0.5)
end)

t.test("garbage is collected before a block is refused", function()
    machine { ["proc/self/cgroup"] = "0::/\n", ["sys/fs/cgroup/memory.max"] = "1000\n" }
    collectgarbage "stop"
    setmetatable({}, { __gc = function() os.remove "sys/fs/cgroup/memory.max" end })
    local _, ok, x = faults.call({ pretending = true }, vector.zeros, 13000000)
    collectgarbage "restart"
    t.equal(ok and #x, 13000000)
end)

-- The threads that proxlua would start with, where OpenMP offers it two.
local function default_threads(files)
    if os.getenv "OMP_NUM_THREADS" or require "proxlua.core.child".processors < 2 then
        t.skip "one processor, or OMP_NUM_THREADS is set"
    end
    machine(files)
    proxlua.threads(2)
    assert(select(2, faults.call({ pretending = true }, package.preload["proxlua.core.base"])))
    return proxlua.threads()
end

t.test("version 2: the tightest quota of processor time, rounded up, limits the threads", function()
    for quota, threads in pairs { max = 2, ["20000"] = 1, ["50000"] = 1, ["75000"] = 2, ["900000"] = 2 } do
        t.equal(default_threads {
            ["proc/self/cgroup"] = "0::/pod/box\n",
            ["sys/fs/cgroup/pod/cpu.max"] = quota .. " 50000\n",
            ["sys/fs/cgroup/pod/box/cpu.max"] = "max 100000\n",
        }, threads, quota)
    end
end)

t.test("version 1: the same, under either order of the controllers", function()
    for _, controllers in ipairs { "cpu,cpuacct", "cpuacct,cpu" } do
        for quota, threads in pairs { ["-1"] = 2, ["100000"] = 1 } do
            t.equal(default_threads {
                ["proc/self/cgroup"] = ("6:cpuset:/\n5:%s:/docker/abc\n"):format(controllers),
                ["sys/fs/cgroup/cpu/cpu.cfs_quota_us"] = quota .. "\n",
                ["sys/fs/cgroup/cpu/cpu.cfs_period_us"] = "100000\n",
            }, threads, quota)
        end
    end
end)

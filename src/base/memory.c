#include "base/memory.h"

#include <math.h>
#include <unistd.h>

#include "base/cgroup.h"

/* Where a version of control groups keeps its accounts. */
typedef struct {
    const char *limit, *usage;
    const char *caches[2]; /* in memory.stat; they count as usage, but give way */
} accounts;

static const accounts VERSIONS[] = {
    {"memory.limit_in_bytes",
     "memory.usage_in_bytes",
     {"total_active_file ", "total_inactive_file "}},
    {"memory.max", "memory.current", {"active_file ", "inactive_file "}},
};

static double room_in_group(const char *folder, int version)
{
    const accounts *a = &VERSIONS[version - 1];
    double limit = px_read_number(folder, a->limit, "", INFINITY);
    if (isinf(limit))
        return limit;
    return limit - px_read_number(folder, a->usage, "", 0) +
           px_read_number(folder, "memory.stat", a->caches[0], 0) +
           px_read_number(folder, "memory.stat", a->caches[1], 0);
}

/* Swap counts in full, even where a group may not use it: a wrong refusal is the worse mistake. */
double px_available_memory(void)
{
    double all = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    double machine = 1024 * px_read_number("/proc", "meminfo", "MemAvailable:", all / 1024);
    double groups = fmax(px_least_in_groups("memory", room_in_group), 0);
    return fmin(machine, groups) + 1024 * px_read_number("/proc", "meminfo", "SwapFree:", 0);
}

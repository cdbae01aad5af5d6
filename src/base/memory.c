#include "base/memory.h"

#include <math.h>
#include <sys/resource.h>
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

/* What `ulimit -v` or `ulimit -d` leaves. They count pages that were never written, too. */
static double room_under_limit(int resource, const char *usage)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return fmax((double)limit.rlim_cur - 1024 * px_read_number("/proc/self", "status", usage, 0),
                0);
}

/* Swap counts in full, even where a group may not use it: a wrong refusal is the worse mistake. */
double px_available_memory(void)
{
    double all = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    double machine = 1024 * px_read_number("/proc", "meminfo", "MemAvailable:", all / 1024);
    double swap = 1024 * px_read_number("/proc", "meminfo", "SwapFree:", 0);
    double groups = fmax(px_least_in_groups("memory", room_in_group), 0);
    double allowed =
        fmin(room_under_limit(RLIMIT_AS, "VmSize:"), room_under_limit(RLIMIT_DATA, "VmData:"));
    return fmin(fmin(machine, groups) + swap, allowed);
}

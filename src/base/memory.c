#include "base/memory.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* Where a version of control groups keeps its accounts. */
typedef struct {
    const char *marker; /* stands before the group's path in /proc/self/cgroup */
    const char *root, *limit, *usage;
    const char *caches[2]; /* in memory.stat; they count as usage, but give way */
} accounts;

static const accounts VERSIONS[] = {
    {"0::", "/sys/fs/cgroup", "memory.max", "memory.current", {"active_file ", "inactive_file "}},
    {":memory:",
     "/sys/fs/cgroup/memory",
     "memory.limit_in_bytes",
     "memory.usage_in_bytes",
     {"total_active_file ", "total_inactive_file "}},
};

/* The number on the first line that starts with `key`, or else `otherwise`. */
static double read_number(const char *folder, const char *name, const char *key, double otherwise)
{
    char path[PATH_MAX], line[128];
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
        return otherwise;
    FILE *file = fopen(path, "re");
    if (!file)
        return otherwise;
    char *digits = NULL, *end = NULL;
    while (!digits && fgets(line, sizeof line, file))
        digits = strncmp(line, key, strlen(key)) == 0 ? line + strlen(key) : NULL;
    fclose(file);
    double number = digits ? (double)strtoull(digits, &end, 10) : 0;
    return end == digits ? otherwise : number;
}

static double room_in_group(const accounts *a, const char *folder)
{
    double limit = read_number(folder, a->limit, "", INFINITY);
    if (isinf(limit))
        return limit;
    return limit - read_number(folder, a->usage, "", 0) +
           read_number(folder, "memory.stat", a->caches[0], 0) +
           read_number(folder, "memory.stat", a->caches[1], 0);
}

/* Any group above ours may hold the limit. A container may see its own group as the root. */
static double room_along(const accounts *a, const char *group)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s%.*s/", a->root, (int)strcspn(group, "\n"), group);
    double room = INFINITY;
    for (char *slash; (slash = strrchr(folder + strlen(a->root), '/'));) {
        *slash = '\0';
        room = fmin(room, room_in_group(a, folder));
    }
    return room;
}

static double room_in_groups(void)
{
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file)
        return INFINITY;
    double room = INFINITY;
    for (char line[1024]; fgets(line, sizeof line, file);)
        for (size_t i = 0; i < sizeof VERSIONS / sizeof *VERSIONS; i++) {
            const char *marker = strstr(line, VERSIONS[i].marker);
            if (marker)
                room = fmin(room, room_along(&VERSIONS[i], marker + strlen(VERSIONS[i].marker)));
        }
    fclose(file);
    return fmax(room, 0);
}

/* What `ulimit -v` or `ulimit -d` leaves. They count pages that were never written, too. */
static double room_under_limit(int resource, const char *usage)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return fmax((double)limit.rlim_cur - 1024 * read_number("/proc/self", "status", usage, 0), 0);
}

/* Swap counts in full, even where a group may not use it: a wrong refusal is the worse mistake. */
double px_available_memory(void)
{
    double all = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    double machine = 1024 * read_number("/proc", "meminfo", "MemAvailable:", all / 1024);
    double swap = 1024 * read_number("/proc", "meminfo", "SwapFree:", 0);
    double allowed =
        fmin(room_under_limit(RLIMIT_AS, "VmSize:"), room_under_limit(RLIMIT_DATA, "VmData:"));
    return fmin(fmin(machine, room_in_groups()) + swap, allowed);
}

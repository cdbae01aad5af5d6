#include "base/cgroup.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LINE = 128
};

/* What follows `key` on the first line that starts with it, or NULL. It points into `line`. */
static char *find_line(const char *folder, const char *name, const char *key, char line[LINE])
{
    char path[PATH_MAX], *rest = NULL;
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
        return NULL;
    FILE *file = fopen(path, "re");
    if (!file)
        return NULL;
    while (!rest && fgets(line, LINE, file))
        rest = strncmp(line, key, strlen(key)) == 0 ? line + strlen(key) : NULL;
    fclose(file);
    return rest;
}

double px_read_number(const char *folder, const char *name, const char *key, double otherwise)
{
    char line[LINE], *digits = find_line(folder, name, key, line), *end = NULL;
    double number = digits ? (double)strtoull(digits, &end, 10) : 0;
    return end == digits ? otherwise : number;
}

/* Any group above ours may hold the limit. A container may see its own group as the root. */
static double least_along(const char *controller, const char *group,
                          double (*limit)(const char *folder, int version))
{
    char folder[PATH_MAX];
    int root = snprintf(folder, sizeof folder, "/sys/fs/cgroup/%s", controller) - !*controller;
    snprintf(folder + root, sizeof folder - (size_t)root, "%s/", group);
    double least = INFINITY;
    for (char *slash; (slash = strrchr(folder + root, '/'));) {
        *slash = '\0';
        least = fmin(least, limit(folder, *controller ? 1 : 2));
    }
    return least;
}

static bool is_listed(const char *name, char *list)
{
    for (const char *each; (each = strsep(&list, ","));)
        if (strcmp(each, name) == 0)
            return true;
    return false;
}

/* A line is "4:cpu,cpuacct:/group" in version 1, and "0::/group" in version 2. */
double px_least_in_groups(const char *controller, double (*limit)(const char *folder, int version))
{
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file)
        return INFINITY;
    double least = INFINITY;
    for (char line[1024]; fgets(line, sizeof line, file);) {
        char *group = line;
        line[strcspn(line, "\n")] = '\0';
        strsep(&group, ":");
        char *controllers = strsep(&group, ":");
        if (group && !*controllers)
            least = fmin(least, least_along("", group, limit));
        else if (group && is_listed(controller, controllers))
            least = fmin(least, least_along(controller, group, limit));
    }
    fclose(file);
    return least;
}

/* A group may run for `quota` in each `period`. Without a limit the quota reads "max", or -1. */
static double quota_of_group(const char *folder, int version)
{
    char line[LINE];
    char *rest = find_line(folder, version == 1 ? "cpu.cfs_quota_us" : "cpu.max", "", line);
    double quota = rest ? (double)strtoll(rest, &rest, 10) : 0;
    if (!rest || quota <= 0)
        return INFINITY;
    return quota / (version == 1 ? px_read_number(folder, "cpu.cfs_period_us", "", 0)
                                 : (double)strtoull(rest, NULL, 10));
}

double px_processor_quota(void)
{
    return px_least_in_groups("cpu", quota_of_group);
}

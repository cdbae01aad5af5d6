/*
 * Reads Linux's control groups, through which containers and cluster jobs limit a process. The
 * machine's own totals overstate the memory and processors that such a process may use.
 */
#ifndef PX_BASE_CGROUP_H
#define PX_BASE_CGROUP_H

/* The number on the first line of the file that starts with `key`, or else `otherwise`. */
double px_read_number(const char *folder, const char *name, const char *key, double otherwise);

/*
 * The least that `limit` gives for the folder of our group and of each group above it, or infinity
 * where there are none. `controller` is "memory" or "cpu", and `version` is 1 or 2.
 */
double px_least_in_groups(const char *controller, double (*limit)(const char *folder, int version));

/* The processors' worth of time that the groups allow, or infinity. */
double px_processor_quota(void);

#endif

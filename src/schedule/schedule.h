/*
 * A plan for dividing a loop among threads. The work is cut into shares that threads take as they
 * become free, so that a slow or busy core delays no other. The cuts are fixed and each share has
 * sums of its own, which are added in order, so the result does not depend on which thread took
 * which share.
 */
#ifndef PX_SCHEDULE_SCHEDULE_H
#define PX_SCHEDULE_SCHEDULE_H

#include <stddef.h>

typedef struct {
    size_t items;
    int threads, count;
} px_schedule;

/*
 * `items` equal pieces take `work` in all. A thread must have `grain` of it to be worth waking, and
 * each share costs `upkeep` more, to clear and add its sums. No share is empty unless all are.
 */
px_schedule px_schedule_for(size_t items, double work, double grain, double upkeep);

/* The first item of a share; `items` for the share after the last. */
size_t px_schedule_start(const px_schedule *schedule, int share);

#endif

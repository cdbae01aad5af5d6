/*
 * The machine as the core sees it: clocks, the flag that Ctrl-C sets, the number of threads, and
 * the rule that cuts a loop into fixed parts for them.
 */
#ifndef PX_BASE_SYSTEM_H
#define PX_BASE_SYSTEM_H

#include <signal.h>
#include <stddef.h>
#include <time.h>

/* Set by the host's signal handler, polled by the core, cleared by the host. */
extern volatile sig_atomic_t px_interrupted;

/* Seconds on a clock that never jumps. */
double px_now(void);

/* Seconds on any clock, or -1 if it cannot be read. */
double px_seconds_on(clockid_t clock);

/* The processors that our affinity allows, or fewer under the quota of a container. */
int px_processors(void);

/* OMP_NUM_THREADS, or else px_processors(). */
int px_default_threads(void);

/* The number of threads that work is cut for. It decides how sums round; fewer may do the work. */
int px_threads(void);

/* Sets that number, or a lower one where the settings of OpenMP allow no more. */
void px_set_threads(int threads);

/* How many threads `work` deserves, when each should get `grain` of it at least. */
int px_threads_for(double work, double grain);

/*
 * Where part `part` of `parts` nearly equal ones begins, as a multiple of `unit`; `count` for the
 * part after the last. Looping over fixed parts and adding their sums in order gives the same bits
 * however OpenMP schedules them.
 */
size_t px_part_start(size_t count, int part, int parts, size_t unit);

static inline size_t px_min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t px_max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t px_round_up(size_t count, size_t unit)
{
    return (count + unit - 1) / unit * unit;
}

enum {
    PX_MAX_THREADS = 256
};

#endif

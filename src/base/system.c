#include "base/system.h"

#include <math.h>
#include <omp.h>
#include <stdbool.h>
#include <stdlib.h>
#include <time.h>

#include "base/cgroup.h"

volatile sig_atomic_t px_interrupted;

double px_seconds_on(clockid_t clock)
{
    struct timespec now;
    return clock_gettime(clock, &now) ? -1 : (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double px_now(void)
{
    return px_seconds_on(CLOCK_MONOTONIC);
}

int px_processors(void)
{
    return (int)fmin(omp_get_num_procs(), ceil(px_processor_quota()));
}

int px_default_threads(void)
{
    const char *asked = getenv("OMP_NUM_THREADS");
    int threads = omp_get_max_threads();
    return asked && *asked ? threads : (int)fmin(threads, px_processors());
}

/* OpenMP's own count will not do, since OpenBLAS lowers that to the most that it was built for. */
static int thread_count = 1;

int px_threads(void)
{
    return thread_count;
}

/* The threads of OpenBLAS wait for each other, so it hangs if OpenMP grants fewer than it asks for.
 */
void px_set_threads(int threads)
{
    int most = omp_get_max_active_levels() > 0 ? omp_get_thread_limit() : 1;
    thread_count = (int)fmin(fmin(threads, most), PX_MAX_THREADS);
    omp_set_dynamic(false);
    omp_set_num_threads(thread_count);
}

int px_threads_for(double work, double grain)
{
    if (work < 2 * grain)
        return 1;
    int threads = px_threads();
    return work < threads * grain ? (int)(work / grain) : threads;
}

size_t px_part_start(size_t count, int part, int parts, size_t unit)
{
    size_t units = (count + unit - 1) / unit;
    return px_min_size(count, units * (size_t)part / (size_t)parts * unit);
}

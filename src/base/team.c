#include "base/team.h"

#include <omp.h>
#include <sched.h>
#include <stdatomic.h>

#include "base/contention.h"
#include "base/places.h"
#include "base/system.h"

static int own_seat = -1; /* set in a worker process whose threads OpenMP pins */

/*
 * libgomp ends the threads that a smaller team leaves out, and makes new ones for the next larger
 * team, which takes longer than most of our regions. So the team never shrinks, except to one.
 */
int px_team(int parts)
{
    static _Thread_local int size;
    if (parts < 2)
        return 1;
    int wanted = parts > size ? parts : size, allowed = px_threads();
    size = wanted < allowed ? wanted : allowed;
    if (size < 2)
        return 1;
    int granted = px_threads_granted(size);
    if (own_seat >= 0 || !px_is_contended())
        px_spread_team(granted);
    return granted;
}

void px_end_threads(void)
{
    px_stop_watching();
    omp_pause_resource_all(omp_pause_soft);
}

void px_take_seat(int seat)
{
    own_seat = px_places() ? seat : -1;
}

/* OpenMP pins each thread as it starts it, to the same places in every worker. */
static void move_to_seat(void)
{
    static _Thread_local int place = -1;
    int wanted = own_seat * px_threads() + omp_get_thread_num();
    if (place != wanted)
        px_move_to_place(place = wanted);
}

static void seat_threads(int threads)
{
#pragma omp parallel num_threads(threads)
    move_to_seat();
}

void px_seat_team(void)
{
    if (own_seat >= 0)
        seat_threads(px_threads());
}

/* Adds the caller's processor to `taken`, after leaving one that is in it already. */
static void take_processor(cpu_set_t *taken)
{
    cpu_set_t allowed, vacant;
    if (CPU_ISSET(sched_getcpu(), taken) && sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        CPU_XOR(&vacant, &allowed, taken);
        CPU_AND(&vacant, &vacant, &allowed);
        if (sched_setaffinity(0, sizeof vacant, &vacant) == 0)
            sched_setaffinity(0, sizeof allowed, &allowed);
    }
    CPU_SET(sched_getcpu(), taken);
}

/*
 * Linux often wakes a thread on the processor of the one that woke it, above all in virtual
 * machines. Each then spins at OpenMP's barriers for a whole time slice while the other waits to
 * run, and regions of microseconds take milliseconds until the scheduler parts them.
 */
static void part_threads(int threads)
{
    cpu_set_t taken;
    CPU_ZERO(&taken);
    take_processor(&taken);
    atomic_int placed = 1;
#pragma omp parallel num_threads(threads)
    if (omp_get_thread_num() == 0) {
        while (placed < omp_get_num_threads())
            sched_yield(); /* to a thread that woke here, where a barrier would spin */
    } else {
#pragma omp critical(px_spread_team)
        take_processor(&taken);
        placed++;
    }
}

void px_spread_team(int threads)
{
    static _Thread_local double last_call;
    if (threads < 2 || omp_in_parallel() || px_now() - last_call < 1e-3)
        return;
    if (own_seat < 0)
        part_threads(threads);
    else
        seat_threads(threads);
    last_call = px_now();
}

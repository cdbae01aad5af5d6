/*
 * The processors that threads may run on. OMP_PROC_BIND and OMP_PLACES pin the main thread to one
 * place, so its own affinity mask does not tell what the whole process may use.
 */
#ifndef PX_BASE_PLACES_H
#define PX_BASE_PLACES_H

#include <sched.h>

/* All that this process may use. A pinned thread's own affinity shows only one place. */
void px_allowed_processors(cpu_set_t *processors);

/* The number of OpenMP's places, or 0 if it does not pin threads. */
int px_places(void);

/* Pins the calling thread to a place, counting round again after the last. */
void px_move_to_place(int place);

#endif

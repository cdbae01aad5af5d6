/* The processors that threads may run on, also where OMP_PROC_BIND or OMP_PLACES pins them. */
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

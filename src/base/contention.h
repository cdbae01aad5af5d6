/*
 * Backing off while other programs compete for the processors.
 *
 * OpenMP's threads spin while they wait for each other. If one of them has lost its processor, a
 * region of microseconds lasts a whole time slice. So a background thread watches how long ours are
 * kept waiting. While that is too long, it stops the spinning and grants only as many threads as
 * there are processors to spare. OMP_DYNAMIC=false turns this off.
 */
#ifndef PX_BASE_CONTENTION_H
#define PX_BASE_CONTENTION_H

#include <stdbool.h>

/*
 * How many of `wanted` threads, two or more, should run now. The first call starts the watch:
 * malloc is slower in a process with threads, and one that only solves small problems should not
 * pay that.
 */
int px_threads_granted(int wanted);

bool px_is_contended(void);

/* Ends the watch and its threads, until px_threads_granted is next called. */
void px_stop_watching(void);

#endif

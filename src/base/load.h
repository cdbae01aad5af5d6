/*
 * What Linux reports about the competition for processors. All times are in seconds, and only their
 * differences mean anything. Nothing here calls malloc, which would give the calling thread an
 * arena of 64 MB.
 */
#ifndef PX_BASE_LOAD_H
#define PX_BASE_LOAD_H

#include <sched.h>

/* How long the other threads of this process have been ready to run, but kept waiting. */
double px_time_waited(void);

/* How long these processors have been idle. It advances in steps of about 10 ms. */
double px_time_idle(const cpu_set_t *processors);

#endif

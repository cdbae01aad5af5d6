/*
 * Switches OpenMP's waiting threads from spinning to sleeping, and back.
 *
 * OMP_WAIT_POLICY is read only when the program starts. But an OpenMP library all but stops
 * spinning while it manages more threads than there are processors, as libgomp's manual says under
 * GOMP_SPINCOUNT. So a spare team that only sleeps acts as the switch.
 */
#ifndef PX_BASE_SPIN_H
#define PX_BASE_SPIN_H

#include <stdbool.h>

/* For one thread at a time. Where the spare team cannot be started, the spinning goes on. */
void px_allow_spinning(bool allowed);

#endif

/* Choosing the best few of many, without sorting them. */
#ifndef PX_SOLVER_SELECT_H
#define PX_SOLVER_SELECT_H

#include <stddef.h>

/* The value that would stand at `place` in falling order. Reorders `values`, which have no NaN. */
double px_select_falling(double *values, ptrdiff_t count, ptrdiff_t place);

#endif

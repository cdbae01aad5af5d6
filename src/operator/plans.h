/* FFTW's plans for transforms of one row or column. */
#ifndef PX_OPERATOR_PLANS_H
#define PX_OPERATOR_PLANS_H

#include <fftw3.h>

#include "base/env.h"

typedef enum {
    PX_REAL_TO_COMPLEX,
    PX_COMPLEX_TO_REAL, /* overwrites its input */
    PX_COMPLEX_FORWARD,
    PX_COMPLEX_BACKWARD,
} px_plan_kind;

/*
 * A plan for fftw_execute_dft and its like, from one array to another, both aligned to
 * PX_ALIGNMENT. `in` and `out` are two such, which are not touched. The plan belongs to a cache,
 * and is sure to last through the next few calls only. Threads may share it.
 */
fftw_plan px_plan(px_env *env, px_plan_kind kind, size_t n, double *in, double *out);

#endif

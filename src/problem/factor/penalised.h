/* A problem in two nonnegative factors, with an l1 and a ridge term on each. */
#ifndef PX_PROBLEM_FACTOR_PENALISED_H
#define PX_PROBLEM_FACTOR_PENALISED_H

#include "problem/factor/factors.h"

/* Of U, then of V. */
typedef struct {
    double l1[2], l2[2];
} px_factor_weights;

/* On x >= 0 the l1 term is linear, so both count with f, and h stays the plain bound. */
px_factors *px_penalised_new(px_env *env, px_factors *fit, px_factor_weights weights);

#endif

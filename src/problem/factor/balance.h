/*
 * The penalty |D|^2 with D = U'U - V'V. The product U V' stays the same when one factor grows and
 * the other shrinks, and this term picks the pair of equal size.
 */
#ifndef PX_PROBLEM_FACTOR_BALANCE_H
#define PX_PROBLEM_FACTOR_BALANCE_H

#include "base/env.h"

typedef struct px_balance px_balance;

px_balance *px_balance_new(px_env *env, size_t rows, size_t cols, size_t rank);

/* Returns |D|^2 at x = (U, V). Unless g is NULL, overwrites it with scale U D and -scale V D. */
double px_balance_eval(px_balance *b, const double *x, double scale, double *g);

#endif

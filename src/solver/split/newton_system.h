/*
 * Solves (H + diag(p) + A' diag(d) A) x = r for sparse H and A, as p > 0 and d >= 0 keep changing.
 *
 * A' A would be dense with one dense row. So this factorises [H + p, A'; A, -1/d] instead, which is
 * quasi-definite and so has an LDL' in any order. The order is found once, by AMD. Rows with d = 0
 * are left out of each factorisation, and rows with one entry go straight into the diagonal.
 */
#ifndef PX_SOLVER_SPLIT_NEWTON_SYSTEM_H
#define PX_SOLVER_SPLIT_NEWTON_SYSTEM_H

#include "array/array.h"

typedef struct px_newton_system px_newton_system;

/* H is symmetric, with both halves stored. It and A must outlive the system. */
px_newton_system *px_newton_system_new(px_env *env, const px_sparse *h, const px_sparse *a);
/* The multiplications in a factorisation with all rows. Its memory is taken only by the first one.
 */
double px_newton_system_cost(const px_newton_system *system);
/* False if rounding has turned the sign of a pivot, which a larger p mends. */
bool px_newton_system_factor(px_newton_system *system, px_env *env, const double *p,
                             const double *d);
void px_newton_system_solve(const px_newton_system *system, const double *r, double *x);

#endif

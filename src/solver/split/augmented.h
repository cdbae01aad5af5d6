/*
 * The smooth part of the augmented Lagrangian, as a problem in x that any method can take:
 *
 *     f(x) + min over z of [g(z) + <y, c(x) - z> + mu/2 |c(x) - z|^2].
 *
 * Its gradient is grad f(x) + c'(x)' y_next, where y_next = y + mu (c(x) - z). It keeps all that
 * its last evaluation has found, which is what a report needs.
 */
#ifndef PX_SOLVER_SPLIT_AUGMENTED_H
#define PX_SOLVER_SPLIT_AUGMENTED_H

#include "solver/split/optimality.h"

typedef struct {
    px_problem base;
    px_run *run;
    px_terms *terms;
    double *y;    /* the multiplier; a checkpoint has it, and the penalties */
    bool fixed_z; /* leaves out the minimum over z, and g, as ADMM's step in x does */

    double *x, *u, *z, *y_next, *pull; /* the last evaluation; `pull` is c'(x)' y_next */
    double f, g, slope;
    double *gradient; /* scratch space */
} px_augmented;

/* With the penalties that add `share` times the problem's own curvature. */
px_augmented *px_augmented_new(px_run *run, double share);
/* Makes x the last evaluation, and counts one unless it is that already. */
void px_augmented_move_to(px_augmented *a, const double *x);
/* Multiplies the penalties of one block. */
void px_augmented_raise(px_term_block *block, double factor);
/* The last evaluation, with the stationarity that the caller has found for it. */
px_split_iterate px_augmented_iterate(const px_augmented *a, double stationarity);

#endif

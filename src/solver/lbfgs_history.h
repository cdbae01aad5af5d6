/* The memory of L-BFGS: the latest pairs (s, y), and the inverse Hessian that they imply. */
#ifndef PX_SOLVER_LBFGS_HISTORY_H
#define PX_SOLVER_LBFGS_HISTORY_H

#include "kernel/pairs.h"
#include "solver/method.h"

typedef struct {
    px_pairs pairs;
    double ratio[PX_MAX_PAIRS]; /* |s| / |y| of each slot, before both were scaled to length 1 */
    double *sy, *yy;            /* the tables of kernel/pairs.h; <s_i, y_j> only for j after i */
    px_pair_products *by_part;
    int parts;
} px_history;

void px_history_init(px_run *run, px_history *memory, int capacity);
void px_history_clear(px_history *memory);

/*
 * Adds s = x - x_old and y = g - g_old, of squared lengths ss and yy, in place of the oldest pair.
 * Call px_history_apply before adding another.
 */
void px_history_add(const px_run *run, px_history *memory, const px_point *now, const px_point *old,
                    double ss, double yy);
void px_history_measure_and_add(const px_run *run, px_history *memory, const px_point *now,
                                const px_point *old);

/*
 * Replaces q with H q, on the coordinates where `weight` is positive, or on all if it is NULL. q
 * must be 0 on the others. H comes from the pairs restricted to those, less any with <s, y> <= 0,
 * and starts from a multiple of diag(weight). `old_weight` is the last call's, or NULL if it is the
 * same. Returns false, leaving q as it was, if no pair is usable.
 */
bool px_history_apply(const px_run *run, px_history *memory, const double *weight,
                      const double *old_weight, double *q);

#endif

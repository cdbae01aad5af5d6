/*
 * Interior-point steps, by Mehrotra's predictor and corrector, where every term is bounds, l1 and
 * l2.
 *
 * Semismooth Newton steps find the active rows a few at a time, which takes thousands of steps on a
 * long chain such as a trend filter. These steps find them all at once, with the same
 * factorisation, and leave a point and a multiplier from which little remains to be done.
 */
#ifndef PX_SOLVER_SPLIT_INTERIOR_H
#define PX_SOLVER_SPLIT_INTERIOR_H

#include "solver/split/newton_step.h"

typedef struct {
    /* For each row, four pairs of a slack and a multiplier whose product is to reach 0. */
    double *slack, *dual;
    double *slack_move, *dual_move;
    double *equality;    /* the multiplier of each row that is an equation */
    double most_penalty; /* no row's curvature gets above this, in scaled units */
    double pairs;        /* how many are in use */
} px_interior;

bool px_interior_applies(const px_terms *terms);
/* `length` and `slope` are typical sizes of a scaled slack and of its multiplier. s->u must be set.
 */
void px_interior_init(px_run *run, px_interior *p, px_newton *s, double length, double slope);
/* Moves s->at and s->y, and evaluates f there. Returns the share of the step taken, or 0. */
double px_interior_step(px_run *run, px_interior *p, px_newton *s);
/* The mean product of a pair. */
double px_interior_gap(const px_interior *p, const px_newton *s);

#endif

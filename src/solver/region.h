/*
 * What the trust-region methods share. They take an h of bounds, l1 and ridge terms. From a point,
 * each variable may move within one interval on which h is smooth, or else stays where it is. Those
 * intervals are the face, and on it F is as smooth as f.
 */
#ifndef PX_SOLVER_REGION_H
#define PX_SOLVER_REGION_H

#include "solver/method.h"

/* The first member of such a method's state. */
typedef struct {
    px_point at, trial;
    double radius; /* 0 until the method has chosen the first */
    double step;   /* the inverse of the curvature along the last move, for measuring and reports */
    int started, failures;

    /* These follow from `at`, and checkpoints leave them out. */
    double *slope;         /* of F on the face; 0 for a variable that stays */
    double *lower, *upper; /* the face */
    double *move;          /* the proposal, which px_region_try adds to `at` */
    bool is_current;       /* whether the face, and the method's own model, belong to `at` */
} px_region;

void px_region_init(px_run *run, px_region *r);
void px_region_restart(px_run *run, px_region *r, const px_point *from);
void px_region_find_face(const px_run *run, px_region *r);

/* The curvature that h adds to variable i. */
static inline double px_region_ridge(const px_run *run, size_t i)
{
    return i < run->penalised ? run->separable->l2 : 0;
}

/* The nearest to `move` that keeps variable i on the face. */
static inline double px_region_clamp(const px_region *r, size_t i, double move)
{
    double least = r->lower[i] - r->at.x[i], most = r->upper[i] - r->at.x[i];
    return move < least ? least : move > most ? most : move;
}

/*
 * Evaluates the end of r->move, which has this length in the method's norm and should change F by
 * `predicted`. Adapts the radius, and returns whether that point has become `at`.
 */
bool px_region_try(px_run *run, px_region *r, double length, double predicted);

/* How near `at` is to a stationary point. */
px_measures px_region_measure(px_run *run, px_region *r);

#endif

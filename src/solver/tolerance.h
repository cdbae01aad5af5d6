/*
 * When a run has converged. A given tol bounds the certificate in the user's variables. Without
 * one, that bound is 1e-6, and the run must also pass a test that no unit affects: the certificate
 * over the least curvature met of late estimates the distance to a solution, which must be small
 * beside x. Where the gradient is down to its own rounding, that estimate alone decides.
 */
#ifndef PX_SOLVER_TOLERANCE_H
#define PX_SOLVER_TOLERANCE_H

#include "solver/method.h"

/* An iterate as the method measures it, and as the user does. They differ under `scale`. */
typedef struct {
    px_measures inner, shown;
} px_standing;

/* All but `tol` is in the method's variables. */
typedef struct {
    double tol;           /* negative where none was given */
    double watched;       /* 1, or 0 in a run of release 0.1.0, which knew the absolute test only */
    double magnification; /* of rounding, by the change of variables */
    double met;           /* 1 once the run has passed the default test */

    double ratio;                      /* of the inner certificate to the shown one */
    double first_residual, first_norm; /* at the start */
    double stage_residual;             /* a stage ends when the residual is far below this */
    double earlier_flattest;           /* in the stage before */
    double reach;                      /* distance to a solution for each unit of the certificate */
    double size;                       /* what that distance is measured against */
    double passes;                     /* entries that have seemed near enough */
    double levelled;                   /* the entry at which the residual had fallen far, or 0 */
    double noise;                      /* in the gradient; 0 until it is measured */
    double unit_free;                  /* the certificate that the second test asks for */
} px_tolerance;

void px_tolerance_init(px_run *run, px_tolerance *c, double tol);
/* Forgets what depends on the method's variables. */
void px_tolerance_restart(px_tolerance *c);
/* Takes note of entry number `entry`, counted from 1, and sets run->tol. */
void px_tolerance_observe(px_run *run, px_tolerance *c, double entry, double objective, double step,
                          px_standing now);
/* Sets run->tol from what has been observed. */
void px_tolerance_aim(px_run *run, const px_tolerance *c);
bool px_tolerance_met(const px_tolerance *c, px_standing now);
/* For a run that cannot go on: it passes the absolute test, and its residual has fallen far. */
bool px_tolerance_nearly_met(const px_tolerance *c, px_standing best);

/* The certificate at which it is time to measure the noise. */
double px_tolerance_near_rounding(const px_tolerance *c);
/* The bound on the certificate in the user's variables. */
double px_tolerance_bound(const px_tolerance *c);

static inline bool px_tolerance_is_default(const px_tolerance *c)
{
    return c->tol < 0 && c->watched;
}

/* False while no certificate could end the run, so that none is worth an evaluation. */
static inline bool px_tolerance_is_ready(const px_tolerance *c)
{
    return !px_tolerance_is_default(c) || c->passes >= 2 || c->noise > 0;
}

/* The estimated distance to a solution, as a share of the size of x. */
static inline double px_tolerance_error(const px_tolerance *c, double inner_residual)
{
    return inner_residual > 0 ? inner_residual * c->reach / c->size : 0;
}

#endif

/*
 * A change of variables, so that a method meets a well-scaled problem whatever the user's units:
 *
 *     x_i = size_i z_i,   and then   x_(pivot + c) -= sum of centre_i x_i over i % scores = c.
 *
 * The second part centres the columns of a linear model. The pivots are its intercepts, which h
 * does not see. F has the same value at z as at x.
 */
#ifndef PX_SOLVER_SCALING_H
#define PX_SOLVER_SCALING_H

#include "solver/method.h"

typedef struct {
    double *size;
    double *centre; /* NULL for no centring; 0 at the pivots */
    size_t pivot, scores;
} px_variables;

typedef struct {
    px_problem base; /* f in z. It takes over any smooth or quadratic part of a separable h. */
    px_prox *term;   /* the rest of h in z, or NULL */
    px_variables by;
    double active;        /* 0 while the variables are still the user's, and then 1 */
    double magnification; /* of rounding, by the cancellation in centring */

    px_problem *f; /* the user's */
    px_prox *h;
    px_separable bare;             /* of a separable h: its l1 weights and bounds, in x */
    double *l1s, *lowers, *uppers; /* the same in z, where they differ */
    double step_factor;            /* from a step in z to a like one in x */
    double *x, *g;                 /* scratch space */
} px_scaling;

/*
 * The vectors of `by` become its own. If h is not separable, the penalised sizes must be 1. If h is
 * NULL the pivots may be any variables, and otherwise they are the unpenalised ones.
 */
px_scaling *px_scaling_new(px_env *env, px_problem *f, px_prox *h, px_variables by);
/* To be called when the sizes have changed. */
void px_scaling_update(px_scaling *s);

void px_scaling_to_user(const px_scaling *s, const double *z, double *x);
void px_scaling_from_user(const px_scaling *s, const double *x, double *z);
/* From a gradient in z to the one in x. */
void px_scaling_gradient(const px_scaling *s, const double *inner, double *g);
/* Writes the user's x for the point `at`, and returns what `inner` comes to in those variables. */
px_measures px_scaling_show(px_scaling *s, const px_point *at, double step, px_measures inner,
                            double *x);

/* Choosing the variables: variables.c. `size` is NULL where the user's own will do. */

px_variables px_variables_from_moments(px_env *env, px_problem *f, const px_prox *h);
px_variables px_variables_from_sizes(px_env *env, const px_problem *f, const px_prox *h,
                                     const double *sizes);
/* Brings sizes to what h allows. An entry of 0 stands for unknown, and gets a typical size. */
void px_sizes_settle(double *size, const px_problem *f, const px_prox *h);
/* Gives each unknown size its entry of `old`, times the typical change in the known ones. */
void px_sizes_complete(double *size, const double *old, size_t n);
/* The ratio of the largest to the smallest of `size`, each over its entry of `unit` if given. */
double px_sizes_range(const double *size, const double *unit, size_t n);

#endif

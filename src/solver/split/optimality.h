/*
 * The criterion of splitting methods, whose iterates need not be feasible. It judges x together
 * with a multiplier y and a point z at which y is a subgradient of g, by three residuals:
 *
 *     stationarity     the norm of some vector in grad f(x) + dh(x) + c'(x)' y
 *     feasibility      |c(x) - z|
 *     complementarity  |g(c(x)) - g(z) - <y, c(x) - z>|, with constraints left out of g's values
 *
 * A given tol bounds the first two. Without one, each must also be small beside the terms that it
 * is made of. The best iterate is the one nearest to passing, or of two feasible ones, the lower.
 */
#ifndef PX_SOLVER_SPLIT_OPTIMALITY_H
#define PX_SOLVER_SPLIT_OPTIMALITY_H

#include "solver/split/terms.h"

extern const px_criterion px_optimality;

typedef struct {
    const double *x;         /* in the domain of h; it must stay as it is until the next step */
    const double *u, *z, *y; /* u = c(x) */
    double objective;        /* f(x) + h(x) */
    double g;                /* g(z) */
    double stationarity;
    bool uncertain;     /* that is an estimate, and no bound */
    double slope, pull; /* |grad f(x)| and |c'(x)' y| */
} px_split_iterate;

/* What the criterion has made of an iterate, for a method that steers by it. */
typedef struct {
    double primal, dual; /* how many times too large the residuals still are; the gap is primal */
    double lean;         /* the feasibility over the stationarity, each beside its own size */
    double relative;     /* the same by the relative bounds alone, whatever the tol */
    double enough;       /* the stationarity that would pass */
} px_split_verdict;

/* The model's terms, without h. A method may set their penalties. */
px_terms *px_split_terms(const px_run *run);
/* Adds an entry to the trace, and may end the run. */
px_split_verdict px_report_split(px_run *run, const px_split_iterate *at, double step,
                                 const double *series);
/* Reports run->start with y = 0, as a first entry for a method that has no better. */
void px_report_split_start(px_run *run, double step);

#endif

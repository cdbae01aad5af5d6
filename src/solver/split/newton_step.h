/*
 * Semismooth Newton steps on the subproblem of the proximal augmented Lagrangian,
 *
 *     phi(x) = f(x) + (the envelope of g at Ax + y/mu) + sum of p_j (x_j - anchor_j)^2 / 2.
 *
 * Each g acts row by row, so a generalised Hessian of phi is that of f, plus diag(p) + A' diag(d) A
 * with d = mu (1 - the derivative of the prox). h is one of the terms here.
 */
#ifndef PX_SOLVER_SPLIT_NEWTON_STEP_H
#define PX_SOLVER_SPLIT_NEWTON_STEP_H

#include "solver/split/explicit.h"
#include "solver/split/newton_system.h"

typedef struct {
    px_terms terms;
    px_explicit matrices;
    double *row_scale, *col_scale;

    /* The subproblem. p_j is `weight` over the square of col_scale[j]. */
    double *y, *anchor;
    double weight;

    /* The point, and what px_newton_measure finds there. */
    px_point at;
    double *u, *z, *y_next, *gradient;
    double g;

    /* The rest is scratch space. */
    px_newton_system *system;
    double *f_diagonal; /* stands for f's Hessian in the factorisation, where that is not known */
    double *d, *factored_d, *p, *direction, *along, *row_room;
    double *residual, *guess, *search, *product;
    double factored_weight, damping;
    px_point near;
} px_newton;

/* Takes over run->start as its point. The caller sets the penalties and the weight. */
void px_newton_init(px_run *run, px_newton *s);
/* Entry j of the diagonal of f's Hessian, or a guess at it. */
double px_newton_f_curvature(const px_newton *s, size_t j);
/* Sets u, z, y_next, g and the gradient of phi, at a point where f has been evaluated. */
void px_newton_measure(px_run *run, px_newton *s);
/* Solves for s->direction, given s->gradient and the rows' curvatures s->d. `along` is A times it.
 */
bool px_newton_direction(px_run *run, px_newton *s);
/* Moves the measured point, and evaluates f there. Returns the share of the step taken, or 0. */
double px_newton_step(px_run *run, px_newton *s);

#endif

/* Smooth terms from a user's functions, whose derivatives come by automatic differentiation. */
#ifndef PX_PROBLEM_TRACED_H
#define PX_PROBLEM_TRACED_H

#include "autodiff/differentiable.h"
#include "problem/problem.h"

/*
 * f gives one number. Where that is |r|^2 / 2 for a function r, `residuals` may be r, and else it
 * is NULL. Both must outlast the problem.
 */
px_problem *px_problem_traced(px_env *env, px_differentiable *f, px_differentiable *residuals);

#endif

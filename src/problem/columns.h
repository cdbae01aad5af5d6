/*
 * A linear model laid open, for methods that work on a few of its columns at a time:
 *
 *     f(x) = factor * (mean of loss(a_i . u + intercept) + l2/2 |u|^2),   u_j = sizes_j x_j.
 */
#ifndef PX_PROBLEM_COLUMNS_H
#define PX_PROBLEM_COLUMNS_H

#include "design/design.h"
#include "problem/problem.h"

struct px_columns {
    const px_design *design;
    px_loss_name loss;
    px_loss_terms terms; /* in the design's order */
    double samples, l2, factor;
    const double *sizes; /* NULL for ones */
    px_problem *gram;    /* the Gram form of least squares, where it has one */
};

/* The Hessian in u and the intercept, without `factor`: the lower half of a square, row by row. */
const double *px_gram_hessian(px_problem *gram_form, px_env *env);
/* Sums the rows' weighted losses, and replaces their scores by the slopes. */
px_loss_sums px_model_loss(const px_columns *model, double *scores);
/* A positive stand-in for the second derivative of one row's loss, which has `slope` at `score`. */
double px_model_curvature(const px_columns *model, size_t row, double score, double slope);

#endif

/*
 * The code that all linear models share: f(x) = mean of loss(a_i . x + intercept, y_i) + l2/2
 * |x|^2. A model, such as huber.c, only describes its loss in a px_linear_model. The data are
 * stored by design/design.h, and the loss is computed by kernel/loss.h.
 */
#ifndef PX_PROBLEM_LINEAR_LINEAR_H
#define PX_PROBLEM_LINEAR_LINEAR_H

#include "design/design.h"
#include "problem/linear/samples.h"
#include "problem/problem.h"

/* The description of one model: its loss, and how its targets are read. */
typedef struct {
    px_loss_name loss;
    double curvature;      /* the bound on the loss's second derivative; infinite if it has none */
    const char *targets;   /* the name of that argument */
    const char *parameter; /* the name of the option that the loss takes, if any */
    bool two_classes;      /* the targets are labels */
    bool many_classes;     /* the same, but left for the model to number */
    bool nonconvex;
    double (*mean)(double score); /* the expected target, or chance of the larger label; or NULL */
} px_linear_model;

/* Statistics of the columns. They take two passes, so they are worked out once, when first wanted.
 */
typedef struct {
    double *mean, *variance;
    double *filled; /* for a classifier: the weight of the rows in which a column is not 0 */
    bool known;
} px_column_moments;

typedef struct {
    px_problem base;
    const px_linear_model *model;
    const px_design *design;
    struct px_operator *map; /* A, if it is an operator; the design then has only its shape */
    px_loss_terms terms;     /* in the design's order */
    const double *offset;    /* terms.shifts in the user's order, or NULL */
    double l2;
    double labels[2]; /* the user's, for the targets -1 and 1 */
    px_block blocks[2];
    px_column_moments columns;
    double *curvatures; /* of the loss in each row, at the x of the last Hessian product */
    px_problem *gram;   /* the same f from the Gram matrix, where that is faster; else NULL */
} px_linear;

/* From the arguments A and model->targets, and PX_LINEAR_OPTIONS. */
px_problem *px_linear_new(px_env *env, const px_args *args, const px_linear_model *model);

/* f and its gradient, by a pass over the data. */
double px_linear_pass(const px_linear *p, const double *x, double *g);

px_hessian_product px_linear_hessian_times;
/* From the scores A x, in the user's order and without the intercept. */
void px_linear_set_curvatures(const px_linear *p, const double *x, const double *scores);

/* The parts that a model with several scores for each row builds on. */

/* Returns f from the sum of the losses, and turns the sum of their gradients into that of f. */
double px_linear_finish(const px_linear *p, double loss, const double *x, double *g);
void px_linear_reweigh(px_env *env, px_linear *p, const px_array *factors, bool for_scoring);
/* Makes room for the moments of the columns, which must be done anew when the weights change. */
void px_linear_forget_moments(px_env *env, px_linear *p);
void px_linear_moments(px_problem *self, px_env *env, px_moments *out);
double px_linear_typical_curvature(const px_linear *p);
double px_linear_mean_target(const px_linear *p);
void px_linear_suit_start(px_problem *self, double *x);
/* For the columns and then, if there is one, the intercept. */
void px_linear_diagonal(px_problem *self, px_env *env, double *out);
px_value px_linear_deviations(px_problem *self, px_env *env, const px_args *args);
px_value px_linear_predict(px_problem *self, px_env *env, const px_args *args);
px_value px_linear_probability(px_problem *self, px_env *env, const px_args *args);
px_value px_linear_lipschitz(px_problem *self, px_env *env, const px_args *args);
px_value px_linear_strata(px_problem *self, px_env *env, const px_args *args);
/* The design of a query's `data`, or else the model's own. */
const px_design *px_linear_queried(const px_linear *p, px_env *env, const px_args *args);

extern const px_query px_linear_queries[];

/* Least squares from its Gram matrix, or NULL where that would not pay. It is built at first use.
 */
px_problem *px_gram_new(px_env *env, const px_linear *p);

static inline double px_linear_shift(const px_linear *p, size_t row)
{
    return p->terms.shifts ? p->terms.shifts[row] : 0;
}

static inline double px_linear_weight(const px_linear *p, size_t row)
{
    return p->terms.weights ? p->terms.weights[row] : 1;
}

#endif

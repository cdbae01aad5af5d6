/* What a linear model knows of its units: the means and variances of its columns. */
#include "problem/linear/linear.h"

/* A column that deviates from its mean by less than this share of it is constant but for rounding.
 */
static const double LEAST_DEVIATION = 1e-11;

void px_linear_forget_moments(px_env *env, px_linear *p)
{
    size_t cols = p->design->cols;
    p->columns = (px_column_moments){px_alloc_raw(env, cols, sizeof(double)),
                                     px_alloc_raw(env, cols, sizeof(double))};
    if (p->model->two_classes || p->model->many_classes)
        p->columns.filled = px_alloc_raw(env, cols, sizeof(double));
}

static const px_column_moments *column_moments(px_linear *p)
{
    px_column_moments *of = &p->columns;
    if (of->known)
        return of;
    px_design_moments(p->design, p->terms.weights, p->base.samples, of->mean, of->variance);
    for (size_t j = 0; j < p->design->cols; j++)
        if (sqrt(of->variance[j]) <= LEAST_DEVIATION * fabs(of->mean[j]))
            of->variance[j] = 0;
    if (of->filled)
        px_design_counts(p->design, p->terms.weights, of->filled);
    of->known = true;
    return of;
}

double px_linear_mean_target(const px_linear *p)
{
    double sum = 0;
    for (size_t i = 0; i < p->design->rows; i++)
        sum += px_linear_weight(p, i) * p->terms.targets[i];
    return sum / p->base.samples;
}

/* The loss's second derivative. Poisson's has no bound, and at a fit it averages the mean count. */
double px_linear_typical_curvature(const px_linear *p)
{
    double bound = p->model->curvature;
    return isfinite(bound) ? bound : px_positive_curvature(px_linear_mean_target(p));
}

static size_t scores_of(const px_linear *p)
{
    return p->model->many_classes ? p->base.classes : 1;
}

static double mean_square(const px_column_moments *of, size_t j)
{
    return of->variance[j] + of->mean[j] * of->mean[j];
}

/*
 * Most rows of a classifier end up far from the boundary, where the loss is flat, and a ridge term
 * is all the curvature that there is. Scaling a column up for being rare then costs evaluations. So
 * it counts as large as it would be if it were filled, up to the `largest` mean square of any
 * column. Without a ridge, half way there is best.
 */
static double allowance_for_rarity(const px_linear *p, size_t j, double largest)
{
    double square = mean_square(&p->columns, j), rarity = p->base.samples / p->columns.filled[j];
    if (rarity < 1 + 1e-9) /* full, but for the rounding in a sum of weights */
        return 0;
    return (p->l2 > 0 ? fmin(square * rarity, largest) : square * sqrt(rarity)) - square;
}

/* An empty column has no units to learn. */
static double spread_of(const px_linear *p, double weight, size_t j, double largest)
{
    if (mean_square(&p->columns, j) == 0)
        return 0;
    double allowance = p->columns.filled ? allowance_for_rarity(p, j, largest) : 0;
    return weight * (p->columns.variance[j] + allowance) + p->l2;
}

void px_linear_moments(px_problem *self, px_env *env, px_moments *out)
{
    (void)env;
    px_linear *p = (px_linear *)self;
    const px_column_moments *of = column_moments(p);
    out->weight = px_linear_typical_curvature(p);
    out->scores = scores_of(p);
    double largest = 0;
    for (size_t j = 0; j < p->design->cols; j++)
        largest = fmax(largest, mean_square(of, j));
    for (size_t i = 0; i < self->n; i++) {
        size_t j = i / out->scores;
        bool is_intercept = j == p->design->cols;
        out->mean[i] = is_intercept ? 1 : of->mean[j];
        out->spread[i] = is_intercept ? 0 : spread_of(p, out->weight, j, largest);
    }
}

/*
 * For each penalised variable, the standard deviation of its column. Without an intercept to take
 * up the mean, it is the root mean square.
 */
px_value px_linear_deviations(px_problem *self, px_env *env, const px_args *args)
{
    (void)args;
    px_linear *p = (px_linear *)self;
    const px_column_moments *of = column_moments(p);
    px_value answer = {.kind = PX_DENSE, .dense = px_vector_new(env, self->n - self->unpenalised)};
    for (size_t i = 0; i < answer.dense.rows; i++) {
        size_t j = i / scores_of(p);
        answer.dense.data[i] = hypot(sqrt(of->variance[j]), self->unpenalised ? 0 : of->mean[j]);
    }
    return answer;
}

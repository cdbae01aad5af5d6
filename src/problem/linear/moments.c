/* What a linear model knows of its units: the means and variances of its columns. */
#include "problem/linear/linear.h"

/* A column that deviates from its mean by less than this share of it is constant but for rounding. */
static const double LEAST_DEVIATION = 1e-11;

void px_linear_forget_moments(px_env *env, px_linear *p)
{
    size_t cols = p->design->cols;
    p->columns = (px_column_moments){px_alloc_raw(env, cols, sizeof(double)),
                                     px_alloc_raw(env, cols, sizeof(double))};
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
static double typical_curvature(const px_linear *p)
{
    double bound = p->model->curvature;
    return isfinite(bound) ? bound : px_positive_curvature(px_linear_mean_target(p));
}

static size_t scores_of(const px_linear *p)
{
    return p->model->many_classes ? p->base.classes : 1;
}

void px_linear_moments(px_problem *self, px_env *env, px_moments *out)
{
    (void)env;
    px_linear *p = (px_linear *)self;
    const px_column_moments *of = column_moments(p);
    out->weight = typical_curvature(p);
    out->scores = scores_of(p);
    for (size_t i = 0; i < self->n; i++) {
        size_t j = i / out->scores;
        bool is_intercept = j == p->design->cols;
        out->mean[i] = is_intercept ? 1 : of->mean[j];
        out->spread[i] = is_intercept ? 0 : out->weight * of->variance[j] + p->l2;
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

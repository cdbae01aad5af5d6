/* What a linear model can tell beyond f: predictions and the Lipschitz constant. */
#include <math.h>

#include "array/lanczos.h"
#include "operator/operator.h"
#include "problem/linear/linear.h"

const px_design *px_linear_queried(const px_linear *p, px_env *env, const px_args *args)
{
    px_require_finite(env, "x", px_arg_array(args, "x"));
    if (!px_arg_given(args, "data"))
        return p->design;
    px_matrix data = px_checked_data(env, args, p->design->cols);
    return px_design_new(env, "data", &data);
}

static px_value scores(const px_linear *p, px_env *env, const px_args *args)
{
    const px_array *x = px_arg_array(args, "x");
    const px_design *d = px_linear_queried(p, env, args);
    px_value answer = {.kind = PX_DENSE};
    answer.dense = px_vector_new(env, d->rows);
    if (p->map && d == p->design)
        p->map->apply(p->map, env, x->data, answer.dense.data);
    else
        px_design_product(d, x->data, answer.dense.data);
    for (size_t i = 0; p->base.unpenalised && i < d->rows; i++)
        answer.dense.data[i] += x->data[d->cols];
    return answer;
}

static px_value means(const px_linear *p, px_env *env, const px_args *args)
{
    px_value answer = scores(p, env, args);
    for (size_t i = 0; p->model->mean && i < answer.dense.rows; i++)
        answer.dense.data[i] = p->model->mean(answer.dense.data[i]);
    return answer;
}

px_value px_linear_predict(px_problem *self, px_env *env, const px_args *args)
{
    const px_linear *p = (px_linear *)self;
    if (!p->model->two_classes)
        return means(p, env, args);
    px_value answer = scores(p, env, args);
    for (size_t i = 0; i < answer.dense.rows; i++)
        answer.dense.data[i] = p->labels[answer.dense.data[i] > 0];
    return answer;
}

px_value px_linear_probability(px_problem *self, px_env *env, const px_args *args)
{
    const px_linear *p = (px_linear *)self;
    bool known = p->model->two_classes && p->model->mean;
    return known ? means(p, env, args) : (px_value){.kind = PX_ABSENT};
}

static void apply_gradient(const void *context, const double *v, double *out)
{
    px_linear_pass(context, v, out);
}

/* The Hessian's bound is, but for a factor, the gradient of least squares with targets of 0. */
px_value px_linear_lipschitz(px_problem *self, px_env *env, const px_args *args)
{
    (void)args;
    static const px_linear_model squares = {.loss = PX_SQUARED};
    px_linear bound = *(px_linear *)self;
    double curvature = bound.model->curvature;
    if (isinf(curvature))
        return (px_value){.kind = PX_ABSENT};
    bound.model = &squares;
    bound.base.unpenalised = self->unpenalised > 0; /* every class has the same bound */
    bound.base.n = bound.design->cols + bound.base.unpenalised;
    bound.l2 /= curvature;
    bound.terms.targets = px_doubles(env, bound.design->rows);
    px_symmetric_map hessian = {bound.base.n, apply_gradient, &bound};
    double top = px_top_eigenvalue(env, &hessian, 1, PX_AMPLE_PRODUCTS);
    return (px_value){.kind = PX_NUMBER, .number = curvature * top};
}

/*
 * The stratum of each of the user's rows, for stratified cross-validation: its class, or 0 in a
 * regression, or infinity where the row has no weight.
 */
px_value px_linear_strata(px_problem *self, px_env *env, const px_args *args)
{
    (void)args;
    const px_linear *p = (px_linear *)self;
    bool labelled = p->model->two_classes || p->model->many_classes;
    px_value answer = {.kind = PX_DENSE, .dense = px_vector_new(env, p->design->rows)};
    for (size_t i = 0; i < p->design->rows; i++) {
        double stratum = labelled ? p->terms.targets[i] : 0;
        answer.dense.data[px_design_user_row(p->design, i)] =
            px_linear_weight(p, i) > 0 ? stratum : INFINITY;
    }
    return answer;
}

const px_query px_linear_queries[] = {
    {"predict", px_linear_predict},       {"probability", px_linear_probability},
    {"lipschitz", px_linear_lipschitz},   {"strata", px_linear_strata},
    {"deviations", px_linear_deviations}, {0},
};

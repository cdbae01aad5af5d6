/* Building a linear model, and the problems derived from one: fewer columns, or other weights. */
#include "problem/linear/linear.h"

#include <math.h>

#include "design/wide.h"
#include "problem/columns.h"
#include "problem/linear/matrix_free.h"

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    const px_linear *p = (px_linear *)self;
    if (!p->gram)
        return px_linear_pass(p, x, g);
    double f = p->gram->eval(p->gram, env, x, g);
    self->cancellation = p->gram->cancellation;
    return f;
}

static px_problem *with_gram_form(px_env *env, px_linear *p)
{
    if (p->model->loss == PX_SQUARED) {
        p->gram = px_gram_new(env, p);
        p->base.cancellation = 0;
    }
    return &p->base;
}

static px_problem *subproblem(px_problem *self, px_env *env, const int32_t *kept, size_t count)
{
    const px_linear *whole = (px_linear *)self;
    if (whole->gram)
        return whole->gram->subproblem(whole->gram, env, kept, count);
    px_linear *p = px_duplicate(env, whole, 1, sizeof *p);
    p->design = px_design_columns(env, whole->design, kept, count);
    p->base.n = count + self->unpenalised;
    p->base.block_count = 0;
    p->base.queries = NULL;
    p->base.reweighted = NULL;
    p->base.moments = NULL;
    return with_gram_form(env, p);
}

static void columns(px_problem *self, px_columns *out)
{
    const px_linear *p = (px_linear *)self;
    *out = (px_columns){p->design, p->model->loss, p->terms, self->samples, p->l2, .factor = 1};
    out->gram = p->gram;
}

void px_linear_diagonal(px_problem *self, px_env *env, double *out)
{
    (void)env;
    const px_linear *p = (px_linear *)self;
    size_t cols = p->design->cols;
    px_design_squares(p->design, p->terms.weights, out);
    /* A loss without a bound is taken at a score of 0, where Poisson's curvature is 1. */
    double curvature = isinf(p->model->curvature) ? 1 : p->model->curvature;
    for (size_t j = 0; j < cols; j++)
        out[j] = px_positive_curvature(curvature * out[j] / self->samples + p->l2);
    if (self->unpenalised)
        out[cols] = curvature;
}

static void diagonal(px_problem *self, px_env *env, double *out)
{
    px_problem *gram = ((px_linear *)self)->gram;
    if (gram)
        gram->diagonal(gram, env, out);
    else
        px_linear_diagonal(self, env, out);
}

void px_linear_reweigh(px_env *env, px_linear *p, const px_array *factors, bool for_scoring)
{
    size_t rows = p->design->rows;
    px_total_weight(env, factors, rows);
    px_array weights = {rows, 1, px_design_arrange(env, p->design, factors->data)};
    for (size_t i = 0; i < rows; i++)
        weights.data[i] *= px_linear_weight(p, i);
    p->base.samples = px_total_weight(env, &weights, rows);
    p->terms.weights = weights.data;
    p->l2 = for_scoring ? 0 : p->l2;
    p->gram = NULL;
    px_linear_forget_moments(env, p);
}

static px_problem *reweighted(px_problem *self, px_env *env, const px_array *factors,
                              bool for_scoring)
{
    px_linear *p = px_duplicate(env, self, 1, sizeof *p);
    px_linear_reweigh(env, p, factors, for_scoring);
    return with_gram_form(env, p);
}

static void find_labels(px_env *env, const double *y, size_t count, double labels[2])
{
    double first = y[0], second = first;
    for (size_t i = 0; i < count; i++) {
        second = second == first ? y[i] : second;
        if ((y[i] != first) & (y[i] != second))
            px_fail(env,
                    "y must have two classes, found %.15g, %.15g and, at entry %zu, %.15g "
                    "(problem.multinomial takes more)",
                    first, second, i + 1, y[i]);
    }
    if (first == second)
        px_fail(env, "y must have two classes, but every label is %.15g", first);
    labels[0] = fmin(first, second);
    labels[1] = fmax(first, second);
}

static void take_offset(px_env *env, const px_args *args, px_linear *p)
{
    if (p->model->many_classes || !px_arg_given(args, "offset"))
        return;
    const double *offset = px_checked_targets(env, args, "offset");
    p->offset = px_duplicate(env, offset, p->design->rows, sizeof *offset);
    p->terms.shifts = px_design_arrange(env, p->design, offset);
}

static const px_design *design_of(px_env *env, const px_matrix *a, const px_linear_model *model)
{
    if (!a->dense && !a->sparse)
        return px_duplicate(env, &(px_design){a->rows, a->cols}, 1, sizeof(px_design));
    bool by_columns = px_is_wide(a) && !model->many_classes; /* which read a row at a time */
    return (by_columns ? px_wide_new : px_design_new)(env, "A", a);
}

px_problem *px_linear_new(px_env *env, const px_args *args, const px_linear_model *model)
{
    px_matrix a = px_samples_matrix(args);
    px_operator *map = px_arg_operator(args, "A");
    const double *given = px_checked_targets(env, args, model->targets);
    const px_array *weights = px_arg_array(args, "weights");
    size_t intercept = px_arg_size(args, "intercept");
    px_linear *p = px_alloc(env, 1, sizeof *p);
    *p = (px_linear){.model = model, .l2 = px_arg_number(args, "l2"), .blocks = {{a.cols}}};
    p->base = (px_problem){
        .eval = eval,
        .n = a.cols + intercept,
        .unpenalised = intercept,
        .samples = px_total_weight(env, weights, a.rows),
        .nonconvex = model->nonconvex,
        .blocks = p->blocks,
        .block_count = 1 + intercept,
        .queries = px_linear_queries,
        .labels = p->labels,
        .classes = model->two_classes ? 2 : 0,
        .subproblem = subproblem,
        .columns = model->many_classes ? NULL : columns,
        .diagonal = diagonal,
        .hessian_times = px_linear_hessian_times,
        .moments = px_linear_moments,
        .suit_start = px_linear_suit_start,
        .reweighted = reweighted,
    };
    if (model->two_classes)
        find_labels(env, given, a.rows, p->labels);
    p->design = design_of(env, &a, model);
    p->curvatures = px_alloc_raw(env, a.rows, sizeof *p->curvatures);
    double *targets = px_design_arrange(env, p->design, given);
    for (size_t i = 0; model->two_classes && i < a.rows; i++)
        targets[i] = 2 * (targets[i] == p->labels[1]) - 1;
    p->terms = (px_loss_terms){
        .targets = targets,
        .weights = weights ? px_design_arrange(env, p->design, weights->data) : NULL,
        .parameter = model->parameter ? px_arg_number(args, model->parameter) : 0,
    };
    take_offset(env, args, p);
    if (map)
        return px_matrix_free_new(env, p, map);
    px_linear_forget_moments(env, p);
    return with_gram_form(env, p);
}

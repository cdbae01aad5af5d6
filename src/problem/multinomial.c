/* Multinomial logistic regression: a linear model with a score for each class. */
#include "kernel/multinomial.h"

#include <string.h>

#include "base/running_sum.h"
#include "base/system.h"
#include "base/team.h"
#include "problem/classes.h"
#include "problem/linear/linear.h"

/* What one thread works in. Its tables end with the intercepts, as if for a column of ones. */
typedef struct {
    px_design_row row;
    double *scores, *g;
    px_running_sum loss;
} workspace;

typedef struct {
    px_linear linear; /* its targets are the classes' numbers, from 0 */
    size_t classes, stride;
    const double *labels; /* the user's, ascending */
    double *weights;      /* x, with `stride` numbers for a column */
    workspace *work;
} multinomial;

static size_t table_rows(const multinomial *p)
{
    return p->linear.base.n / p->classes;
}

static workspace new_workspace(px_env *env, const multinomial *p, const px_design *d)
{
    return (workspace){px_design_row_new(env, d), px_doubles(env, p->stride)};
}

static void spread(const multinomial *p, const double *x)
{
    for (size_t j = 0; j < table_rows(p); j++)
        memcpy(p->weights + j * p->stride, x + j * p->classes, p->classes * sizeof *x);
}

static px_class_row score_row(const multinomial *p, const px_design *d, size_t i, workspace *w)
{
    px_design_read_row(d, i, &w->row);
    size_t count = w->row.count;
    w->row.index[count] = (int32_t)d->cols;
    w->row.value[count] = 1;
    px_class_row row = {p->classes, p->stride, count + (p->linear.base.unpenalised > 0),
                        w->row.index, w->row.value};
    PX_KERNELS(px_multinomial)->score(&row, p->weights, w->scores);
    return row;
}

static void pass_part(const multinomial *p, int part, bool with_gradient)
{
    const px_multinomial_kernels *kernels = PX_KERNELS(px_multinomial);
    const px_design *d = p->linear.design;
    workspace w = p->work[part]; /* a copy, as the neighbours share its cache line */
    w.loss = (px_running_sum){0};
    if (with_gradient)
        memset(w.g, 0, table_rows(p) * p->stride * sizeof *w.g);
    for (size_t i = d->part_start[part]; i < d->part_start[part + 1]; i++) {
        double weight = px_linear_weight(&p->linear, i);
        if (weight == 0)
            continue;
        px_class_row row = score_row(p, d, i, &w);
        size_t label = (size_t)p->linear.terms.targets[i];
        px_running_add(&w.loss, weight * kernels->softmax(&row, label, w.scores));
        if (with_gradient)
            kernels->add_gradient(&row, weight, w.scores, w.g);
    }
    p->work[part].loss = w.loss;
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    const multinomial *p = (multinomial *)self;
    int parts = p->linear.design->parts;
    spread(p, x);
#pragma omp parallel for num_threads(px_team(parts))
    for (int part = 0; part < parts; part++)
        pass_part(p, part, g != NULL);
    double loss = 0;
    if (g)
        memset(g, 0, self->n * sizeof *g);
    for (int part = 0; part < parts; part++) {
        loss += px_running_total(&p->work[part].loss);
        for (size_t j = 0; g && j < table_rows(p); j++)
            for (size_t c = 0; c < p->classes; c++)
                g[j * p->classes + c] += p->work[part].g[j * p->stride + c];
    }
    return px_linear_finish(&p->linear, loss, x, g);
}

static void diagonal(px_problem *self, px_env *env, double *out)
{
    px_linear_diagonal(self, env, out);
    for (size_t j = self->n; j-- > 0;)
        out[j] = out[j / ((multinomial *)self)->classes];
}

static px_problem *reweighted(px_problem *self, px_env *env, const px_array *factors,
                              bool for_scoring)
{
    multinomial *p = px_duplicate(env, self, 1, sizeof *p);
    px_linear_reweigh(env, &p->linear, factors, for_scoring);
    return &p->linear.base;
}

static size_t likeliest(const double *scores, size_t classes)
{
    size_t top = 0;
    for (size_t c = 1; c < classes; c++)
        top = scores[c] > scores[top] ? c : top;
    return top;
}

static px_value classify(const multinomial *p, px_env *env, const px_args *args, bool chances)
{
    const px_design *d = px_linear_queried(&p->linear, env, args);
    px_array out = chances ? px_matrix_new(env, d->rows, p->classes) : px_vector_new(env, d->rows);
    workspace w = new_workspace(env, p, d);
    spread(p, px_arg_array(args, "x")->data);
    for (size_t i = 0; i < d->rows; i++) {
        px_class_row row = score_row(p, d, i, &w);
        size_t top = likeliest(w.scores, p->classes);
        double *answer = out.data + px_design_user_row(d, i) * out.cols;
        if (chances) {
            PX_KERNELS(px_multinomial)->softmax(&row, top, w.scores);
            w.scores[top] += 1;
        }
        memcpy(answer, chances ? w.scores : p->labels + top, out.cols * sizeof *answer);
    }
    return (px_value){.kind = PX_DENSE, .dense = out};
}

static px_value predict(px_problem *self, px_env *env, const px_args *args)
{
    return classify((multinomial *)self, env, args, false);
}

static px_value probability(px_problem *self, px_env *env, const px_args *args)
{
    return classify((multinomial *)self, env, args, true);
}

static const px_query queries[] = {
    {"predict", predict},
    {"probability", probability},
    {"lipschitz", px_linear_lipschitz},
    {"strata", px_linear_strata},
    {"deviations", px_linear_deviations},
    {0},
};

static void number_classes(px_env *env, multinomial *p)
{
    size_t rows = p->linear.design->rows;
    double *numbers = px_doubles(env, rows);
    px_classes found = px_number_classes(env, p->linear.terms.targets, rows, numbers);
    if (found.count == 1)
        px_fail(env, "y must have two classes or more, but every label is %.15g", found.labels[0]);
    p->classes = found.count;
    p->labels = found.labels;
    p->linear.terms.targets = numbers;
}

static px_problem *create(px_env *env, const px_args *args)
{
    static const px_linear_model model = {.curvature = 0.5, .targets = "y", .many_classes = true};
    multinomial *p = px_alloc(env, 1, sizeof *p);
    p->linear = *(px_linear *)px_linear_new(env, args, &model);
    number_classes(env, p);
    const px_design *d = p->linear.design;
    px_problem *base = &p->linear.base;
    p->stride = px_round_up(p->classes, PX_SLICE);
    size_t table = px_product(env, base->n, p->stride);
    px_require_shape(env, table, 1);
    p->weights = px_doubles(env, table);
    p->work = px_alloc(env, (size_t)d->parts, sizeof *p->work);
    for (int part = 0; part < d->parts; part++) {
        p->work[part] = new_workspace(env, p, d);
        p->work[part].g = px_doubles(env, table);
    }
    p->linear.blocks[0] = (px_block){d->cols, p->classes};
    p->linear.blocks[1] = (px_block){p->classes};
    base->blocks = p->linear.blocks;
    base->n *= p->classes;
    base->unpenalised *= p->classes;
    base->eval = eval;
    base->queries = queries;
    base->labels = p->labels;
    base->classes = p->classes;
    base->subproblem = NULL;
    base->diagonal = diagonal;
    base->reweighted = reweighted;
    return base;
}

/* It reads A a row at a time, so an operator will not do. */
static const px_option arguments[] = {
    {"A", "data", PX_REQUIRED, NULL, "one sample a row"},
    {"y", "vector", PX_REQUIRED, NULL, "the label of each row"},
    {0},
};

const px_problem_kind px_multinomial_kind = {
    .declaration =
        {
            .name = "multinomial",
            .summary = "Multinomial logistic (softmax) regression, for any number of classes.",
            .details = "f(W) = mean of −log softmax((AW)[i])[class of y[i]] + l2/2 ‖W‖².\n"
                       "The classes are the values in y, in rising order. x holds W (features ×\n"
                       "classes, row by row), then any intercepts, one for each class.",
            .example = "A, y = {{2, 0}, {0, 2}, {-2, -2}, {3, 1}}, {10, 20, 30, 10}\n"
                       "p = problem.multinomial(A, y, {l2 = 0.1})\n"
                       "print(p:predict(solve(p).x, {{0, 5}, {-1, -1}}))",
            .arguments = arguments,
            .options = px_linear_options,
        },
    .create = create,
};

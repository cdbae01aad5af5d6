#include "problem/linear/matrix_free.h"

#include "array/lanczos.h"
#include "array/random.h"
#include "base/running_sum.h"
#include "base/team.h"

static const double ROWS_A_THREAD = 1 << 15;

/* Random products from which the typical size of a column is estimated. */
enum {
    PROBES = 4
};

typedef struct {
    px_linear linear;
    double *scores;
    int parts; /* fixed once, so that the bits of a sum are */
    px_loss_sums *sums;
} matrix_free;

/* Turns the scores of some rows into `factor` times their slopes, while they are in the cache. */
static px_loss_sums add_losses(const matrix_free *p, const px_loss_terms *terms, int part,
                               double factor)
{
    px_loss_function *loss = PX_KERNELS(px_loss)->of[p->linear.model->loss];
    size_t rows = p->linear.map->rows, end = px_part_start(rows, part + 1, p->parts, PX_LOSS_BLOCK);
    px_running_sum value = {0};
    double slope = 0;
    for (size_t i = px_part_start(rows, part, p->parts, PX_LOSS_BLOCK); i < end;
         i += PX_LOSS_BLOCK) {
        size_t count = px_min_size(PX_LOSS_BLOCK, end - i);
        double *scores = p->scores + i;
        px_loss_sums block = loss(terms, i, count, scores);
        px_running_add(&value, block.value);
        slope += block.slope;
#pragma omp simd
        for (size_t k = 0; k < count; k++)
            scores[k] *= factor;
    }
    return (px_loss_sums){px_running_total(&value), factor * slope};
}

/* Without a ridge term, nothing but the two products touches x and g. */
static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    const matrix_free *p = (matrix_free *)self;
    px_operator *a = p->linear.map;
    px_loss_terms terms = p->linear.terms;
    terms.offset = self->unpenalised ? x[a->cols] : 0;
    bool has_ridge = p->linear.l2 > 0;
    a->apply(a, env, x, p->scores);
#pragma omp parallel for num_threads(px_team(p->parts))
    for (int part = 0; part < p->parts; part++)
        p->sums[part] = add_losses(p, &terms, part, has_ridge ? 1 : 1 / self->samples);
    px_running_sum value = {0};
    double slope = 0;
    for (int part = 0; part < p->parts; part++) {
        px_running_add(&value, p->sums[part].value);
        slope += p->sums[part].slope;
    }
    if (g)
        a->adjoint(a, env, p->scores, g);
    if (g && self->unpenalised)
        g[a->cols] = slope;
    double loss = px_running_total(&value);
    return has_ridge ? px_linear_finish(&p->linear, loss, x, g) : loss / self->samples;
}

static void hessian_times(px_problem *self, px_env *env, const double *x, bool again,
                          const double *v, double *out)
{
    static const px_linear_model curved = {.loss = PX_CURVED};
    matrix_free copy = *(matrix_free *)self;
    px_linear *p = &copy.linear;
    if (!again) {
        p->map->apply(p->map, env, x, copy.scores);
        px_linear_set_curvatures(p, x, copy.scores);
    }
    p->model = &curved;
    p->terms.targets = p->curvatures;
    p->terms.shifts = NULL;
    eval(&p->base, env, v, out);
}

/* For z of random signs, the variance of Az over the rows has the sum of the columns' as its mean.
 */
static double typical_variance(const matrix_free *p, px_env *env)
{
    px_operator *a = p->linear.map;
    px_random rng = px_random_for_start(0);
    double *z = px_doubles(env, a->cols), sum = 0, samples = p->linear.base.samples;
    for (int probe = 0; probe < PROBES; probe++) {
        for (size_t j = 0; j < a->cols; j++)
            z[j] = px_random_below(&rng, 2) ? 1 : -1;
        a->apply(a, env, z, p->scores);
        double mean = 0;
        for (size_t i = 0; i < a->rows; i++)
            mean += px_linear_weight(&p->linear, i) * p->scores[i] / samples;
        for (size_t i = 0; i < a->rows; i++)
            sum += px_linear_weight(&p->linear, i) * (p->scores[i] - mean) * (p->scores[i] - mean);
    }
    px_release(env, z);
    return sum / samples / (double)a->cols / PROBES;
}

/*
 * An intercept is a column of ones, which may dwarf the operator's. Their means are exact, and they
 * are all given the same variance.
 */
static void moments(px_problem *self, px_env *env, px_moments *out)
{
    const matrix_free *p = (matrix_free *)self;
    px_operator *a = p->linear.map;
    out->weight = px_linear_typical_curvature(&p->linear);
    out->scores = 1;
    double spread = out->weight * typical_variance(p, env) + p->linear.l2;
    for (size_t i = 0; i < a->rows; i++)
        p->scores[i] = px_linear_weight(&p->linear, i) / self->samples;
    a->adjoint(a, env, p->scores, out->mean);
    out->mean[a->cols] = 1;
    for (size_t j = 0; j < a->cols; j++)
        out->spread[j] = spread;
}

typedef struct {
    matrix_free squares;
    px_env *env;
} hessian;

static void apply_hessian(const void *context, const double *v, double *out)
{
    hessian *h = (hessian *)context;
    eval(&h->squares.linear.base, h->env, v, out);
}

/* The Hessian's bound is, but for a factor, the gradient of least squares with targets of 0. */
static px_value lipschitz(px_problem *self, px_env *env, const px_args *args)
{
    (void)args;
    static const px_linear_model squares = {.loss = PX_SQUARED};
    hessian h = {*(matrix_free *)self, env};
    px_linear *p = &h.squares.linear;
    double curvature = p->model->curvature, top;
    if (isinf(curvature))
        return (px_value){.kind = PX_ABSENT};
    p->l2 /= curvature;
    if (p->map->norm_is_exact && !self->unpenalised && !p->terms.weights) {
        top = p->map->norm * p->map->norm / self->samples + p->l2;
    } else {
        p->model = &squares;
        p->terms.shifts = NULL;
        p->terms.targets = px_doubles(env, p->map->rows);
        px_symmetric_map map = {self->n, apply_hessian, &h};
        top = px_top_eigenvalue(env, &map, 1, PX_AMPLE_PRODUCTS);
    }
    return (px_value){.kind = PX_NUMBER, .number = curvature * top};
}

static const px_query queries[] = {
    {"predict", px_linear_predict},
    {"probability", px_linear_probability},
    {"lipschitz", lipschitz},
    {0},
};

px_problem *px_matrix_free_new(px_env *env, const px_linear *model, px_operator *a)
{
    matrix_free *p = px_alloc(env, 1, sizeof *p);
    p->linear = *model;
    p->linear.map = a;
    p->scores = px_alloc_raw(env, a->rows, sizeof *p->scores);
    p->parts = px_threads_for((double)a->rows, ROWS_A_THREAD);
    p->sums = px_alloc(env, (size_t)p->parts, sizeof *p->sums);
    px_problem *base = &p->linear.base;
    base->eval = eval;
    base->hessian_times = hessian_times;
    base->queries = queries;
    base->moments = base->unpenalised ? moments : NULL;
    base->subproblem = NULL;
    base->columns = NULL;
    base->diagonal = NULL;
    base->reweighted = NULL;
    return base;
}

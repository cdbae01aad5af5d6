/*
 * Least squares from its Hessian H: f(a + d) = f(a) + <g(a), d> + <d, H d>/2.
 *
 * Expanded about 0 alone, this loses the digits of a small residual. So there is a second anchor a
 * near the minimiser, the nearer one is used, and where too much would still cancel, the data are.
 */
#include <string.h>

#include "base/blas.h"
#include "base/system.h"
#include "base/team.h"
#include "problem/columns.h"
#include "problem/linear/linear.h"

enum {
    BLOCK_ROWS = 256,
    NEWTON_STEPS = 4
};

static const double MOST_CANCELLATION = 1e3; /* relative to f */
static const double DAMPING = 1e-5;   /* keeps the anchor near 0 where H is nearly singular */
static const double MOST_PASSES = 30; /* that building H may cost */

typedef struct {
    double *x, *g;
    double f;
} anchor;

typedef struct {
    px_problem base;
    double *hessian; /* the lower triangle, row by row */
    double *diagonal;
    anchor anchors[2];
    double *step, *product;

    px_problem *source; /* the same f, with more coordinates unless `kept` is NULL */
    const int32_t *kept;
    double *source_x, *source_g;
    bool is_built; /* until then, it has only the room for all this */
} gram;

static gram *built(px_problem *self, px_env *env);

static double eval_source(gram *p, px_env *env, const double *x, double *g)
{
    if (!p->kept)
        return p->source->eval(p->source, env, x, g);
    for (size_t k = 0; k < p->base.n; k++)
        p->source_x[p->kept[k]] = x[k];
    double f = p->source->eval(p->source, env, p->source_x, g ? p->source_g : NULL);
    for (size_t k = 0; g && k < p->base.n; k++)
        g[k] = p->source_g[p->kept[k]];
    return f;
}

/* Over the first `count` coordinates; the size of the terms in <d, H d>. */
static double distance(const gram *p, const double *x, const anchor *a, size_t count)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t j = 0; j < count; j++)
        sum += p->diagonal[j] * (x[j] - a->x[j]) * (x[j] - a->x[j]);
    return sum;
}

static double expand(gram *p, const anchor *a, const double *x, double *g)
{
    int n = (int)p->base.n;
    for (int j = 0; j < n; j++)
        p->step[j] = x[j] - a->x[j];
    cblas_dsymv(CblasRowMajor, CblasLower, n, 1, p->hessian, n, p->step, 1, 0, p->product, 1);
    double change = 0;
    for (int j = 0; j < n; j++) {
        change += p->step[j] * (a->g[j] + p->product[j] / 2);
        if (g)
            g[j] = a->g[j] + p->product[j];
    }
    return a->f + change;
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    gram *p = built(self, env);
    double far = distance(p, x, &p->anchors[0], self->n);
    double near = distance(p, x, &p->anchors[1], self->n);
    if (self->n && isfinite(far + near)) {
        double f = expand(p, &p->anchors[near < far], x, g);
        if (fmin(near, far) <= MOST_CANCELLATION * f)
            return f;
    }
    return eval_source(p, env, x, g);
}

/* Damped Newton steps from 0. Any point would be a correct anchor, so a failure does no harm. */
static void approach_minimiser(gram *p, px_env *env, anchor *a)
{
    int n = (int)p->base.n;
    double *factor = px_duplicate(env, p->hessian, p->base.n * p->base.n, sizeof *factor);
    for (size_t j = 0; j < p->base.n; j++)
        factor[j * p->base.n + j] += DAMPING * p->diagonal[j];
    bool factored = n && LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, factor, n) == 0;
    for (int step = 0; factored && step < NEWTON_STEPS; step++) {
        expand(p, &p->anchors[0], a->x, a->g);
        LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'U', n, 1, factor, n, a->g, n);
        cblas_daxpy(n, -1, a->g, 1, a->x, 1);
    }
    px_release(env, factor);
}

static void diagonal(px_problem *self, px_env *env, double *out)
{
    memcpy(out, built(self, env)->diagonal, self->n * sizeof *out);
}

static px_problem *subproblem(px_problem *self, px_env *env, const int32_t *kept, size_t count);

static gram *gram_new(px_env *env, px_problem *source, const int32_t *kept, size_t n,
                      double *hessian)
{
    gram *p = px_alloc(env, 1, sizeof *p);
    *p = (gram){
        .base = {.eval = eval,
                 .n = n,
                 .unpenalised = source->unpenalised,
                 .samples = source->samples,
                 .subproblem = subproblem,
                 .diagonal = diagonal},
        .hessian = hessian,
        .diagonal = px_doubles(env, n),
        .step = px_doubles(env, n),
        .product = px_doubles(env, n),
        .source = source,
        .kept = kept,
        .source_x = px_doubles(env, source->n),
        .source_g = px_doubles(env, source->n),
        .anchors = {{px_doubles(env, n), px_doubles(env, n)},
                    {px_doubles(env, n), px_doubles(env, n)}},
    };
    return p;
}

/* Once the Hessian is there. */
static void place_anchors(gram *p, px_env *env)
{
    size_t n = p->base.n;
    for (size_t j = 0; j < n; j++)
        p->diagonal[j] = px_positive_curvature(p->hessian[j * n + j]);
    for (int i = 0; i < 2; i++) {
        anchor *a = &p->anchors[i];
        if (i > 0)
            approach_minimiser(p, env, a);
        a->f = eval_source(p, env, a->x, a->g);
    }
    double size = distance(p, p->anchors[1].x, &p->anchors[0], n - p->base.unpenalised);
    p->base.cancellation = isfinite(size) ? size : 0;
    p->is_built = true;
}

static px_problem *subproblem(px_problem *self, px_env *env, const int32_t *kept, size_t count)
{
    size_t n = count + self->unpenalised;
    int32_t *all = px_alloc(env, n, sizeof *all);
    for (size_t k = 0; k < n; k++)
        all[k] = k < count ? kept[k] : (int32_t)(self->n - (n - k));
    const double *whole = built(self, env)->hessian;
    double *hessian = px_doubles(env, n * n);
    for (size_t k = 0; k < n; k++)
        for (size_t l = 0; l <= k; l++)
            hessian[k * n + l] = whole[(size_t)all[k] * self->n + (size_t)all[l]];
    gram *p = gram_new(env, self, all, n, hessian);
    place_anchors(p, env);
    return &p->base;
}

/* What a thread needs to add up w a a' over its rows a, each followed by the intercept's 1. */
typedef struct {
    double *sum;
    double *block;
    px_design_row row;
} workspace;

static void add_dense_rows(const px_linear *p, size_t i, size_t end, workspace *w)
{
    size_t n = p->base.n, width = p->design->width;
    while (i < end) {
        int count = 0;
        for (; i < end && count < BLOCK_ROWS; i++) {
            double root = sqrt(px_linear_weight(p, i)), *out = w->block + (size_t)count * n;
            const double *row = p->design->dense + i * width;
#pragma omp simd
            for (size_t j = 0; j < width; j++)
                out[j] = root * row[j];
            if (n > width)
                out[width] = root;
            count += root > 0;
        }
        cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, (int)n, count, 1, w->block, (int)n, 1,
                    w->sum, (int)n);
    }
}

/* A pair of columns lands on either side of the diagonal. */
static void add_sparse_rows(const px_linear *p, size_t i, size_t end, workspace *w)
{
    px_design_row *row = &w->row;
    for (; i < end; i++) {
        double weight = px_linear_weight(p, i);
        px_design_read_row(p->design, i, row);
        row->index[row->count] = (int32_t)p->design->cols;
        row->value[row->count] = 1;
        for (size_t k = 0; weight > 0 && k < row->count + p->base.unpenalised; k++) {
            double *sum = w->sum + (size_t)row->index[k] * p->base.n,
                   scale = weight * row->value[k];
            for (size_t l = 0; l <= k; l++)
                sum[row->index[l]] += scale * row->value[l];
        }
    }
}

static void fill_hessian(px_env *env, const px_linear *p, double *hessian)
{
    const px_design *d = p->design;
    size_t n = p->base.n;
    workspace *work = px_alloc(env, (size_t)d->parts, sizeof *work);
    for (int part = 0; part < d->parts; part++)
        work[part] =
            (workspace){px_doubles(env, n * n), px_alloc_raw(env, BLOCK_ROWS * n, sizeof(double)),
                        px_design_row_new(env, d)};
#pragma omp parallel for num_threads(px_team(d->parts))
    for (int part = 0; part < d->parts; part++)
        (d->width < d->cols ? add_sparse_rows : add_dense_rows)(
            p, d->part_start[part], d->part_start[part + 1], &work[part]);
    memset(hessian, 0, n * n * sizeof *hessian);
    for (int part = 0; part < d->parts; part++) {
        const double *sum = work[part].sum;
        for (size_t k = 0; k < n; k++)
            for (size_t l = 0; l <= k; l++)
                hessian[k * n + l] +=
                    (sum[k * n + l] + (l < k ? sum[l * n + k] : 0)) / p->base.samples;
        px_release(env, work[part].sum);
        px_release(env, work[part].block);
    }
    for (size_t j = 0; j < d->cols; j++)
        hessian[j * n + j] += p->l2;
}

/* A method that works on a few columns never needs the Hessian, and so does not pay for it. */
static gram *built(px_problem *self, px_env *env)
{
    gram *p = (gram *)self;
    if (!p->is_built) {
        fill_hessian(env, (px_linear *)p->source, p->hessian);
        place_anchors(p, env);
    }
    return p;
}

/* In cycles, like px_design_cost. A few sparse rows stand for all. */
static double building_cost(px_env *env, const px_design *d)
{
    double n = (double)d->cols, cost = n * n * n / 30 + 5 * n * n * d->parts;
    if (d->width == d->cols)
        return cost + (double)d->rows * n * n / 20;
    px_design_row row = px_design_row_new(env, d);
    for (size_t step = d->rows / 64 + 1, i = step / 2; i < d->rows; i += step) {
        px_design_read_row(d, i, &row);
        cost += (double)step * (double)row.count * (double)(row.count + 8);
    }
    return cost;
}

px_problem *px_gram_new(px_env *env, const px_linear *p)
{
    if (p->design->columns)
        return NULL;
    double pass = px_design_cost(p->design), n = (double)p->base.n;
    if (n == 0 || pass < 1e4 + 2 * n * n || building_cost(env, p->design) > MOST_PASSES * pass)
        return NULL;
    px_linear *plain = px_duplicate(env, p, 1, sizeof *p);
    plain->gram = NULL;
    double *room = px_alloc_raw(env, p->base.n * p->base.n, sizeof *room);
    return &gram_new(env, &plain->base, NULL, p->base.n, room)->base;
}

const double *px_gram_hessian(px_problem *gram_form, px_env *env)
{
    return built(gram_form, env)->hessian;
}

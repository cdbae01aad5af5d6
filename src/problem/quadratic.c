/* A general quadratic, <x, Q x>/2 + <q, x>. */
#include <string.h>

#include "array/lanczos.h"
#include "base/blas.h"
#include "base/running_sum.h"
#include "design/design.h"
#include "problem/problem.h"

/* Enough to find all but slight negative curvature, at a small share of the cost of a solve. */
enum {
    CONVEXITY_PRODUCTS = 24
};

/* f depends only on the symmetric part of Q, so that is what one of the two forms holds. */
typedef struct {
    px_problem base;
    const double *dense;
    const px_design *sparse;
    px_sparse entries; /* of that, for a factorisation */
    const double *linear, *diagonal;
    double *product;
    double constant;
} quadratic;

static void multiply(const void *context, const double *x, double *out)
{
    const quadratic *p = context;
    int n = (int)p->base.n;
    if (p->sparse) {
        px_design_product(p->sparse, x, out);
        return;
    }
    memset(out, 0, p->base.n * sizeof *out); /* some BLAS keep an old NaN, as 0 * NaN */
    cblas_dsymv(CblasRowMajor, CblasLower, n, 1, p->dense, n, x, 1, 1, out, 1);
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    const quadratic *p = (quadratic *)self;
    multiply(p, x, p->product);
    px_running_sum f = {0};
    px_running_add(&f, p->constant);
    for (size_t j = 0; j < self->n; j++) {
        px_running_add(&f, x[j] * (p->product[j] / 2 + p->linear[j]));
        if (g)
            g[j] = p->product[j] + p->linear[j];
    }
    return px_running_total(&f);
}

static void diagonal(px_problem *self, px_env *env, double *out)
{
    (void)env;
    for (size_t j = 0; j < self->n; j++)
        out[j] = px_positive_curvature(((quadratic *)self)->diagonal[j]);
}

/* Where Q is indefinite, a small entry of its diagonal says nothing of the units. */
static void moments(px_problem *self, px_env *env, px_moments *out)
{
    (void)env;
    for (size_t j = 0; !self->nonconvex && j < self->n; j++)
        out->spread[j] = fabs(((quadratic *)self)->diagonal[j]);
}

static px_sparse hessian(px_problem *self, px_env *env)
{
    const quadratic *p = (quadratic *)self;
    if (p->sparse)
        return px_sparse_copy(env, &p->entries);
    px_array whole = px_matrix_new(env, self->n, self->n);
    for (size_t i = 0; i < self->n; i++)
        for (size_t j = 0; j <= i; j++)
            whole.data[i * self->n + j] = whole.data[j * self->n + i] = p->dense[i * self->n + j];
    px_sparse entries = px_sparse_from_dense(env, &whole);
    px_release(env, whole.data);
    return entries;
}

static double top_eigenvalue(px_env *env, const quadratic *p, double sign, int most_products)
{
    return px_top_eigenvalue(env, &(px_symmetric_map){p->base.n, multiply, p}, sign, most_products);
}

static px_value lipschitz(px_problem *self, px_env *env, const px_args *args)
{
    (void)args;
    double top = top_eigenvalue(env, (quadratic *)self, 1, PX_AMPLE_PRODUCTS);
    double bottom = top_eigenvalue(env, (quadratic *)self, -1, PX_AMPLE_PRODUCTS);
    return (px_value){.kind = PX_NUMBER, .number = fmax(top, bottom)};
}

static const px_query queries[] = {{"lipschitz", lipschitz}, {0}};

static const double *dense_symmetric_part(px_env *env, const px_array *q, double *diagonal_out)
{
    size_t n = q->rows;
    double *part = px_doubles(env, n * n);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < i; j++)
            part[i * n + j] = q->data[i * n + j] / 2 + q->data[j * n + i] / 2;
        part[i * n + i] = diagonal_out[i] = q->data[i * n + i];
    }
    return part;
}

static px_sparse sparse_symmetric_part(px_env *env, const px_sparse *q, double *diagonal_out)
{
    size_t count = px_sparse_count(q);
    int32_t *ends = px_alloc_raw(env, 3 * count, sizeof *ends); /* rows, columns, and rows again */
    double *halves = px_alloc_raw(env, 2 * count, sizeof *halves);
    for (size_t i = 0; i < q->rows; i++) {
        for (size_t e = q->start[i]; e < q->start[i + 1]; e++) {
            ends[e] = ends[2 * count + e] = (int32_t)i;
            ends[count + e] = q->index[e];
            halves[e] = halves[count + e] = q->value[e] / 2;
            diagonal_out[i] += (size_t)q->index[e] == i ? q->value[e] : 0;
        }
    }
    px_triplets both = {q->rows, q->cols, 2 * count, ends, ends + count, halves};
    px_sparse part = px_sparse_from_triplets(env, &both);
    px_release(env, ends);
    px_release(env, halves);
    return part;
}

/* The margin is for the rounding in a Q that is meant to be singular. */
static bool has_negative_curvature(px_env *env, const quadratic *p)
{
    double lowest = -top_eigenvalue(env, p, -1, CONVEXITY_PRODUCTS), size = 0;
    for (size_t j = 0; j < p->base.n; j++) {
        lowest = fmin(lowest, p->diagonal[j]);
        size += fabs(p->diagonal[j]);
    }
    return isfinite(lowest) && lowest < -1e-12 * size;
}

static px_problem *create(px_env *env, const px_args *args)
{
    px_matrix q = px_arg_matrix(args, "Q");
    const px_array *linear = px_arg_array(args, "q");
    size_t n = q.rows;
    if (n == 0 || q.cols != n)
        px_fail(env, "Q must be square and not empty, found %zu x %zu", n, q.cols);
    if (linear && linear->rows != n)
        px_fail(env, "Q has %zu rows but q has %zu entries", n, linear->rows);
    px_require_finite_matrix(env, "Q", &q);
    if (linear)
        px_require_finite(env, "q", linear);
    double *entries = px_doubles(env, n);
    quadratic *p = px_alloc(env, 1, sizeof *p);
    *p = (quadratic){
        .base = {.eval = eval,
                 .n = n,
                 .queries = queries,
                 .diagonal = diagonal,
                 .moments = moments,
                 .hessian = hessian},
        .dense = q.dense ? dense_symmetric_part(env, q.dense, entries) : NULL,
        .linear = linear ? px_duplicate(env, linear->data, n, sizeof(double)) : px_doubles(env, n),
        .diagonal = entries,
        .product = px_doubles(env, n),
        .constant = px_arg_number(args, "constant"),
    };
    if (q.sparse) {
        p->entries = sparse_symmetric_part(env, q.sparse, entries);
        p->sparse = px_design_new(env, "Q", &(px_matrix){n, n, .sparse = &p->entries});
    }
    p->base.nonconvex = has_negative_curvature(env, p);
    return &p->base;
}

static const px_option arguments[] = {
    {"Q", "data", PX_REQUIRED, NULL, "a square matrix"},
    {"q", "vector", NULL, NULL, "the linear term; zeros by default"},
    {0},
};

static const px_option options[] = {
    {"constant", "number", "0", "(-inf, inf)", "added to f"},
    {0},
};

const px_problem_kind px_quadratic_kind = {
    .declaration =
        {
            .name = "quadratic",
            .summary = "A general quadratic, convex or not.",
            .details = "f(x) = xᵀQx/2 + qᵀx. Q need not be symmetric: the gradient is\n"
                       "(Q + Qᵀ)x/2 + q. Starts at 0.",
            .example = "p = problem.quadratic({{2, 1}, {1, 2}}, {-3, 1}, {h = prox.nonneg()})\n"
                       "print(solve(p).x)",
            .arguments = arguments,
            .options = options,
        },
    .create = create,
};

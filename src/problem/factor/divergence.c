/*
 * The generalised Kullback-Leibler divergence of P = U V' from A, the sum of a log(a/p) - a + p.
 *
 * A zero of A adds only its p, and the sum of all of P is <column sums of U, column sums of V>. So
 * the cost is that of the stored entries.
 */
#include <string.h>

#include "problem/factor/factors.h"

typedef struct {
    px_factors factors;
    px_sparse a;
    bool stored_only;
    double *sums; /* of the columns of U, then of V */
} divergence;

/* The sum of all of P. Overwrites g with its gradient. */
static double total(const divergence *p, const double *x, double *g)
{
    size_t rank = p->factors.rank, rows = p->factors.rows, lines = rows + p->factors.cols;
    memset(p->sums, 0, 2 * rank * sizeof *p->sums);
    for (size_t i = 0; i < lines; i++)
        for (size_t k = 0; k < rank; k++)
            p->sums[(i >= rows) * rank + k] += x[i * rank + k];
    for (size_t i = 0; g && i < lines; i++)
        memcpy(g + i * rank, p->sums + (i < rows) * rank, rank * sizeof *g);
    double sum = 0;
    for (size_t k = 0; k < rank; k++)
        sum += p->sums[k] * p->sums[rank + k];
    return sum;
}

/* The terms of row i's stored entries, without what `total` has counted. */
static double add_row(const divergence *p, size_t i, const double *x, double *g)
{
    size_t rank = p->factors.rank, u = i * rank;
    double sum = 0, own = p->stored_only;
    for (size_t e = p->a.start[i]; e < p->a.start[i + 1]; e++) {
        size_t v = (p->factors.rows + (size_t)p->a.index[e]) * rank;
        double a = p->a.value[e], product = 0;
#pragma omp simd reduction(+ : product)
        for (size_t k = 0; k < rank; k++)
            product += x[u + k] * x[v + k];
        double ratio = a > 0 ? a / product : 0;
        sum += own * product + (a > 0 ? (product <= 0 ? INFINITY : a * log(ratio) - a) : 0);
        if (!g)
            continue;
#pragma omp simd
        for (size_t k = 0; k < rank; k++) {
            g[u + k] += (own - ratio) * x[v + k];
            g[v + k] += (own - ratio) * x[u + k];
        }
    }
    return sum;
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    const divergence *p = (divergence *)self;
    if (g && p->stored_only)
        memset(g, 0, self->n * sizeof *g);
    double f = p->stored_only ? 0 : total(p, x, g);
    for (size_t i = 0; i < p->factors.rows; i++)
        f += add_row(p, i, x, g);
    return f;
}

px_factors *px_divergence_fit_new(px_env *env, const px_matrix *a, size_t rank, bool stored_only)
{
    divergence *p = px_factors_new(env, sizeof *p, "A", a, rank);
    p->a = a->dense ? px_sparse_from_dense(env, a->dense) : px_sparse_copy(env, a->sparse);
    p->stored_only = stored_only;
    p->sums = px_doubles(env, 2 * rank);
    p->factors.base.eval = eval;
    for (size_t i = 0; i < a->rows; i++) {
        for (size_t e = p->a.start[i]; e < p->a.start[i + 1]; e++) {
            if (p->a.value[e] < 0)
                px_fail(
                    env,
                    "loss = \"kl\" needs entries of 0 or more, but A has %g in row %zu, column %d",
                    p->a.value[e], i + 1, p->a.index[e] + 1);
            p->factors.base.cancellation += p->a.value[e];
        }
    }
    return &p->factors;
}

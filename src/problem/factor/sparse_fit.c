/* |U V' - A|^2 / 2 for a sparse A: over all entries, or over the stored ones alone. */
#include <math.h>
#include <string.h>

#include "base/blas.h"
#include "problem/factor/factors.h"
#include "problem/factor/stored.h"

/* A stored entry takes about as long as this many entries of a dense matrix. */
static const double ENTRY_COST = 8;

typedef struct {
    px_factors factors;
    px_stored *entries;
    double squares;  /* |A|^2 */
    double *grams;   /* U'U, then V'V */
    double *spare_g; /* f needs A V even where no gradient is wanted */
} sparse_fit;

/* 2 f = |A|^2 - 2 <A V, U> + <U'U, V'V>, with the gradients U V'V - A V and V U'U - A' U. */
static double eval_all(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    sparse_fit *p = (sparse_fit *)self;
    int rank = (int)p->factors.rank, rows[2] = {(int)p->factors.rows, (int)p->factors.cols};
    int at[2] = {0, rows[0] * rank};
    size_t gram_size = p->factors.rank * p->factors.rank;
    double *products = g ? g : p->spare_g, *grams[2] = {p->grams, p->grams + gram_size};
    memset(products, 0, self->n * sizeof *products);
    px_stored_multiply(p->entries, x, products);
    double f = p->squares / 2 - cblas_ddot(at[1], x, 1, products, 1);

    for (int i = 0; i < 2; i++)
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rank, rank, rows[i], 1, x + at[i],
                    rank, x + at[i], rank, 0, grams[i], rank);
    for (int i = 0; g && i < 2; i++)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows[i], rank, rank, 1, x + at[i],
                    rank, grams[1 - i], rank, -1, g + at[i], rank);
    double model = 0;
    for (size_t e = 0; e < gram_size; e++)
        model += grams[0][e] * grams[1][e];
    f += model / 2;
    return f < 0 && isfinite(f) ? 0 : f; /* only rounding takes it below */
}

static void product(px_problem *self, int side, const double *x, double *g)
{
    const px_factored *form = self->factored;
    size_t count = form->rows[side] * form->rank;
    double *out = side ? g + self->n - count : g;
    memset(out, 0, count * sizeof *out);
    px_stored_multiply_side(((sparse_fit *)self)->entries, side, x, g);
    cblas_dscal((int)count, -1, out, 1);
}

static double eval_observed(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    if (g)
        memset(g, 0, self->n * sizeof *g);
    return px_stored_misfit(((sparse_fit *)self)->entries, x, 1, g) / 2;
}

px_factors *px_observed_fit_new(px_env *env, const px_matrix *a, size_t rank)
{
    sparse_fit *p = px_factors_new(env, sizeof *p, "A", a, rank);
    p->factors.base.eval = eval_observed;
    p->entries = px_stored_new(env, a->sparse, rank);
    return &p->factors;
}

px_factors *px_sparse_fit_new(px_env *env, const px_matrix *a, size_t rank)
{
    sparse_fit *p = (sparse_fit *)px_observed_fit_new(env, a, rank);
    p->factors.base.eval = eval_all;
    px_offer_factors(env, &p->factors, ENTRY_COST * (double)px_sparse_count(a->sparse), product);
    p->grams = px_doubles(env, 2 * rank * rank);
    p->spare_g = px_alloc_raw(env, p->factors.base.n, sizeof *p->spare_g);
    long double squares = 0;
    for (size_t e = 0; e < px_sparse_count(a->sparse); e++)
        squares += a->sparse->value[e] * a->sparse->value[e];
    p->factors.base.cancellation = p->squares = (double)squares;
    return &p->factors;
}

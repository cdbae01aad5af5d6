/*
 * |U V' - A B|^2 / 2, without the product A B.
 *
 * With Q an orthonormal basis for the columns of A, A B = Q T' and U = Q P + W, where Q'W = 0. Then
 * U V' - A B = Q E' + W V', with E = V P' - T. The two terms are orthogonal, so f is a sum of
 * squares, and keeps the digits that a Gram form would lose.
 */
#include <string.h>

#include "array/decompose.h"
#include "base/blas.h"
#include "base/system.h"
#include "problem/factor/factors.h"

enum {
    BLOCK = 64 /* rows of E or W at a time, which then never leave the cache */
};

typedef struct {
    px_factors base;
    size_t k;
    double *Q, *T;            /* rows x k, and cols x k */
    double *P, *EV, *VV, *WW; /* Q'U and E'V, k x rank; V'V and W'W, rank x rank */
    double *block;
} product_fit;

/* out = sign a b + keep out, for an m x k a and a k x n b; `form` says which are held transposed.
 */
static void multiply(const char form[2], size_t m, size_t k, size_t n, double sign, const double *a,
                     const double *b, double keep, double *out)
{
    bool a_t = form[0] == 'T', b_t = form[1] == 'T';
    cblas_dgemm(CblasRowMajor, a_t ? CblasTrans : CblasNoTrans, b_t ? CblasTrans : CblasNoTrans,
                (int)m, (int)n, (int)k, sign, a, (int)(a_t ? m : k), b, (int)(b_t ? k : n), keep,
                out, (int)n);
}

/* Returns |E|^2, and writes E P to g. */
static double pass_over_v(product_fit *p, const double *V, double *g)
{
    size_t k = p->k, r = p->base.rank;
    double *E = p->block, squares = 0;
    for (size_t i = 0; i < p->base.cols; i += BLOCK) {
        size_t m = px_min_size(BLOCK, p->base.cols - i);
        memcpy(E, p->T + i * k, m * k * sizeof *E);
        multiply("NT", m, r, k, 1, V + i * r, p->P, -1, E);
        squares += cblas_ddot((int)(m * k), E, 1, E, 1);
        multiply("TN", k, m, r, 1, E, V + i * r, i > 0, p->EV);
        multiply("TN", r, m, r, 1, V + i * r, V + i * r, i > 0, p->VV);
        if (g)
            multiply("NN", m, k, r, 1, E, p->P, 0, g + i * r);
    }
    return squares;
}

/* Returns |W V'|^2, and writes Q E'V + W V'V to g. */
static double pass_over_u(product_fit *p, const double *U, double *g)
{
    size_t k = p->k, r = p->base.rank;
    double *W = p->block;
    for (size_t i = 0; i < p->base.rows; i += BLOCK) {
        size_t m = px_min_size(BLOCK, p->base.rows - i);
        memcpy(W, U + i * r, m * r * sizeof *W);
        multiply("NN", m, k, r, -1, p->Q + i * k, p->P, 1, W);
        multiply("TN", r, m, r, 1, W, W, i > 0, p->WW);
        if (g) {
            multiply("NN", m, k, r, 1, p->Q + i * k, p->EV, 0, g + i * r);
            multiply("NN", m, r, r, 1, W, p->VV, 1, g + i * r);
        }
    }
    return cblas_ddot((int)(r * r), p->WW, 1, p->VV, 1);
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    product_fit *p = (product_fit *)self;
    size_t r = p->base.rank, rows = p->base.rows, cols = p->base.cols;
    const double *V = x + rows * r;
    double *g_V = g ? g + rows * r : NULL;
    for (size_t i = 0; i < rows; i += BLOCK)
        multiply("TN", p->k, px_min_size(BLOCK, rows - i), r, 1, p->Q + i * p->k, x + i * r, i > 0,
                 p->P);
    double squares = pass_over_v(p, V, g_V);
    squares += pass_over_u(p, x, g);
    for (size_t i = 0; g && i < cols; i += BLOCK)
        multiply("NN", px_min_size(BLOCK, cols - i), r, r, 1, V + i * r, p->WW, 1, g_V + i * r);
    return squares / 2;
}

static void product(px_problem *self, int side, const double *x, double *g)
{
    product_fit *p = (product_fit *)self;
    size_t r = p->base.rank, rows[2] = {p->base.rows, p->base.cols}, at[2] = {0, rows[0] * r};
    const double *bases[2] = {p->Q, p->T};
    multiply("TN", p->k, rows[1 - side], r, 1, bases[1 - side], x + at[1 - side], 0, p->P);
    multiply("NN", rows[side], p->k, r, -1, bases[side], p->P, 0, g + at[side]);
}

static void check_factors(px_env *env, const px_matrix *a, const px_array *b)
{
    if (!a->dense)
        px_fail(env, "with the option times, A must be dense (A:dense() makes it so)");
    if (a->cols != b->rows || a->cols == 0)
        px_fail(env, "A has %zu columns and times has %zu rows; they must agree, and not be 0",
                a->cols, b->rows);
    px_require_finite(env, "A", a->dense);
    px_require_finite(env, "times", b);
}

px_factors *px_product_fit_new(px_env *env, const px_matrix *a, const px_array *b, size_t rank)
{
    check_factors(env, a, b);
    product_fit *p = px_factors_of_shape(env, sizeof *p, "A * times", a->rows, b->cols, rank);
    size_t k = p->k = px_min_size(a->rows, a->cols);
    p->base.base.eval = eval;
    px_offer_factors(env, &p->base, (double)(a->rows + b->cols) * (double)k, product);
    p->Q = px_doubles(env, a->rows * k);
    p->T = px_doubles(env, px_product(env, b->cols, k));
    p->P = px_doubles(env, px_product(env, k, rank));
    p->EV = px_doubles(env, k * rank);
    p->VV = px_doubles(env, px_product(env, rank, rank));
    p->WW = px_doubles(env, rank * rank);
    p->block = px_doubles(env, BLOCK * px_max_size(k, rank));

    double *right = px_doubles(env, a->cols * k), *values = px_doubles(env, k);
    px_decompose_singular(env, a->dense, p->Q, values, right);
    for (size_t e = 0; e < a->cols * k; e++)
        right[e] *= values[e % k];
    multiply("TN", b->cols, b->rows, k, 1, b->data, right, 0, p->T);
    return &p->base;
}

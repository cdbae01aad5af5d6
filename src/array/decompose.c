#include "array/decompose.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "array/arrange.h"
#include "array/reduce.h"
#include "base/blas.h"
#include "base/system.h"

/* LAPACKE takes copies and work space of several times the size, and counts them in 32 bits. */
static double *working_copy(px_env *env, const px_array *a)
{
    if (px_array_size(a) > PX_MAX_DIMENSION / 8)
        px_fail(env, "a %zux%zu matrix is too large for LAPACK", a->rows, a->cols);
    px_require_memory(env, 6 * px_array_size(a), sizeof(double));
    return px_duplicate(env, a->data, px_array_size(a), sizeof(double));
}

static void check_status(px_env *env, lapack_int status)
{
    if (status != 0)
        px_fail(env, "LAPACK %s", status > 0 ? "did not converge" : "ran out of memory");
}

/* With equilibration and iterative refinement, so badly scaled rows or columns do no harm. */
static void solve_square(px_env *env, const px_array *a, const px_array *b, double *x)
{
    int n = (int)a->rows, k = (int)b->cols;
    double *factors = px_doubles(env, px_array_size(a)), *scales = px_doubles(env, 2 * a->rows);
    double *errors = px_doubles(env, 2 * b->cols), inverse_condition, growth;
    lapack_int *pivots = px_alloc(env, a->rows, sizeof *pivots);
    char scaling = 'N';
    lapack_int status =
        LAPACKE_dgesvx(LAPACK_ROW_MAJOR, 'E', 'N', n, k, working_copy(env, a), n, factors, n,
                       pivots, &scaling, scales, scales + n, working_copy(env, b), k, x, k,
                       &inverse_condition, errors, errors + k, &growth);
    if (status > 0)
        px_fail(env, "A is singular to working precision (A:svd() shows its rank)");
    check_status(env, status);
}

static void solve_least_squares(px_env *env, const px_array *a, const px_array *b, double *x)
{
    size_t longer = px_max_size(a->rows, a->cols);
    double *sides = px_doubles(env, longer * b->cols), *singular = px_doubles(env, longer);
    memcpy(sides, b->data, px_array_size(b) * sizeof *sides);
    lapack_int rank;
    check_status(env, LAPACKE_dgelsd(LAPACK_ROW_MAJOR, (int)a->rows, (int)a->cols, (int)b->cols,
                                     working_copy(env, a), (int)a->cols, sides, (int)b->cols,
                                     singular, DBL_EPSILON * (double)longer, &rank));
    memcpy(x, sides, a->cols * b->cols * sizeof *x);
}

void px_solve_linear(px_env *env, const px_array *a, const px_array *b, double *x)
{
    if (px_array_size(a) == 0 || b->cols == 0)
        memset(x, 0, a->cols * b->cols * sizeof *x);
    else if (a->rows == a->cols)
        solve_square(env, a, b, x);
    else
        solve_least_squares(env, a, b, x);
}

void px_decompose_singular(px_env *env, const px_array *a, double *u, double *s, double *v)
{
    size_t k = px_min_size(a->rows, a->cols);
    if (k == 0)
        return;
    px_array vt = px_matrix_new(env, k, a->cols);
    check_status(env, LAPACKE_dgesdd(LAPACK_ROW_MAJOR, 'S', (int)a->rows, (int)a->cols,
                                     working_copy(env, a), (int)a->cols, s, u, (int)k, vt.data,
                                     (int)a->cols));
    px_transpose_cols(&vt, 0, vt.cols, v);
}

/* LAPACK reads one triangle, and would give a matrix that is not symmetric a wrong answer. */
static void require_symmetric(px_env *env, const px_array *a)
{
    size_t n = a->rows;
    double allowed = 1e-10 * px_reduce(PX_REDUCE_NORM_MAX, a->data, n * n);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            if (fabs(a->data[i * n + j] - a->data[j * n + i]) > allowed)
                px_fail(env, "A must be symmetric, but differs at (%zu, %zu) and (%zu, %zu)", i + 1,
                        j + 1, j + 1, i + 1);
}

void px_decompose_symmetric(px_env *env, const px_array *a, double *values, double *vectors)
{
    int n = (int)a->rows;
    if (n == 0)
        return;
    require_symmetric(env, a);
    double *work = working_copy(env, a);
    check_status(env, LAPACKE_dsyevd(LAPACK_ROW_MAJOR, 'V', 'L', n, work, n, values));
    memcpy(vectors, work, px_array_size(a) * sizeof *work);
}

/* LAPACK reads columns, so its upper triangle is our lower one. The other is left as it was. */
static bool factor_cholesky(double *a, size_t n)
{
    return n == 0 || LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', (int)n, a, (int)n) == 0;
}

void px_decompose_cholesky(px_env *env, const px_array *a, double *l)
{
    size_t n = a->rows;
    require_symmetric(env, a);
    double *work = working_copy(env, a);
    if (!factor_cholesky(work, n))
        px_fail(env, "A is not positive definite (A:eigh() shows its eigenvalues)");
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            l[i * n + j] = j <= i ? work[i * n + j] : 0;
}

void px_decompose_qr(px_env *env, const px_array *a, double *q, double *r)
{
    size_t m = a->rows, n = a->cols, k = px_min_size(m, n);
    if (k == 0)
        return;
    double *work = working_copy(env, a), *reflectors = px_doubles(env, k),
           *signs = px_doubles(env, k);
    check_status(env, LAPACKE_dgeqrf(LAPACK_ROW_MAJOR, (int)m, (int)n, work, (int)n, reflectors));
    for (size_t i = 0; i < k; i++) {
        signs[i] = work[i * n + i] < 0 ? -1 : 1;
        for (size_t j = 0; j < n; j++)
            r[i * n + j] = j >= i ? signs[i] * work[i * n + j] : 0;
    }
    check_status(
        env, LAPACKE_dorgqr(LAPACK_ROW_MAJOR, (int)m, (int)k, (int)k, work, (int)n, reflectors));
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < k; j++)
            q[i * k + j] = signs[j] * work[i * n + j];
}

/* Scales each row (or column) by a power of two to a size near 1, and returns the factors. */
static double *equilibrate(px_env *env, double *a, size_t n, size_t down, size_t along)
{
    double *factors = px_doubles(env, n);
    for (size_t i = 0; i < n; i++) {
        double largest = DBL_MIN;
        for (size_t j = 0; j < n; j++)
            largest =
                fabs(a[i * down + j * along]) > largest ? fabs(a[i * down + j * along]) : largest;
        factors[i] = ldexp(1, -ilogb(largest));
        for (size_t j = 0; j < n; j++)
            a[i * down + j * along] *= factors[i];
    }
    return factors;
}

/* LAPACK sees the transpose, and so gives the transpose of its inverse. */
void px_invert(px_env *env, const px_array *a, double *inverse)
{
    size_t n = a->rows;
    if (n == 0)
        return;
    double *work = working_copy(env, a);
    const double *rows = equilibrate(env, work, n, n, 1), *cols = equilibrate(env, work, n, 1, n);
    lapack_int *pivots = px_alloc(env, n, sizeof *pivots);
    bool is_regular = LAPACKE_dgetrf(LAPACK_COL_MAJOR, (int)n, (int)n, work, (int)n, pivots) == 0;
    if (is_regular)
        check_status(env, LAPACKE_dgetri(LAPACK_COL_MAJOR, (int)n, work, (int)n, pivots));
    if (!is_regular || !(px_reduce(PX_REDUCE_NORM_MAX, work, n * n) * DBL_EPSILON < 0.25))
        px_fail(env, "A is singular to working precision (A:svd() shows its rank)");
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            inverse[i * n + j] = cols[i] * work[i * n + j] * rows[j];
}

/* The exponents are added apart, so the product overflows only where the answer does. */
double px_determinant(px_env *env, const px_array *a)
{
    size_t n = a->rows;
    double *work = working_copy(env, a), fraction = 1;
    lapack_int *pivots = px_alloc(env, n, sizeof *pivots);
    if (n > 0 && LAPACKE_dgetrf(LAPACK_COL_MAJOR, (int)n, (int)n, work, (int)n, pivots) != 0)
        return 0;
    int exponent = 0;
    for (size_t i = 0; i < n; i++) {
        int more;
        fraction = frexp(fraction * work[i * n + i] * ((size_t)pivots[i] == i + 1 ? 1 : -1), &more);
        exponent += more;
    }
    return ldexp(fraction, exponent);
}

double px_log_determinant(px_env *env, const px_array *a)
{
    size_t n = a->rows;
    if (!isfinite(px_reduce(PX_REDUCE_NORM_MAX, a->data, n * n)))
        return NAN;
    double *work = working_copy(env, a), sum = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            work[i * n + j] = work[i * n + j] / 2 + work[j * n + i] / 2;
    if (!factor_cholesky(work, n))
        return -INFINITY;
    for (size_t i = 0; i < n; i++)
        sum += 2 * log(work[i * n + i]);
    return sum;
}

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

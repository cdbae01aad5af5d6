/*
 * Terms of a matrix, stored in x row by row, that act on its singular values or eigenvalues.
 * LAPACK reads columns and so sees the transpose, which changes none of the terms.
 */
#include <string.h>

#include "base/blas.h"
#include "base/system.h"
#include "prox/common.h"

typedef struct {
    px_prox base;
    double w;
    int most;            /* the bound on the rank */
    double lower, upper; /* on the eigenvalues */
    int rows, cols, k;   /* as LAPACK sees the matrix; k is the smaller */
    double *a, *values, *left, *right;
    double *work;
    int *integers;
    int work_size, integer_size;
} spectral;

static spectral *spectral_new(px_env *env, size_t rows, size_t cols, size_t n)
{
    if (rows * cols != n)
        px_fail(env, "a %zu x %zu matrix has %zu entries but x has %zu", rows, cols, rows * cols,
                n);
    size_t k = px_min_size(rows, cols);
    if (5.0 * k * k + 70.0 * (rows + cols) > INT32_MAX)
        px_fail(env, "a %zu x %zu matrix is too large for LAPACK's workspace", rows, cols);
    spectral h = {.base = {.n = n}, .rows = (int)cols, .cols = (int)rows, .k = (int)k};
    h.a = px_alloc_raw(env, n, sizeof(double));
    h.values = px_doubles(env, k);
    return px_duplicate(env, &h, 1, sizeof h);
}

/* Copies x to h->a in the unit that it returns, which is NaN where x is not finite. */
static double load(const spectral *h, const double *x)
{
    double unit = px_prox_unit(px_prox_peak(x, h->base.n));
    px_prox_multiply(h->a, x, 1 / unit, h->base.n);
    return unit;
}

static bool svd(const spectral *h, char job, double *work, int work_size)
{
    return LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, job, h->rows, h->cols, h->a, h->rows, h->values,
                               h->left, h->rows, h->right, h->k, work, work_size, h->integers) == 0;
}

/* The matrix with the first `rank` singular vectors, and h->values times the unit as its values. */
static void recompose(const spectral *h, int rank, double unit, double *out)
{
    for (size_t j = 0, rows = (size_t)h->rows; j < (size_t)rank; j++)
        px_prox_multiply(h->left + j * rows, h->left + j * rows, h->values[j], rows);
    if (rank > 0)
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, h->rows, h->cols, rank, 1, h->left,
                    h->rows, h->right, h->k, 0, out, h->rows);
    else
        memset(out, 0, h->base.n * sizeof *out);
    px_prox_multiply(out, out, unit, h->base.n);
}

/* Soft thresholding of the singular values. */
static double apply_nuclear(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env;
    const spectral *h = (spectral *)self;
    double unit = load(h, v), threshold = t * h->w / unit, sum = 0;
    if (isnan(unit) || !svd(h, 'S', h->work, h->work_size))
        return px_prox_undefined(out, self->n);
    int rank = 0;
    for (; rank < h->k && h->values[rank] > threshold; rank++) {
        h->values[rank] -= threshold;
        sum += h->values[rank];
    }
    recompose(h, rank, unit, out);
    return h->w * sum * unit;
}

static double value_nuclear(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    const spectral *h = (spectral *)self;
    double unit = load(h, x);
    if (isnan(unit) || !svd(h, 'N', h->work, h->work_size))
        return NAN;
    return h->w * cblas_dasum(h->k, h->values, 1) * unit;
}

/* With room for the SVD of the m x n matrix that the arguments name. */
static spectral *singular_new(px_env *env, const px_args *args, px_prox base)
{
    spectral *h = spectral_new(env, px_arg_size(args, "m"), px_arg_size(args, "n"), base.n);
    h->base = base;
    h->left = px_alloc_raw(env, (size_t)h->rows * (size_t)h->k, sizeof(double));
    h->right = px_alloc_raw(env, (size_t)h->cols * (size_t)h->k, sizeof(double));
    h->integers = px_alloc(env, 8 * (size_t)h->k, sizeof(int));
    double with_vectors = 0, without = 0;
    svd(h, 'S', &with_vectors, -1);
    svd(h, 'N', &without, -1);
    h->work_size = (int)fmax(with_vectors, without);
    h->work = px_alloc_raw(env, (size_t)h->work_size, sizeof(double));
    return h;
}

static px_prox *create_nuclear(px_env *env, const px_args *args, size_t n)
{
    px_prox base = {.apply = apply_nuclear, .value = value_nuclear, .n = n};
    base.traits = PX_HOMOGENEOUS;
    spectral *h = singular_new(env, args, base);
    h->w = px_arg_number(args, "w");
    return &h->base;
}

/* Keeps the largest singular values. */
static double apply_rank(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env, (void)t;
    const spectral *h = (spectral *)self;
    double unit = load(h, v);
    if (isnan(unit) || !svd(h, 'S', h->work, h->work_size))
        return px_prox_undefined(out, self->n);
    recompose(h, h->most, unit, out);
    return 0;
}

static double value_rank(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    const spectral *h = (spectral *)self;
    double unit = load(h, x);
    if (isnan(unit) || !svd(h, 'N', h->work, h->work_size))
        return NAN;
    double excess = h->most < h->k ? h->values[h->most] - DBL_MIN / unit : 0;
    return px_prox_indicator(excess, h->values[0], (size_t)h->k);
}

static px_prox *create_rank(px_env *env, const px_args *args, size_t n)
{
    px_prox base = {.apply = apply_rank, .value = value_rank, .n = n};
    base.is_indicator = base.is_nonconvex = true;
    spectral *h = singular_new(env, args, base);
    h->most = (int)px_min_size(px_arg_size(args, "k"), (size_t)h->k);
    return &h->base;
}

/* Sets every singular value to 1, which gives the polar factor. */
static double apply_stiefel(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env, (void)t;
    const spectral *h = (spectral *)self;
    if (isnan(load(h, v)) || !svd(h, 'S', h->work, h->work_size))
        return px_prox_undefined(out, self->n);
    for (int j = 0; j < h->k; j++)
        h->values[j] = 1;
    recompose(h, h->k, 1, out);
    return 0;
}

static double value_stiefel(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    const spectral *h = (spectral *)self;
    double unit = load(h, x);
    if (isnan(unit) || !svd(h, 'N', h->work, h->work_size))
        return NAN;
    double excess = fmax(h->values[0] * unit - 1, 1 - h->values[h->k - 1] * unit);
    return px_prox_indicator(excess, 1, (size_t)h->cols);
}

static px_prox *create_stiefel(px_env *env, const px_args *args, size_t n)
{
    size_t rows = px_arg_size(args, "m"), cols = px_arg_size(args, "n");
    if (rows < cols)
        px_fail(env, "m must be at least n: %zu columns of %zu entries cannot be orthonormal", cols,
                rows);
    px_prox base = {.apply = apply_stiefel, .value = value_stiefel, .n = n};
    base.is_indicator = base.is_nonconvex = true;
    return &singular_new(env, args, base)->base;
}

/* Puts the symmetric part of h->a in LAPACK's lower triangle. Returns the largest skew entry. */
static double symmetrise(const spectral *h)
{
    size_t k = (size_t)h->k;
    double skew = 0;
    for (size_t i = 0; i < k; i++) {
        for (size_t j = i + 1; j < k; j++) {
            skew = fmax(skew, fabs(h->a[i * k + j] - h->a[j * k + i]) / 2);
            h->a[i * k + j] = (h->a[i * k + j] + h->a[j * k + i]) / 2;
        }
    }
    return skew;
}

static bool eigen(const spectral *h, double *work, int work_size, int *integers, int integer_size)
{
    return LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', h->k, h->a, h->k, h->values, work,
                               work_size, integers, integer_size) == 0;
}

static double signed_root(double x)
{
    return copysign(sqrt(fabs(x)), x);
}

/*
 * Clamps the eigenvalues. The result is B B' - C C', where the columns are eigenvectors times the
 * roots of the positive and the negative ones. So without C it is semidefinite at its own scale.
 */
static double apply_eigenvalue_box(px_prox *self, px_env *env, const double *v, double t,
                                   double *out)
{
    (void)env, (void)t;
    const spectral *h = (spectral *)self;
    size_t k = (size_t)h->k;
    double unit = load(h, v);
    symmetrise(h);
    if (isnan(unit) || !eigen(h, h->work, h->work_size, h->integers, h->integer_size))
        return px_prox_undefined(out, self->n);
    int negative = 0, positive = 0;
    for (size_t i = 0; i < k; i++) {
        double root = px_prox_clamp(signed_root(h->values[i]) * sqrt(unit), signed_root(h->lower),
                                    signed_root(h->upper));
        px_prox_multiply(h->a + i * k, h->a + i * k, fabs(root), k);
        negative += root < 0;
        positive += root > 0;
    }
    memset(out, 0, self->n * sizeof *out);
    if (positive)
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, h->k, positive, 1,
                    h->a + (k - (size_t)positive) * k, h->k, 1, out, h->k);
    if (negative)
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, h->k, negative, -1, h->a, h->k, 1, out,
                    h->k);
    for (size_t i = 0; i < k; i++)
        for (size_t j = i + 1; j < k; j++)
            out[j * k + i] = out[i * k + j];
    return 0;
}

/*
 * Whether sign * x is symmetric with no eigenvalue below the bound, within a slack. It is if
 * sign * x + (slack - bound) I has a Cholesky factor.
 */
static bool is_above(const spectral *h, const double *x, double sign, double bound)
{
    size_t n = h->base.n;
    double size = isinf(bound) ? 0 : fabs(bound);
    double unit = px_prox_unit(fmax(px_prox_peak(x, n), size));
    px_prox_multiply(h->a, x, sign / unit, n);
    px_scaled_norm norm = px_prox_norm(h->a, n);
    double slack =
        px_prox_slack(norm.size * norm.unit + size / unit, (size_t)h->k) + DBL_MIN / unit;
    if (symmetrise(h) > slack)
        return false;
    if (isinf(bound))
        return true;
    for (size_t i = 0; i < n; i += (size_t)h->k + 1)
        h->a[i] += slack - bound / unit;
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', h->k, h->a, h->k) == 0;
}

static double value_eigenvalue_box(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    const spectral *h = (spectral *)self;
    if (isnan(px_prox_peak(x, self->n)))
        return NAN;
    bool is_inside =
        is_above(h, x, 1, h->lower) && (isinf(h->upper) || is_above(h, x, -1, -h->upper));
    return is_inside ? 0 : INFINITY;
}

static px_prox *eigenvalue_box_new(px_env *env, size_t side, double lower, double upper, size_t n)
{
    if (lower > upper)
        px_fail(env, "the box is empty: lo = %g is above hi = %g", lower, upper);
    spectral *h = spectral_new(env, side, side, n);
    bool is_cone = (lower == 0 || isinf(lower)) && (upper == 0 || isinf(upper));
    h->base.apply = apply_eigenvalue_box;
    h->base.value = value_eigenvalue_box;
    h->base.is_indicator = true;
    h->base.traits = is_cone ? PX_HOMOGENEOUS : 0;
    h->lower = lower;
    h->upper = upper;
    double work_size = 0;
    eigen(h, &work_size, -1, &h->integer_size, -1);
    h->work_size = (int)work_size;
    h->work = px_alloc_raw(env, (size_t)h->work_size, sizeof(double));
    h->integers = px_alloc(env, (size_t)h->integer_size, sizeof(int));
    return &h->base;
}

static px_prox *create_psd(px_env *env, const px_args *args, size_t n)
{
    return eigenvalue_box_new(env, px_arg_size(args, "n"), 0, INFINITY, n);
}

static px_prox *create_eigenvalue_box(px_env *env, const px_args *args, size_t n)
{
    return eigenvalue_box_new(env, px_arg_size(args, "n"), px_arg_number(args, "lo"),
                              px_arg_number(args, "hi"), n);
}

static size_t entries(px_env *env, const px_args *args)
{
    return px_product(env, px_arg_size(args, px_arg_given(args, "m") ? "m" : "n"),
                      px_arg_size(args, "n"));
}

static const px_option nuclear_arguments[] = {
    {"w", "number", PX_REQUIRED, "[0, inf)", "the weight"},
    {"m", "integer", PX_REQUIRED, "[1, 2147483647]", "the number of rows"},
    {"n", "integer", PX_REQUIRED, "[1, 2147483647]", "the number of columns"},
    {0},
};

const px_prox_kind px_nuclear_kind = {
    .declaration =
        {
            .name = "nuclear",
            .summary = "The nuclear norm, which makes a matrix low in rank.",
            .details = "h(x) = w times the sum of the singular values of the m × n matrix that x "
                       "holds row by row.",
            .example = "print(prox.nuclear(1, 2, 2):apply({2, 1, 1, 2}, 1))",
            .arguments = nuclear_arguments,
        },
    .create = create_nuclear,
    .least_length = entries,
};

static const px_option rank_arguments[] = {
    {"k", "integer", PX_REQUIRED, "[0, 2147483647]", "the largest rank"},
    {"m", "integer", PX_REQUIRED, "[1, 2147483647]", "the number of rows"},
    {"n", "integer", PX_REQUIRED, "[1, 2147483647]", "the number of columns"},
    {0},
};

const px_prox_kind px_rank_kind = {
    .declaration =
        {
            .name = "rank",
            .summary = "The constraint that a matrix has rank k at most. It is not convex.",
            .details =
                "x holds the m × n matrix row by row. The prox keeps its k largest singular values.",
            .example = "print(prox.rank(1, 2, 2):apply{2, 1, 1, 2})",
            .arguments = rank_arguments,
        },
    .create = create_rank,
    .least_length = entries,
};

static const px_option stiefel_arguments[] = {
    {"m", "integer", PX_REQUIRED, "[1, 2147483647]", "the number of rows"},
    {"n", "integer", PX_REQUIRED, "[1, 2147483647]", "the number of columns, at most m"},
    {0},
};

const px_prox_kind px_stiefel_kind = {
    .declaration =
        {
            .name = "stiefel",
            .summary = "The Stiefel manifold: matrices with orthonormal columns. It is not convex.",
            .details =
                "x holds the m × n matrix X row by row, and XᵀX = I. The prox is the polar factor.",
            .example = "print(prox.stiefel(2, 2):apply{1, -1, 1, 1})",
            .arguments = stiefel_arguments,
        },
    .create = create_stiefel,
    .least_length = entries,
};

static const px_option psd_arguments[] = {
    {"n", "integer", PX_REQUIRED, "[1, 2147483647]", "the number of rows, and of columns"},
    {0},
};

const px_prox_kind px_psd_kind = {
    .declaration =
        {
            .name = "psd",
            .summary = "The cone of symmetric positive semidefinite matrices.",
            .details = "x holds all n² entries, row by row.",
            .example = "print(prox.psd(2):apply{1, 2, 2, 1})",
            .arguments = psd_arguments,
        },
    .create = create_psd,
    .least_length = entries,
};

static const px_option eigenvalue_box_arguments[] = {
    {"lo", "number", PX_REQUIRED, "[-inf, inf)", "the lower bound"},
    {"hi", "number", PX_REQUIRED, "(-inf, inf]", "the upper bound"},
    {"n", "integer", PX_REQUIRED, "[1, 2147483647]", "the number of rows, and of columns"},
    {0},
};

const px_prox_kind px_eigenvalue_box_kind = {
    .declaration =
        {
            .name = "eigenvalue_box",
            .summary = "The symmetric matrices whose eigenvalues lie between lo and hi.",
            .details =
                "x holds all n² entries, row by row. Leave a side open with -math.huge or math.huge.",
            .example = "print(prox.eigenvalue_box(0.5, 2, 2):apply{1, 2, 2, 1})",
            .arguments = eigenvalue_box_arguments,
        },
    .create = create_eigenvalue_box,
    .least_length = entries,
};

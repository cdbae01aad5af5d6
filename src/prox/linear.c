/*
 * Linear constraints, held as Q x = d or Q x <= d with orthonormal rows in Q. The projection is
 * v - Q'(Q v - d).
 */
#include <string.h>

#include "base/blas.h"
#include "base/system.h"
#include "prox/capped.h"
#include "prox/common.h"

typedef struct {
    px_prox base;
    size_t rank;
    double *q, *d;
    double *gap, *scaled; /* scratch of rank and n entries */
    double offset;        /* the largest |d_i| */
    bool one_sided;
} linear;

/* Leaves (Q x - d) / unit in h->gap. Returns the violation and the size to judge it by, in units.
 */
static double violation(const linear *h, const double *x, double *unit, double *size)
{
    size_t n = h->base.n;
    double peak = px_prox_peak(x, n);
    peak = peak < h->offset ? h->offset : peak;
    *unit = px_prox_unit(peak);
    *size = 0;
    if (isnan(peak) || h->rank == 0)
        return 0 * peak;
    if (*unit != 1) {
        px_prox_multiply(h->scaled, x, 1 / *unit, n);
        x = h->scaled;
    }
    px_prox_multiply(h->gap, h->d, -1 / *unit, h->rank);
    cblas_dgemv(CblasRowMajor, CblasNoTrans, (int)h->rank, (int)n, 1, h->q, (int)n, x, 1, 1, h->gap,
                1);
    *size = peak / *unit + DBL_MIN / *unit;
    return h->one_sided ? fmax(h->gap[0], 0) : px_prox_peak(h->gap, h->rank);
}

static double value(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    double unit, size, excess = violation((linear *)self, x, &unit, &size);
    return px_prox_indicator(excess, size, self->n);
}

/*
 * A pass leaves an error of the size of rounding in its input. Where its output is far smaller than
 * that input, it is repeated; each repeat gains some 15 digits, of which doubles span 630.
 */
static double apply(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env, (void)t;
    const linear *h = (linear *)self;
    size_t n = self->n;
    px_prox_multiply(out, v, 1, n);
    for (int pass = 0; pass < 50; pass++) {
        double unit, size, excess = violation(h, out, &unit, &size);
        if (isnan(excess))
            return px_prox_undefined(out, n);
        if (excess == 0)
            break;
        px_prox_multiply(out, out, 1 / unit, n);
        cblas_dgemv(CblasRowMajor, CblasTrans, (int)h->rank, (int)n, -1, h->q, (int)n, h->gap, 1, 1,
                    out, 1);
        bool settled = px_prox_peak(out, n) + h->offset / unit > size / 16;
        px_prox_multiply(out, out, unit, n);
        if (settled)
            break;
    }
    return 0;
}

static px_prox *plus(px_prox *self, px_env *env, const px_separable *form)
{
    const linear *h = (linear *)self;
    return px_capped_plane_new(env, self, (px_plane){h->q, h->d[0], h->one_sided}, form);
}

static linear *linear_new(px_env *env, double *q, double *d, size_t rank, size_t n)
{
    linear h = {{.apply = apply, .value = value, .n = n}, rank, q, d};
    h.gap = px_doubles(env, rank);
    h.scaled = px_alloc_raw(env, n, sizeof(double));
    h.offset = px_prox_peak(d, rank);
    if (isnan(h.offset))
        px_fail(env, "the set lies beyond the range of a double");
    h.base.traits = h.offset == 0 ? PX_HOMOGENEOUS : 0;
    h.base.is_indicator = true;
    h.base.plus = rank == 1 ? plus : NULL;
    return px_duplicate(env, &h, 1, sizeof h);
}

/* Scales an equation so that its row has norm 1, unless the row is zero. */
static bool normalise(double *row, double *right, size_t n)
{
    px_scaled_norm norm = px_prox_norm(row, n);
    if (norm.size == 0)
        return false;
    for (size_t j = 0; j < n; j++)
        row[j] = row[j] / norm.unit / norm.size;
    *right = *right / norm.size / norm.unit;
    return true;
}

static px_prox *create_halfspace(px_env *env, const px_args *args, size_t n)
{
    const px_array *a = px_arg_array(args, "a");
    if (a->rows != n)
        px_fail(env, "a has %zu entries but x has %zu", a->rows, n);
    double *q = px_duplicate(env, a->data, n, sizeof *q), *d = px_doubles(env, 1);
    *d = px_arg_number(args, "b");
    if (!normalise(q, d, n))
        px_fail(env, "a must not be zero");
    linear *h = linear_new(env, q, d, 1, n);
    h->one_sided = true;
    return &h->base;
}

/* A copy of A with its rows normalised, and b to match, so that no equation's scale matters. */
static double *equations(px_env *env, const px_matrix *a, double *b)
{
    double *rows = px_matrix_new(env, a->rows, a->cols).data;
    if (a->sparse)
        px_sparse_to_dense(a->sparse, rows);
    else
        memcpy(rows, a->dense->data, a->rows * a->cols * sizeof *rows);
    for (size_t i = 0; i < a->rows; i++)
        if (!normalise(rows + i * a->cols, b + i, a->cols) && b[i] != 0)
            px_fail(env, "A x = b has no solution: row %zu of A is zero but b[%zu] is %g", i + 1,
                    i + 1, b[i]);
    return rows;
}

/*
 * With A = U S Q, the equations are Q x = U'b / S, provided that b lies in the span of U.
 * Overwrites a and b, and returns the rank.
 */
static size_t orthonormalise(px_env *env, double *a, double *b, int m, int n, double *q, double *d)
{
    int k = m < n ? m : n, rank = 0;
    double *s = px_doubles(env, (size_t)k), *u = px_matrix_new(env, (size_t)m, (size_t)k).data;
    /* LAPACK reads columns, so it factors the transpose. */
    if (LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'S', n, m, a, n, s, q, n, u, k) != 0)
        px_fail(env, "the singular value decomposition of A failed");
    while (rank < k && s[rank] > s[0] * DBL_EPSILON * (m + n))
        rank++;
    double size = cblas_dnrm2(m, b, 1);
    cblas_dgemv(CblasRowMajor, CblasTrans, m, rank, 1, u, k, b, 1, 0, d, 1);
    cblas_dgemv(CblasRowMajor, CblasNoTrans, m, rank, -1, u, k, d, 1, 1, b, 1);
    for (int i = 0; i < rank; i++)
        d[i] /= s[i];
    double miss = cblas_dnrm2(m, b, 1);
    if (px_prox_exceeds(miss, size, (size_t)m) &&
        miss > DBL_EPSILON * (m + n) * s[0] * cblas_dnrm2(rank, d, 1))
        px_fail(env,
                "A x = b has no solution: its %d equations have rank %d and contradict each other",
                m, rank);
    px_release(env, u);
    return (size_t)rank;
}

/*
 * Equations of rank 1 all say the same, so the first that is not zero stands for them. Unlike a
 * singular vector it has exact zeros, and with bounds added a tiny coefficient is not as good.
 */
static void take_one_equation(px_env *env, const px_matrix *a, const double *given, double *q,
                              double *d)
{
    double *b = px_duplicate(env, given, a->rows, sizeof *b), *rows = equations(env, a, b);
    size_t i = 0;
    while (px_prox_peak(rows + i * a->cols, a->cols) == 0)
        i++;
    memcpy(q, rows + i * a->cols, a->cols * sizeof *q);
    *d = b[i];
    px_release(env, rows);
}

static px_prox *create_affine(px_env *env, const px_args *args, size_t n)
{
    px_matrix a = px_arg_matrix(args, "A");
    const px_array *given = px_arg_array(args, "b");
    if (given->rows != a.rows)
        px_fail(env, "A has %zu rows but b has %zu entries", a.rows, given->rows);
    if (a.cols != n)
        px_fail(env, "A has %zu columns but x has %zu entries", a.cols, n);
    px_require_finite_matrix(env, "A", &a);
    size_t k = px_min_size(a.rows, n);
    double *b = px_duplicate(env, given->data, a.rows, sizeof *b), *rows = equations(env, &a, b);
    double *q = px_matrix_new(env, k, n).data, *d = px_doubles(env, k);
    size_t rank = k ? orthonormalise(env, rows, b, (int)a.rows, (int)n, q, d) : 0;
    px_release(env, rows);
    if (rank == 1)
        take_one_equation(env, &a, given->data, q, d);
    return &linear_new(env, q, d, rank, n)->base;
}

static size_t columns(px_env *env, const px_args *args)
{
    (void)env;
    return px_arg_matrix(args, "A").cols;
}

static const px_option halfspace_arguments[] = {
    {"a", "vector", PX_REQUIRED, "(-inf, inf)", "the outward normal"},
    {"b", "number", PX_REQUIRED, NULL, "the bound"},
    {0},
};

const px_prox_kind px_halfspace_kind = {
    .declaration =
        {
            .name = "halfspace",
            .summary = "The constraint ⟨a, x⟩ ≤ b.",
            .example = "print(prox.halfspace({1, 1}, 1):apply{2, 1})",
            .arguments = halfspace_arguments,
        },
    .create = create_halfspace,
};

static const px_option affine_arguments[] = {
    {"A", "data", PX_REQUIRED, NULL, "one equation in each row"},
    {"b", "vector", PX_REQUIRED, "(-inf, inf)", "the right-hand sides"},
    {0},
};

const px_prox_kind px_affine_kind = {
    .declaration =
        {
            .name = "affine",
            .summary = "The constraint A x = b.",
            .details = "Redundant equations are fine; contradictory ones are an error. A is "
                       "factored once, as a dense matrix.",
            .example = "print(prox.affine({{1, 1, 1}, {1, -1, 0}}, {3, 0}):apply{2, 0, 4})",
            .arguments = affine_arguments,
        },
    .create = create_affine,
    .least_length = columns,
};

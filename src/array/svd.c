/*
 * Lanczos' method with thick restarts and full reorthogonalisation, on the Gram matrix of the
 * shorter side, which is applied but never formed. LAPACK solves the projected problem. Where the
 * basis can span the whole space, as for small matrices, the first cycle is exact.
 */
#include "array/svd.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "array/product.h"
#include "array/random.h"
#include "base/blas.h"
#include "base/system.h"

enum {
    SPARE_VECTORS = 40,
    MOST_CYCLES = 50 /* then nearly equal singular values stay mixed, which harms no start */
};

static const double TOLERANCE = 1e-14; /* on a residual, against the largest eigenvalue */

typedef struct {
    px_matrix tall, wide; /* a and its transpose, in some order, scaled so that nothing overflows */
    px_array image;       /* `tall` times a vector */
    int n, wanted, size;
    double *basis;     /* size + 1 orthonormal rows of n */
    double *projected; /* size x size: the Gram matrix in that basis, and later its eigenvectors */
    double *values;    /* its eigenvalues, the largest first */
    double *overlaps, *rotated, *work;
    lapack_int *integers, work_size, integer_count;
    double coupling; /* between the last row of the basis and the one before */
    double largest;  /* of the norms of the products so far */
    bool exhausted;  /* some start has spanned an invariant subspace */
    px_random rng;
} lanczos;

static double *row(const lanczos *l, int i)
{
    return l->basis + (size_t)i * (size_t)l->n;
}

static void apply(const px_matrix *a, double *from, px_array *to)
{
    px_array column = {a->cols, 1, from};
    px_multiply(PX_A_B, a, &(px_matrix){a->cols, 1, &column}, to);
}

/* Takes the rows from `first` to j - 1 out of row j, and adds what they held of it to `sums`. */
static double project_out(lanczos *l, int first, int j, double *sums)
{
    int count = j - first;
    cblas_dgemv(CblasRowMajor, CblasNoTrans, count, l->n, 1, row(l, first), l->n, row(l, j), 1, 0,
                l->overlaps, 1);
    cblas_dgemv(CblasRowMajor, CblasTrans, count, l->n, -1, row(l, first), l->n, l->overlaps, 1, 1,
                row(l, j), 1);
    if (sums)
        cblas_daxpy(count, 1, l->overlaps, 1, sums + first, 1);
    return cblas_dnrm2(l->n, row(l, j), 1);
}

/* Returns the norm that row j has left. A pass that removes most of it is repeated. */
static double orthogonalise(lanczos *l, int j, double *sums)
{
    double before = project_out(l, j < 2 ? 0 : j - 2, j, sums);
    double after = project_out(l, 0, j, sums);
    return after < M_SQRT1_2 * before ? project_out(l, 0, j, sums) : after;
}

static void draw_row(lanczos *l, int j)
{
    for (int i = 0; i < l->n; i++)
        row(l, j)[i] = px_random_normal(&l->rng);
    cblas_dscal(l->n, 1 / orthogonalise(l, j, NULL), row(l, j), 1);
}

/* Makes row j + 1 of the basis, and row j of the projected matrix up to its diagonal. */
static void extend(lanczos *l, int j)
{
    apply(&l->tall, row(l, j), &l->image);
    apply(&l->wide, l->image.data, &(px_array){(size_t)l->n, 1, row(l, j + 1)});
    l->largest = fmax(l->largest, cblas_dnrm2(l->n, row(l, j + 1), 1));
    l->coupling = orthogonalise(l, j + 1, l->projected + (size_t)j * (size_t)l->size);
    if (j + 1 == l->n) {
        l->coupling = 0;
    } else if (l->coupling > 10 * TOLERANCE * l->largest) {
        cblas_dscal(l->n, 1 / l->coupling, row(l, j + 1), 1);
    } else {
        l->coupling = 0;
        l->exhausted = true;
        draw_row(l, j + 1);
    }
}

/* Returns how many of the wanted eigenpairs have converged. */
static int diagonalise(px_env *env, lanczos *l)
{
    size_t size = (size_t)l->size;
    for (size_t e = 0; e < size * size; e++) /* LAPACK puts the smallest first */
        l->projected[e] = -l->projected[e];
    if (LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'U', l->size, l->projected, l->size, l->values,
                            l->work, l->work_size, l->integers, l->integer_count) != 0)
        px_fail(env, "LAPACK could not find the singular vectors");
    cblas_dscal(l->size, -1, l->values, 1);
    int converged = 0;
    for (size_t i = 0; i < (size_t)l->wanted; i++)
        converged +=
            fabs(l->coupling * l->projected[(i + 1) * size - 1]) <= TOLERANCE * l->values[0];
    return converged;
}

/* Turns the basis into its `kept` leading eigenvectors, followed by its last row. */
static void restart(lanczos *l, int kept)
{
    size_t n = (size_t)l->n, size = (size_t)l->size;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, kept, l->n, l->size, 1, l->projected,
                l->size, l->basis, l->n, 0, l->rotated, l->n);
    memcpy(l->basis, l->rotated, (size_t)kept * n * sizeof(double));
    memmove(row(l, kept), row(l, l->size), n * sizeof(double));
    memset(l->projected, 0, size * size * sizeof(double));
    for (size_t i = 0; i < (size_t)kept; i++)
        l->projected[i * size + i] = l->values[i];
}

static int rows_to_keep(const lanczos *l)
{
    return l->wanted + (l->size - l->wanted) / 4;
}

/* Leaves the wanted eigenvectors in the first rows of the basis. */
static void iterate(px_env *env, lanczos *l)
{
    double captured = 0;
    draw_row(l, 0);
    for (int cycle = 0, first = 0, converged = 0; cycle < MOST_CYCLES; cycle++) {
        for (int j = first; j < l->size; j++) {
            px_poll(env, (double)converged / l->wanted);
            extend(l, j);
        }
        converged = diagonalise(env, l);
        first = rows_to_keep(l);
        restart(l, first);
        /* One start finds one copy of a repeated value. Go on while new starts find more. */
        double before = captured;
        captured = cblas_dasum(l->wanted, l->values, 1);
        bool growing = l->exhausted && captured > before * (1 + 100 * TOLERANCE);
        if (l->size == l->n || (converged == l->wanted && !growing))
            return;
    }
}

static void take_memory(px_env *env, lanczos *l)
{
    size_t n = (size_t)l->n, size = (size_t)l->size, work = 1 + 6 * size + 2 * size * size;
    if (work > PX_MAX_DIMENSION)
        px_fail(env, "%d singular vectors are more than LAPACK can find", l->wanted);
    l->work_size = (lapack_int)work;
    l->integer_count = 3 + 5 * l->size;
    l->integers = px_alloc(env, (size_t)l->integer_count, sizeof *l->integers);
    l->image = px_vector_new(env, l->tall.rows);
    size_t rotated = (size_t)rows_to_keep(l) * n;
    l->basis = px_doubles(env, (size + 1) * n + rotated + size * size + 2 * size + work);
    l->rotated = l->basis + (size + 1) * n;
    l->projected = l->rotated + rotated;
    l->values = l->projected + size * size;
    l->overlaps = l->values + size;
    l->work = l->overlaps + size;
}

/* Each singular value comes from its vector's image, which keeps the digits of small ones. */
static void write_factors(px_env *env, lanczos *l, double scale, size_t rank, double *of_long,
                          double *of_short)
{
    double first = 0;
    for (int k = 0; k < l->wanted; k++) {
        px_poll(env, 1);
        apply(&l->tall, row(l, k), &l->image);
        double value = cblas_dnrm2((int)l->image.rows, l->image.data, 1);
        first = fmax(first, value);
        if (value <= 100 * DBL_EPSILON * first)
            continue;
        double root = sqrt(value) * sqrt(scale);
        cblas_daxpy(l->n, root, row(l, k), 1, of_short + k, (int)rank);
        cblas_daxpy((int)l->image.rows, root / value, l->image.data, 1, of_long + k, (int)rank);
    }
}

void px_balanced_svd(px_env *env, const px_sparse *a, size_t rank, double *u, double *v)
{
    memset(u, 0, a->rows * rank * sizeof *u);
    memset(v, 0, a->cols * rank * sizeof *v);
    size_t count = px_sparse_count(a), n = px_min_size(a->rows, a->cols);
    double scale = 0;
    for (size_t e = 0; e < count; e++)
        scale = fmax(scale, fabs(a->value[e]));
    if (scale == 0)
        return;
    px_sparse scaled = px_sparse_copy(env, a);
    for (size_t e = 0; e < count; e++)
        scaled.value[e] /= scale;
    px_sparse transpose = px_sparse_transpose(env, &scaled);
    px_matrix given = {a->rows, a->cols, .sparse = &scaled};
    px_matrix turned = {a->cols, a->rows, .sparse = &transpose};
    bool tall = a->cols == n;
    lanczos l = {
        .tall = tall ? given : turned,
        .wide = tall ? turned : given,
        .n = (int)n,
        .wanted = (int)px_min_size(rank, n),
        .size = (int)px_min_size(2 * rank + SPARE_VECTORS, n),
        .rng = px_random_seeded(1),
    };
    take_memory(env, &l);
    iterate(env, &l);
    write_factors(env, &l, scale, rank, tall ? u : v, tall ? v : u);
    px_release(env, l.basis);
    px_release(env, l.image.data);
    px_sparse_release(env, &scaled);
    px_sparse_release(env, &transpose);
}

/* Lanczos' method. Lost orthogonality only repeats eigenvalues, so three vectors are enough. */
#include "array/lanczos.h"

#include <math.h>

#include "array/random.h"
#include "base/blas.h"

/* The eigenvalue's error is about the square of this residual, over the gap to the next one. */
static const double RESIDUAL = 1e-11;

typedef struct {
    int size;
    double *diagonal, *beside;
    double *work;
    lapack_int *integers;
} tridiagonal;

/* Returns its top eigenvalue, and writes the last entry of the eigenvector. */
static double top_pair(const tridiagonal *t, double *last)
{
    size_t k = (size_t)t->size;
    double *diagonal = t->work, *beside = diagonal + k, *values = beside + k, *vector = values + k;
    cblas_dcopy(t->size, t->diagonal, 1, diagonal, 1);
    cblas_dcopy(t->size, t->beside, 1, beside, 1);
    lapack_int found;
    LAPACKE_dstevx_work(LAPACK_COL_MAJOR, 'V', 'I', t->size, diagonal, beside, 0, 0, t->size,
                        t->size, 2 * LAPACKE_dlamch('S'), &found, values, vector, t->size,
                        vector + k, t->integers + k, t->integers);
    *last = vector[k - 1];
    return values[0];
}

static double *random_direction(px_env *env, size_t n)
{
    double *v = px_doubles(env, n);
    px_random rng = px_random_for_start(0);
    for (size_t j = 0; j < n; j++)
        v[j] = px_random_uniform(&rng) - 0.25;
    double norm = cblas_dnrm2((int)n, v, 1);
    cblas_dscal((int)n, 1 / norm, v, 1);
    return v;
}

double px_top_eigenvalue(px_env *env, const px_symmetric_map *a, double sign, int most_products)
{
    size_t most = (size_t)most_products;
    int n = (int)a->n;
    tridiagonal t = {0, px_doubles(env, most), px_doubles(env, most), px_doubles(env, 9 * most),
                     px_alloc(env, 6 * most, sizeof(lapack_int))};
    double *v = random_direction(env, a->n), *before = px_doubles(env, a->n);
    double *w = px_doubles(env, a->n), beta = 0, top = 0, size = 0;
    while (t.size < most_products) {
        px_poll(env, (double)t.size / most_products);
        a->apply(a->context, v, w);
        for (int j = 0; j < n; j++)
            w[j] = sign * w[j] - beta * before[j];
        double alpha = cblas_ddot(n, v, 1, w, 1), last;
        cblas_daxpy(n, -alpha, v, 1, w, 1);
        beta = cblas_dnrm2(n, w, 1);
        if (!isfinite(alpha + beta))
            return INFINITY;
        t.diagonal[t.size] = alpha;
        t.beside[t.size++] = beta;
        top = top_pair(&t, &last);
        size = fmax(size, fmax(fabs(alpha), fabs(top)));
        if (beta * fabs(last) <= RESIDUAL * size)
            break;
        for (int j = 0; j < n; j++) {
            before[j] = v[j];
            v[j] = w[j] / beta;
        }
    }
    return top;
}

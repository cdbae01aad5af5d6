/* What products tell of an operator: its norm, its entries, and whether its adjoint is right. */
#include <math.h>

#include "array/lanczos.h"
#include "array/random.h"
#include "base/blas.h"
#include "operator/operator.h"

/* The smaller of L'L and LL'. */
typedef struct {
    px_operator *a;
    px_env *env;
    double *between;
} gram;

static void apply_gram(const void *context, const double *v, double *out)
{
    const gram *g = context;
    bool is_tall = g->a->rows >= g->a->cols;
    (is_tall ? g->a->apply : g->a->adjoint)(g->a, g->env, v, g->between);
    (is_tall ? g->a->adjoint : g->a->apply)(g->a, g->env, g->between, out);
}

double px_operator_norm(px_operator *a, px_env *env)
{
    if (a->norm_is_exact || a->rows == 0 || a->cols == 0)
        return a->norm;
    bool is_tall = a->rows >= a->cols;
    gram g = {a, env, px_doubles(env, is_tall ? a->rows : a->cols)};
    px_symmetric_map map = {is_tall ? a->cols : a->rows, apply_gram, &g};
    double top = px_top_eigenvalue(env, &map, 1, PX_AMPLE_PRODUCTS);
    px_release(env, g.between);
    return sqrt(fmax(top, 0));
}

void px_operator_to_dense(px_operator *a, px_env *env, double *out)
{
    double *unit = px_doubles(env, a->cols), *column = px_doubles(env, a->rows);
    for (size_t j = 0; j < a->cols; j++) {
        px_poll(env, (double)j / (double)a->cols);
        unit[j] = 1;
        a->apply(a, env, unit, column);
        unit[j] = 0;
        for (size_t i = 0; i < a->rows; i++)
            out[i * a->cols + j] = column[i];
    }
    px_release(env, unit);
    px_release(env, column);
}

static double *random_vector(px_env *env, px_random *rng, size_t n)
{
    double *v = px_doubles(env, n);
    for (size_t i = 0; i < n; i++)
        v[i] = px_random_normal(rng);
    return v;
}

double px_operator_adjoint_error(px_operator *a, px_env *env, uint64_t seed)
{
    px_random rng = px_random_seeded(seed);
    double *x = random_vector(env, &rng, a->cols), *y = random_vector(env, &rng, a->rows);
    double *image = px_doubles(env, a->rows), *back = px_doubles(env, a->cols);
    a->apply(a, env, x, image);
    a->adjoint(a, env, y, back);
    int m = (int)a->rows, n = (int)a->cols;
    double gap = fabs(cblas_ddot(m, image, 1, y, 1) - cblas_ddot(n, x, 1, back, 1));
    /* The product of a vector with standard normal entries is about as large as its norm. */
    return gap == 0 ? 0 : gap / (cblas_dnrm2(m, image, 1) + cblas_dnrm2(n, back, 1));
}

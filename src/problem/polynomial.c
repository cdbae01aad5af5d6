/*
 * Hessian products of polynomials. Along a line the gradient is a polynomial too, and a central
 * difference of high enough order gives its slope with no truncation error. So the spacing can be
 * as large as x, where rounding does no harm either.
 */
#include <string.h>

#include "array/reduce.h"
#include "problem/problem.h"

/* weights[k - 1] belongs to g(x + k h v) - g(x - k h v). */
static void difference(px_problem *p, px_env *env, const double *x, const double *v, double *out,
                       const double *weights, int count)
{
    size_t n = p->n;
    double size = px_reduce(PX_REDUCE_NORM_MAX, x, n), length = px_reduce(PX_REDUCE_NORM_MAX, v, n);
    memset(out, 0, n * sizeof *out);
    if (length == 0)
        return;
    double h = (size > 0 ? size : 1) / (8 * count) / length;
    double *near = px_alloc_raw(env, 2 * n, sizeof *near), *g = near + n;
    for (int k = 1; k <= count; k++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            for (size_t i = 0; i < n; i++)
                near[i] = x[i] + sign * k * h * v[i];
            p->eval(p, env, near, g);
            for (size_t i = 0; i < n; i++)
                out[i] += sign * weights[k - 1] / h * g[i];
        }
    }
    px_release(env, near);
}

void px_quintic_hessian_times(px_problem *self, px_env *env, const double *x, bool again,
                              const double *v, double *out)
{
    (void)again;
    difference(self, env, x, v, out, (const double[]){2.0 / 3, -1.0 / 12}, 2);
}

void px_nonic_hessian_times(px_problem *self, px_env *env, const double *x, bool again,
                            const double *v, double *out)
{
    (void)again;
    difference(self, env, x, v, out, (const double[]){4.0 / 5, -1.0 / 5, 4.0 / 105, -1.0 / 280}, 4);
}

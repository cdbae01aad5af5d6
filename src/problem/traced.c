#include "problem/traced.h"

#include <string.h>

#include "array/product.h"
#include "array/reduce.h"

typedef struct {
    px_problem base;
    px_differentiable *f, *residuals;
} traced;

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    px_differentiable *f = ((traced *)self)->f;
    double value = *px_differentiable_at(f, env, g ? PX_GRADIENT : PX_NO_DERIVATIVE, x);
    if (!g)
        return value;
    memcpy(g, px_differentiable_times(f, env, NULL), self->n * sizeof *g);
    /* A constant such as math.huge marks a point outside f's domain, where there is no gradient. */
    if (!isfinite(value) && px_reduce(PX_REDUCE_NORM_MAX, g, self->n) == 0)
        for (size_t i = 0; i < self->n; i++)
            g[i] = NAN;
    return value;
}

static void hessian_times(px_problem *self, px_env *env, const double *x, bool again,
                          const double *v, double *out)
{
    px_differentiable *f = ((traced *)self)->f;
    if (!again || f->kind != PX_HESSIAN)
        px_differentiable_at(f, env, PX_HESSIAN, x);
    memcpy(out, px_differentiable_times(f, env, v), self->n * sizeof *out);
}

static void gauss_newton(px_problem *self, px_env *env, const double *x, double *out)
{
    px_array jacobian = px_differentiable_jacobian(((traced *)self)->residuals, env, x);
    px_matrix j = {jacobian.rows, jacobian.cols, &jacobian};
    px_multiply(PX_AT_B, &j, &j, &(px_array){self->n, self->n, out});
    px_release(env, jacobian.data);
}

px_problem *px_problem_traced(px_env *env, px_differentiable *f, px_differentiable *residuals)
{
    traced *p = px_alloc(env, 1, sizeof *p);
    *p = (traced){.f = f, .residuals = residuals};
    p->base = (px_problem){.eval = eval,
                           .n = f->n,
                           .opaque = true,
                           .hessian_times = hessian_times,
                           .gauss_newton = residuals ? gauss_newton : NULL};
    return &p->base;
}

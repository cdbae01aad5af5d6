#include "problem/traced.h"

#include <string.h>

#include "array/reduce.h"

typedef struct {
    px_problem base;
    px_differentiable *f;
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

px_problem *px_problem_traced(px_env *env, px_differentiable *f)
{
    traced *p = px_alloc(env, 1, sizeof *p);
    *p = (traced){{.eval = eval, .n = f->n, .opaque = true}, f};
    return &p->base;
}

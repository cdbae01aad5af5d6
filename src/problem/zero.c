/* f = 0, for a problem that consists of its terms. */
#include <string.h>

#include "problem/problem.h"

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env, (void)x;
    if (g)
        memset(g, 0, self->n * sizeof *g);
    return 0;
}

static px_sparse hessian(px_problem *self, px_env *env)
{
    return px_sparse_new(env, self->n, self->n, 0);
}

px_problem *px_problem_zero(px_env *env, size_t n)
{
    px_problem zero = {.eval = eval, .n = n, .hessian = hessian};
    return px_duplicate(env, &zero, 1, sizeof zero);
}

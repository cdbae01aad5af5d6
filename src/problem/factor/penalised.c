#include "problem/factor/penalised.h"

typedef struct {
    px_factors factors;
    px_problem *fit;
    px_factor_weights weights;
} penalised;

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    const penalised *p = (penalised *)self;
    const size_t ends[] = {0, p->factors.rows * p->factors.rank, self->n};
    double f = p->fit->eval(p->fit, env, x, g), penalty = 0;
    for (int factor = 0; factor < 2; factor++) {
        double l1 = p->weights.l1[factor], l2 = p->weights.l2[factor];
        for (size_t i = ends[factor]; i < ends[factor + 1]; i++)
            penalty += (l1 + l2 / 2 * x[i]) * x[i];
        for (size_t i = ends[factor]; g && i < ends[factor + 1]; i++)
            g[i] += l1 + l2 * x[i];
    }
    return f + penalty;
}

px_factors *px_penalised_new(px_env *env, px_factors *fit, px_factor_weights weights)
{
    penalised *p = px_factors_of_shape(env, sizeof *p, "A", fit->rows, fit->cols, fit->rank);
    p->factors.base.eval = eval;
    p->factors.base.cancellation = fit->base.cancellation;
    p->fit = &fit->base;
    p->weights = weights;
    return &p->factors;
}

/* Gamma regression with the logarithm as its link. */
#include <math.h>

#include "problem/linear/linear.h"

static px_problem *create(px_env *env, const px_args *args)
{
    static const px_linear_model model = {PX_GAMMA, .curvature = INFINITY, .targets = "y",
                                          .mean = exp};
    px_linear *p = (px_linear *)px_linear_new(env, args, &model);
    const px_array *y = px_arg_array(args, "y");
    for (size_t i = 0; i < y->rows; i++)
        if (y->data[i] <= 0)
            px_fail(env, "y[%zu] must be positive, found %g", i + 1, y->data[i]);
    double *logarithms = px_doubles(env, y->rows);
    for (size_t i = 0; i < y->rows; i++)
        logarithms[i] = log(p->terms.targets[i]);
    p->terms.targets = logarithms;
    p->base.cancellation = 1; /* near a fit, y/mean and 1 cancel */
    return &p->base;
}

static const px_option arguments[] = {
    {"A", "data|operator", PX_REQUIRED, NULL, "one sample a row"},
    {"y", "vector", PX_REQUIRED, NULL, "the positive amount of each row"},
    {0},
};

const px_problem_kind px_gamma_kind = {
    .declaration =
        {
            .name = "gamma",
            .summary = "Gamma regression, for positive amounts whose spread grows with their size.",
            .details = "f(x) = mean of y[i]/μ[i] − log(y[i]/μ[i]) − 1, plus l2/2 ‖x‖².\n"
                       "p:predict gives the expected amounts μ = exp(Ax). The gradient has no\n"
                       "Lipschitz constant.",
            .example = "p = problem.gamma({{0}, {1}, {2}}, {1.1, 2.9, 9}, {intercept = true})\n"
                       "print(p:predict(solve(p).x, {{3}}))",
            .arguments = arguments,
            .options = px_linear_options,
        },
    .create = create,
};

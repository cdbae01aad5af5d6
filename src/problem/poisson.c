/* Poisson regression with the logarithm as its link. */
#include <math.h>

#include "problem/linear/linear.h"

static px_problem *create(px_env *env, const px_args *args)
{
    static const px_linear_model model = {PX_POISSON, .curvature = INFINITY, .targets = "y",
                                          .mean = exp};
    px_problem *p = px_linear_new(env, args, &model);
    const px_array *y = px_arg_array(args, "y"), *weights = px_arg_array(args, "weights");
    for (size_t i = 0; i < y->rows; i++) {
        double count = y->data[i], share = (weights ? weights->data[i] : 1) / p->samples;
        if (count < 0)
            px_fail(env, "y[%zu] must not be negative, found %g", i + 1, count);
        /* Near a fit the loss is about y - y log y, whose terms may have either sign. */
        p->cancellation += share * count * (1 + log1p(count));
    }
    return p;
}

static const px_option arguments[] = {
    {"A", "data|operator", PX_REQUIRED, NULL, "one sample a row"},
    {"y", "vector", PX_REQUIRED, NULL, "the count or rate of each row, at least 0"},
    {0},
};

const px_problem_kind px_poisson_kind = {
    .declaration =
        {
            .name = "poisson",
            .summary = "Poisson regression, for counts.",
            .details =
                "f(x) = mean of exp((Ax)[i]) − y[i] (Ax)[i], plus l2/2 ‖x‖².\n"
                "p:predict gives the expected counts exp(Ax). The gradient has no Lipschitz\n"
                "constant.",
            .example = "p = problem.poisson({{0}, {1}, {2}}, {1, 3, 9}, {intercept = true})\n"
                       "print(p:predict(solve(p).x, {{3}}))",
            .arguments = arguments,
            .options = px_linear_options,
        },
    .create = create,
};

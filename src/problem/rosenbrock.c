/* Rosenbrock's valley, chained: the sum of b (x_{i+1} - x_i^2)^2 + (1 - x_i)^2. */
#include "problem/problem.h"

typedef struct {
    px_problem base;
    double steepness;
} rosenbrock;

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    double b = ((rosenbrock *)self)->steepness, f = 0, from_left = 0;
    for (size_t i = 0; i + 1 < self->n; i++) {
        double wall = x[i + 1] - x[i] * x[i], along = 1 - x[i];
        f += b * wall * wall + along * along;
        if (g)
            g[i] = from_left - 4 * b * wall * x[i] - 2 * along;
        from_left = 2 * b * wall;
    }
    if (g)
        g[self->n - 1] = from_left;
    return f;
}

static void hessian_times(px_problem *self, px_env *env, const double *x, bool again,
                          const double *v, double *out)
{
    (void)env, (void)again;
    double b = ((rosenbrock *)self)->steepness, from_left = 0;
    for (size_t i = 0; i + 1 < self->n; i++) {
        double wall = x[i + 1] - x[i] * x[i], change = v[i + 1] - 2 * x[i] * v[i];
        out[i] = from_left - 4 * b * (change * x[i] + wall * v[i]) + 2 * v[i];
        from_left = 2 * b * change;
    }
    out[self->n - 1] = from_left;
}

static px_problem *create(px_env *env, const px_args *args)
{
    size_t n = px_arg_size(args, "n");
    double *x0 = px_doubles(env, n);
    for (size_t i = 0; i < n; i++)
        x0[i] = i % 2 ? 1 : -1.2;
    rosenbrock *p = px_alloc(env, 1, sizeof *p);
    p->base = (px_problem){
        .eval = eval, .n = n, .nonconvex = true, .x0 = x0, .hessian_times = hessian_times};
    p->steepness = px_arg_number(args, "b");
    return &p->base;
}

static const px_option options[] = {
    {"n", "integer", "2", "[2, 2147483647]", "number of variables"},
    {"b", "number", "100", "(0, inf)", "steepness of the valley's walls"},
    {0},
};

const px_problem_kind px_rosenbrock_kind = {
    .declaration =
        {
            .name = "rosenbrock",
            .summary = "Rosenbrock's curved valley, a nonconvex test problem.",
            .details = "f(x) = Σ b (x[i+1] − x[i]²)² + (1 − x[i])², with minimum 0 at all ones.\n"
                       "Starts at (−1.2, 1, −1.2, 1, …).",
            .example = "print(solve(problem.rosenbrock()).x)",
            .options = options,
        },
    .create = create,
};

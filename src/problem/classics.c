/* Small test problems of a fixed size, each a sum of squares with minimum 0. */
#include "problem/problem.h"

static double himmelblau(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)self, (void)env;
    double a = x[0] * x[0] + x[1] - 11, b = x[0] + x[1] * x[1] - 7;
    if (g) {
        g[0] = 4 * a * x[0] + 2 * b;
        g[1] = 2 * a + 4 * b * x[1];
    }
    return a * a + b * b;
}

static double beale(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)self, (void)env;
    double y = x[1], u = 1 - y, v = 1 - y * y, w = 1 - y * y * y;
    double a = 1.5 - x[0] * u, b = 2.25 - x[0] * v, c = 2.625 - x[0] * w;
    if (g) {
        g[0] = -2 * (a * u + b * v + c * w);
        g[1] = 2 * x[0] * (a + 2 * b * y + 3 * c * y * y);
    }
    return a * a + b * b + c * c;
}

static double powell(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)self, (void)env;
    double a = x[0] + 10 * x[1], b = x[2] - x[3], c = x[1] - 2 * x[2], d = x[0] - x[3];
    double c3 = c * c * c, d3 = d * d * d;
    if (g) {
        g[0] = 2 * a + 40 * d3;
        g[1] = 20 * a + 4 * c3;
        g[2] = 10 * b - 8 * c3;
        g[3] = -10 * b - 40 * d3;
    }
    return a * a + 5 * b * b + c3 * c + 10 * d3 * d;
}

static px_problem *create_himmelblau(px_env *env, const px_args *args)
{
    (void)args;
    px_problem p = {
        .eval = himmelblau, .hessian_times = px_quintic_hessian_times, .n = 2, .nonconvex = true};
    return px_duplicate(env, &p, 1, sizeof p);
}

static px_problem *create_beale(px_env *env, const px_args *args)
{
    (void)args;
    static const double x0[] = {1, 1};
    px_problem p = {.eval = beale,
                    .hessian_times = px_nonic_hessian_times,
                    .n = 2,
                    .nonconvex = true,
                    .x0 = x0};
    return px_duplicate(env, &p, 1, sizeof p);
}

static px_problem *create_powell(px_env *env, const px_args *args)
{
    (void)args;
    static const double x0[] = {3, -1, 0, 1};
    px_problem p = {.eval = powell, .hessian_times = px_quintic_hessian_times, .n = 4, .x0 = x0};
    return px_duplicate(env, &p, 1, sizeof p);
}

const px_problem_kind px_himmelblau_kind = {
    .declaration =
        {
            .name = "himmelblau",
            .summary = "Himmelblau's function, a test problem with four minima.",
            .details =
                "f(x, y) = (x² + y − 11)² + (x + y² − 7)², which is 0 at (3, 2) and at three\n"
                "other points. Starts at (0, 0).",
            .example = "print(solve(problem.himmelblau{x0 = {-3, 3}}).x)",
        },
    .create = create_himmelblau,
};

const px_problem_kind px_beale_kind = {
    .declaration =
        {
            .name = "beale",
            .summary = "Beale's function, a test problem with flat valleys between steep walls.",
            .details = "f(x, y) = (1.5 − x + xy)² + (2.25 − x + xy²)² + (2.625 − x + xy³)², with\n"
                       "minimum 0 at (3, 0.5). Starts at (1, 1).",
            .example = "print(solve(problem.beale()).x)",
        },
    .create = create_beale,
};

const px_problem_kind px_powell_kind = {
    .declaration =
        {
            .name = "powell",
            .summary = "Powell's convex test problem, whose Hessian is singular at the minimum.",
            .details =
                "f(x) = (x₁ + 10x₂)² + 5(x₃ − x₄)² + (x₂ − 2x₃)⁴ + 10(x₁ − x₄)⁴, with minimum 0\n"
                "at 0. Starts at (3, −1, 0, 1).",
            .example = "print(solve(problem.powell()).objective)",
        },
    .create = create_powell,
};

/*
 * The Kullback-Leibler divergence of x from counts b: the sum of x - b + b log(b / x). Its prox is
 * the positive root of x^2 - (v - t) x - t b.
 */
#include "prox/common.h"

typedef struct {
    px_prox base;
    px_each b;
} divergence;

/* The roots are centre +- spread, and their product is -pull^2. */
typedef struct {
    double centre, spread, pull;
} roots;

static roots roots_of(double b, double v, double t)
{
    double centre = v / 2 - t / 2, pull = sqrt(t) * sqrt(b);
    double squares = centre * centre + pull * pull;
    bool is_safe = squares > 1e-280 && squares < 1e280;
    return (roots){centre, is_safe ? sqrt(squares) : hypot(centre, pull), pull};
}

/* Near x = b the terms cancel, and far from it b / x may leave the range of a double. */
static double entry_value(double b, double x)
{
    if (b == 0)
        return px_prox_exceeds(-x, 0, 1) ? INFINITY : x;
    if (x <= 0 || x == INFINITY)
        return INFINITY;
    double excess = (x - b) / b;
    if (fabs(excess) < 0.5)
        return b * (excess - log1p(excess));
    return x - b + b * (isnormal(b / x) ? log(b / x) : log(b) - log(x));
}

static double value(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    double sum = 0;
    for (size_t i = 0; i < self->n; i++)
        sum += entry_value(px_each_at(((divergence *)self)->b, i), x[i]);
    return sum;
}

static double apply(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    for (size_t i = 0; i < self->n; i++) {
        double b = px_each_at(((divergence *)self)->b, i);
        roots r = roots_of(b, v[i], t);
        double x = r.centre >= 0 ? r.centre + r.spread : r.pull * (r.pull / (r.spread - r.centre));
        out[i] = b > 0 && x == 0 ? DBL_MIN : x; /* underflow must not leave the domain */
    }
    return value(self, env, out);
}

static void derivative(px_prox *self, const double *v, double t, const double *prox_of_v,
                       double *out)
{
    for (size_t i = 0; i < self->n; i++) {
        roots r = roots_of(px_each_at(((divergence *)self)->b, i), v[i], t);
        out[i] = r.spread > 0 ? fmin(prox_of_v[i] / r.spread / 2, 1) : 0;
    }
}

static px_prox *create(px_env *env, const px_args *args, size_t n)
{
    divergence h = {{.apply = apply, .value = value, .derivative = derivative, .n = n}};
    h.base.traits = PX_COORDINATEWISE;
    h.b = px_each_argument(env, args, "b", n);
    return px_duplicate(env, &h, 1, sizeof h);
}

static const px_option arguments[] = {
    {"b", "number|vector", PX_REQUIRED, "[0, inf)", "the counts, or one for all coordinates"},
    {0},
};

const px_prox_kind px_kl_kind = {
    .declaration =
        {
            .name = "kl",
            .summary =
                "The Kullback-Leibler divergence, the loss for Poisson counts b with means x.",
            .details =
                "h(x) = Σ x[i] − b[i] + b[i] log(b[i]/x[i]) for x > 0. Where b[i] is 0, the summand is x[i], for x[i] ≥ 0.",
            .example = "print(prox.kl{2, 0, 6}:apply({2, 3, 0}, 1))",
            .arguments = arguments,
        },
    .create = create,
};

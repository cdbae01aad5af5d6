/*
 * Penalties h(x) = sum of p(|x_i|), with p concave: MCP, SCAD and log-sum. Solvers get the convex
 * part p'(0) |x| and the smooth rest; h:apply and h:value get the term whole.
 */
#include "prox/common.h"
#include "prox/separable.h"

/* The local minimisers of p(r) + (r - u)^2 / (2t) over r >= 0. There are two at most. */
typedef struct {
    double near, far;
} minima;

typedef struct penalty penalty;
struct penalty {
    double (*value)(const penalty *p, double r);
    double (*slope)(const penalty *p, double r);
    minima (*minimise)(const penalty *p, double u, double t);
    double w, shape; /* the shape is gamma, a or eps */
};

static minima only(double r)
{
    return (minima){r, r};
}

static double mcp_value(const penalty *p, double r)
{
    r = px_prox_clamp(r, 0, p->shape * p->w);
    return r * (p->w - r / (2 * p->shape));
}

static double mcp_slope(const penalty *p, double r)
{
    return px_prox_clamp(p->w - r / p->shape, 0, p->w);
}

static minima mcp_minimise(const penalty *p, double u, double t)
{
    double gamma = p->shape, flat = gamma * p->w;
    if (t >= gamma)
        return (minima){0, fmax(u, flat)};
    return only(u > flat ? u : fmax(u - t * p->w, 0) * (gamma / (gamma - t)));
}

/* SCAD is linear up to w, and from there on MCP with gamma = a - 1. */
static penalty scad_tail(const penalty *p)
{
    return (penalty){.w = p->w, .shape = p->shape - 1};
}

static double scad_value(const penalty *p, double r)
{
    penalty tail = scad_tail(p);
    return r <= p->w ? p->w * r : p->w * p->w + mcp_value(&tail, r - p->w);
}

static double scad_slope(const penalty *p, double r)
{
    penalty tail = scad_tail(p);
    return mcp_slope(&tail, r - p->w);
}

static minima scad_minimise(const penalty *p, double u, double t)
{
    penalty tail = scad_tail(p);
    double soft = px_prox_clamp(u - t * p->w, 0, p->w), flat = p->shape * p->w;
    if (t >= tail.shape)
        return (minima){soft, fmax(u, flat)};
    return only(u > flat ? u : soft + mcp_minimise(&tail, u - p->w, t).far);
}

static double log_value(const penalty *p, double r)
{
    double ratio = r / p->shape;
    return p->w * (isinf(ratio) ? log(r) - log(p->shape) : log1p(ratio));
}

static double log_slope(const penalty *p, double r)
{
    return p->w / (p->shape + r);
}

/* The larger root of r^2 - (u - eps) r + (t w - u eps), in forms that neither cancel nor overflow.
 */
static minima log_minimise(const penalty *p, double u, double t)
{
    double eps = p->shape, mean = u / 2 + eps / 2, pull = sqrt(t) * sqrt(p->w);
    if (mean <= pull)
        return only(0);
    double centre = u / 2 - eps / 2, spread = sqrt(mean - pull) * sqrt(mean + pull);
    double past_kink = u - t * p->w / eps;
    double root = centre >= 0 ? centre + spread : past_kink * (eps / (spread - centre));
    return past_kink > 0 ? only(root) : (minima){0, fmax(root, 0)};
}

/* A penalty plus a convex separable term, which is zero unless the user has added one. */
typedef struct {
    px_prox base;
    penalty p;
    px_prox *added;
} concave;

/* The global minimiser of p(|x|) + l1 |x| + (x - v)^2 / (2t) within the bounds. */
static double minimise(const penalty *p, px_coordinate at, double v, double t)
{
    double sign = at.lower >= 0 ? 1 : at.upper <= 0 ? -1 : copysign(1, v);
    double low = sign > 0 ? at.lower : -at.upper, high = sign > 0 ? at.upper : -at.lower;
    double u = sign * v - t * at.l1;
    minima local = p->minimise(p, u, t);
    double near = px_prox_clamp(local.near, low, high), far = px_prox_clamp(local.far, low, high);
    bool jump = far > near && p->value(p, far) - p->value(p, near) <
                                  (far - near) * ((u - near / 2 - far / 2) / t);
    return sign * (jump ? far : near) + 0.0;
}

static double value_whole(px_prox *self, px_env *env, const double *x)
{
    const concave *h = (concave *)self;
    double sum = 0;
    for (size_t i = 0; i < self->n; i++)
        sum += h->p.value(&h->p, fabs(x[i]));
    return sum + h->added->value(h->added, env, x);
}

static double apply_whole(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    const concave *h = (concave *)self;
    const px_separable *form = h->added->separable;
    double shrink = 1 / (1 + t * form->l2);
    for (size_t i = 0; i < self->n; i++)
        out[i] = isnan(v[i])
                     ? NAN
                     : minimise(&h->p, px_coordinate_of(form, i), v[i] * shrink, t * shrink);
    return value_whole(self, env, out);
}

static double smooth(px_prox *self, px_env *env, const double *x, double *g)
{
    (void)env;
    const penalty *p = &((concave *)self->whole)->p;
    double kink = p->slope(p, 0), sum = 0;
    for (size_t i = 0; i < self->n; i++) {
        if (x[i] == 0)
            continue;
        double r = fabs(x[i]);
        sum += p->value(p, r) - kink * r;
        if (g)
            g[i] -= copysign(kink - p->slope(p, r), x[i]);
    }
    return sum;
}

static px_prox *concave_new(px_env *env, penalty p, const px_separable *added, size_t n);

static px_prox *plus(px_prox *self, px_env *env, const px_separable *form)
{
    const concave *h = (concave *)self->whole;
    px_separable both = px_separable_add(env, h->added->separable, form, self->n);
    return concave_new(env, h->p, &both, self->n);
}

static px_prox *concave_new(px_env *env, penalty p, const px_separable *added, size_t n)
{
    px_separable kink = px_separable_zero();
    kink.l1 = p.slope(&p, 0);
    px_separable convex = px_separable_add(env, &kink, added, n);
    concave whole = {
        {.apply = apply_whole, .value = value_whole, .n = n}, p, px_separable_new(env, added, n)};
    px_prox *h = px_separable_new(env, &convex, n);
    h->smooth = smooth;
    h->derivative = NULL;
    h->is_indicator = false;
    h->plus = plus;
    h->whole = px_duplicate(env, &whole, 1, sizeof whole);
    return h;
}

static px_prox *create(px_env *env, penalty p, const px_args *args, const char *shape, size_t n)
{
    px_separable zero = px_separable_zero();
    p.w = px_arg_number(args, "w");
    p.shape = px_arg_number(args, shape);
    return concave_new(env, p, &zero, n);
}

static px_prox *create_mcp(px_env *env, const px_args *args, size_t n)
{
    return create(env, (penalty){mcp_value, mcp_slope, mcp_minimise}, args, "gamma", n);
}

static px_prox *create_scad(px_env *env, const px_args *args, size_t n)
{
    return create(env, (penalty){scad_value, scad_slope, scad_minimise}, args, "a", n);
}

static px_prox *create_log_sum(px_env *env, const px_args *args, size_t n)
{
    return create(env, (penalty){log_value, log_slope, log_minimise}, args, "eps", n);
}

#define SPLIT                                                                                      \
    " solve treats it as an l1 term plus a smooth concave one, which it counts with f; h:apply and h:value are those of the whole term."

static const px_option mcp_arguments[] = {
    {"w", "number", "1", "[0, inf)", "the slope at 0"},
    {"gamma", "number", "3", "(0, inf)", "the penalty is flat beyond gamma·w"},
    {0},
};

const px_prox_kind px_mcp_kind = {
    .declaration =
        {
            .name = "mcp",
            .summary =
                "The minimax concave penalty: sparse like l1, without shrinking large entries.",
            .details =
                "Each entry costs w |x| − x²/(2 gamma) up to |x| = gamma·w, and gamma·w²/2 beyond." SPLIT,
            .example = "print(prox.mcp(1, 3):apply({0.5, 2, 4}, 1))",
            .arguments = mcp_arguments,
        },
    .create = create_mcp,
};

static const px_option scad_arguments[] = {
    {"w", "number", "1", "[0, inf)", "the slope at 0"},
    {"a", "number", "3.7", "(1, inf)", "the penalty is flat beyond a·w"},
    {0},
};

const px_prox_kind px_scad_kind = {
    .declaration =
        {
            .name = "scad",
            .summary = "The smoothly clipped absolute deviation: l1 near 0, and flat far from it.",
            .details =
                "Each entry costs w |x| up to |x| = w, then (2 a w |x| − x² − w²)/(2(a − 1)) up to a·w, and (a + 1) w²/2 beyond." SPLIT,
            .example = "print(prox.scad(1, 3.7):apply({0.5, 1.5, 3, 4}, 1))",
            .arguments = scad_arguments,
        },
    .create = create_scad,
};

static const px_option log_sum_arguments[] = {
    {"w", "number", "1", "[0, inf)", "the weight"},
    {"eps", "number", "1", "(0, inf)", "the scale below which it acts like l1"},
    {0},
};

const px_prox_kind px_log_sum_kind = {
    .declaration =
        {
            .name = "log_sum",
            .summary = "The log-sum penalty, between l1 and a count of the nonzero entries.",
            .details = "h(x) = w Σ log(1 + |x[i]|/eps)." SPLIT,
            .example = "print(prox.log_sum(1, 0.5):apply({0.5, 2, 4}, 1))",
            .arguments = log_sum_arguments,
        },
    .create = create_log_sum,
};

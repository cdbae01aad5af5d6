/*
 * Losses that are linear on each side of one kink: the quantile loss and the hinge. The prox moves
 * each entry towards the kink by t times the slope of its side, and stops there.
 */
#include "prox/common.h"

typedef struct {
    px_prox base;
    double kink, fall, rise; /* the slopes are -w fall on the left, and w rise on the right */
    px_each w;
} kinked;

/* A maximum compiles without a branch, which signs at random would mispredict. */
static inline double loss(const kinked *h, double w, double x)
{
    double right = h->rise * (x - h->kink), left = h->fall * (h->kink - x);
    return w * (right > left ? right : left);
}

static double apply(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env;
    const kinked h = *(kinked *)self;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < h.base.n; i++) {
        double w = px_each_at(h.w, i);
        double low = v[i] - t * (w * h.rise), high = v[i] + t * (w * h.fall);
        double x = h.kink > low ? h.kink : low; /* in this order a NaN stays */
        out[i] = x = x > high ? high : x;
        sum += loss(&h, w, x);
    }
    return sum;
}

static double value(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    const kinked *h = (kinked *)self;
    double sum = 0;
    for (size_t i = 0; i < self->n; i++)
        sum += loss(h, px_each_at(h->w, i), x[i]);
    return sum;
}

static void derivative(px_prox *self, const double *v, double t, const double *prox_of_v,
                       double *out)
{
    (void)v, (void)t;
    const kinked *h = (kinked *)self;
    for (size_t i = 0; i < self->n; i++)
        out[i] = prox_of_v[i] != h->kink || px_each_at(h->w, i) == 0;
}

static px_prox *kinked_new(px_env *env, const px_args *args, kinked h, size_t n)
{
    h.base = (px_prox){.apply = apply, .value = value, .derivative = derivative, .n = n};
    h.base.traits = PX_COORDINATEWISE | (h.kink == 0 ? PX_HOMOGENEOUS : 0);
    h.w = px_each_argument(env, args, "w", n);
    return px_duplicate(env, &h, 1, sizeof h);
}

static px_prox *create_quantile(px_env *env, const px_args *args, size_t n)
{
    double tau = px_arg_number(args, "tau");
    return kinked_new(env, args, (kinked){.kink = 0, .fall = 1 - tau, .rise = tau}, n);
}

static px_prox *create_hinge(px_env *env, const px_args *args, size_t n)
{
    return kinked_new(env, args, (kinked){.kink = 1, .fall = 1, .rise = 0}, n);
}

static const px_option quantile_arguments[] = {
    {"tau", "number", PX_REQUIRED, "[0, 1]", "the level: 0.5 for the median"},
    {"w", "number|vector", "1", "[0, inf)", "the weight, or one for each coordinate"},
    {0},
};

const px_prox_kind px_quantile_kind = {
    .declaration =
        {
            .name = "quantile",
            .summary = "The quantile loss, also called the pinball or check loss.",
            .details =
                "h(x) = Σ w[i] max(tau x[i], (tau − 1) x[i]), where x is observed minus fitted. As a function of the fit to observations b, it is prox.quantile(tau):scale(-1):shift(b).",
            .example = "print(prox.quantile(0.9):apply({2, 0.5, -2}, 1))",
            .arguments = quantile_arguments,
        },
    .create = create_quantile,
};

const px_prox_kind px_hinge_kind = {
    .declaration =
        {
            .name = "hinge",
            .summary = "The hinge loss of support vector machines.",
            .details =
                "h(x) = Σ w[i] max(1 − x[i], 0), where x holds the margins: each label, 1 or −1, times its score.",
            .example = "print(prox.hinge():apply({2, 0.5, -2}, 1))",
            .arguments = px_prox_weights_argument,
        },
    .create = create_hinge,
};

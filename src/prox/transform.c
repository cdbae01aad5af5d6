/*
 * weight * h(scale * x - shift). With y = scale * v - shift, its prox is
 * (shift + the prox of t * weight * scale^2 * h at y) / scale.
 */
#include <string.h>

#include "prox/common.h"
#include "prox/separable.h"

typedef struct {
    px_prox base;
    px_prox *inner;
    px_prox *domain; /* the convex part of `inner`: with a tiny step, it projects on the domain */
    px_transform by;
    double *y, *scratch;
} transformed;

static double *to_inner(const transformed *h, const double *x, double *y)
{
    for (size_t i = 0; i < h->base.n; i++)
        y[i] = h->by.scale * x[i] - (h->by.shift ? h->by.shift[i] : 0);
    return y;
}

/* A weight of 0 keeps a constraint. */
static double weighted(const transformed *h, double value)
{
    return isinf(value) ? value : h->by.weight * value;
}

static double inner_step(const transformed *h, double t)
{
    return px_prox_clamp(t * h->by.weight * h->by.scale * h->by.scale, DBL_MIN, DBL_MAX);
}

static double apply(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    transformed *h = (transformed *)self;
    double inner = h->inner->apply(h->inner, env, to_inner(h, v, out), inner_step(h, t), out);
    for (size_t i = 0; i < self->n; i++)
        out[i] = (out[i] + (h->by.shift ? h->by.shift[i] : 0)) / h->by.scale + 0.0;
    return weighted(h, inner);
}

/* To a term that counts nonzero entries, what rounding leaves of the shift is not nothing. */
static void clear_rounding(const transformed *h)
{
    for (size_t i = 0; i < h->base.n; i++)
        if (!px_prox_exceeds(fabs(h->y[i]), fabs(h->by.shift[i]), 1) && !isnan(h->y[i]))
            h->y[i] = 0;
}

/*
 * Adding and removing the shift rounds at the size of the shift, of which the inner term knows
 * nothing. So a point that it refuses is compared with the nearest that it accepts.
 */
static double value(px_prox *self, px_env *env, const double *x)
{
    transformed *h = (transformed *)self;
    to_inner(h, x, h->y);
    if (self->is_nonconvex && h->by.shift)
        clear_rounding(h);
    double inner = h->inner->value(h->inner, env, h->y);
    if (inner != INFINITY || !h->by.shift)
        return weighted(h, inner);
    h->domain->apply(h->domain, env, h->y, DBL_MIN, h->scratch);
    double size = px_prox_peak(h->by.shift, self->n);
    for (size_t i = 0; i < self->n; i++)
        if (!(fabs(h->scratch[i] - h->y[i]) <= px_prox_slack(size, self->n)))
            return INFINITY;
    return weighted(h, h->inner->value(h->inner, env, h->scratch));
}

static double smooth(px_prox *self, px_env *env, const double *x, double *g)
{
    transformed *h = (transformed *)self;
    double *slope = g ? memset(h->scratch, 0, self->n * sizeof *g) : NULL;
    double inner = h->inner->smooth(h->inner, env, to_inner(h, x, h->y), slope);
    for (size_t i = 0; g && i < self->n; i++)
        g[i] += h->by.weight * h->by.scale * slope[i];
    return h->by.weight * inner;
}

/*
 * Mapped back, the prox could miss a kink by rounding, so the inner one is taken again. No term
 * with a derivative needs an env for that.
 */
static void derivative(px_prox *self, const double *v, double t, const double *prox_of_v,
                       double *out)
{
    (void)prox_of_v;
    transformed *h = (transformed *)self;
    h->inner->apply(h->inner, NULL, to_inner(h, v, h->y), inner_step(h, t), h->scratch);
    h->inner->derivative(h->inner, h->y, inner_step(h, t), h->scratch, out);
}

static px_coordinate moved(const void *source, size_t i)
{
    const transformed *h = source;
    px_coordinate at = px_coordinate_of(h->inner->separable, i);
    double shift = h->by.shift ? h->by.shift[i] : 0;
    double a = (at.lower + shift) / h->by.scale + 0.0, b = (at.upper + shift) / h->by.scale + 0.0;
    return (px_coordinate){at.l1 * h->by.weight * fabs(h->by.scale), fmin(a, b), fmax(a, b)};
}

/* A separable form has its kinks at 0, so only bounds can be shifted within it. */
static bool stays_separable(const px_prox *h, px_transform by)
{
    const px_separable *form = h->separable;
    return form && (!by.shift || (form->l2 == 0 && !px_separable_facts(form, h->n).weighted));
}

/* c h(a x) + S(x) is c (h + T)(a x), with T(y) = S(y / a) / c. */
static px_prox *plus(px_prox *self, px_env *env, const px_separable *form)
{
    const transformed *h = (transformed *)self;
    px_transform back = {1 / h->by.weight, 1 / h->by.scale, NULL};
    px_prox *added = px_prox_transform(env, px_separable_new(env, form, self->n), back);
    px_prox *total = px_prox_sum(env, h->inner, added);
    return total ? px_prox_transform(env, total, h->by) : NULL;
}

static px_prox *transformed_new(px_env *env, px_prox *inner, px_prox *domain, px_transform by)
{
    size_t n = inner->n;
    transformed *h = px_alloc(env, 1, sizeof *h);
    *h = (transformed){.base = {.apply = apply, .value = value, .n = n},
                       .inner = inner,
                       .domain = domain,
                       .by = by};
    h->base.traits = inner->traits & (by.shift ? PX_COORDINATEWISE : ~0U);
    if (stays_separable(inner, by)) {
        double l2 = inner->separable->l2 * by.weight * by.scale * by.scale;
        px_separable form = px_separable_gather(env, moved, h, l2, n);
        h->base = *px_separable_new(env, &form, n);
        if (!inner->smooth)
            return &h->base;
    }
    h->base.derivative = inner->derivative ? derivative : NULL;
    h->base.is_indicator = inner->is_indicator;
    h->base.is_nonconvex = inner->is_nonconvex;
    if (inner->plus && !by.shift && by.weight > 0)
        h->base.plus = plus;
    if (inner->groups && !by.shift) {
        px_groups form = *inner->groups;
        form.factor *= by.weight * fabs(by.scale);
        h->base.groups = px_duplicate(env, &form, 1, sizeof form);
    }
    h->y = px_alloc_raw(env, n, sizeof(double));
    h->scratch = px_alloc_raw(env, n, sizeof(double));
    if (inner->smooth) {
        h->base.smooth = smooth;
        h->base.whole = transformed_new(env, inner->whole, inner, by);
    }
    return &h->base;
}

px_prox *px_prox_transform(px_env *env, px_prox *h, px_transform by)
{
    return transformed_new(env, h, h, by);
}

/* Sums of two terms, in the cases where the prox of the sum follows exactly from theirs. */
#include "prox/common.h"
#include "prox/separable.h"

typedef struct {
    px_prox base;
    px_prox *first, *second;
    px_prox *inner; /* what the prox is taken from, in a sum that is not just a composition */
    double *scratch;
} sum;

static double value(px_prox *self, px_env *env, const double *x)
{
    sum *h = (sum *)self;
    return h->first->value(h->first, env, x) + h->second->value(h->second, env, x);
}

static sum *sum_new(px_env *env, px_prox *first, px_prox *second)
{
    sum *h = px_alloc(env, 1, sizeof *h);
    *h = (sum){.first = first, .second = second};
    h->base = (px_prox){.value = value, .n = first->n, .traits = first->traits & second->traits};
    h->base.is_indicator = first->is_indicator && second->is_indicator;
    h->base.is_nonconvex = first->is_nonconvex || second->is_nonconvex;
    return h;
}

static double apply_in_turn(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    sum *h = (sum *)self;
    h->first->apply(h->first, env, v, t, out);
    double second = h->second->apply(h->second, env, out, t, out);
    return h->first->value(h->first, env, out) + second;
}

/* In the next four functions, `first` is separable, and the rule holds for `second`. */

/* Its l2 part joins the prox's own quadratic, which shrinks both v and t. */
static double absorb_l2(const sum *h, const double *v, double t, double *out)
{
    double l2 = h->first->separable->l2;
    px_prox_multiply(out, v, 1 / (1 + t * l2), h->base.n);
    return t * l2 > 1 ? 1 / (1 / t + l2) : t / (1 + t * l2);
}

static double apply_with_l2(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    sum *h = (sum *)self;
    double rest = h->inner->apply(h->inner, env, out, absorb_l2(h, v, t, out), out);
    double l2 = h->first->separable->l2;
    if (l2 == 0)
        return rest;
    px_scaled_norm norm = px_prox_norm(out, self->n);
    return rest + l2 / 2 * norm.size * norm.unit * norm.size * norm.unit;
}

/*
 * In one dimension, l1 |x| is linear on each side of 0. The answer is the prox with the slope of
 * one side if it lands on that side, else 0; and bounds only clamp it.
 */
static double apply_by_sides(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    sum *h = (sum *)self;
    double *right = h->scratch, *left = out;
    t = absorb_l2(h, v, t, out);
    for (size_t i = 0; i < self->n; i++) {
        double pull = t * px_coordinate_of(h->first->separable, i).l1;
        right[i] = px_prox_clamp(out[i] - pull, -DBL_MAX, DBL_MAX);
        left[i] = px_prox_clamp(out[i] + pull, -DBL_MAX, DBL_MAX);
    }
    h->second->apply(h->second, env, right, t, right);
    h->second->apply(h->second, env, left, t, left);
    for (size_t i = 0; i < self->n; i++) {
        px_coordinate at = px_coordinate_of(h->first->separable, i);
        out[i] = px_prox_clamp(right[i] > 0   ? right[i]
                               : left[i] >= 0 ? 0
                                              : left[i],
                               at.lower, at.upper);
    }
    return value(self, env, out);
}

/* Clear of the form's kinks, the answer was the prox of `second` with the slope of its own side. */
static void derivative_by_sides(px_prox *self, const double *v, double t, const double *prox_of_v,
                                double *out)
{
    sum *h = (sum *)self;
    const px_separable *form = h->first->separable;
    double step = absorb_l2(h, v, t, h->scratch), shrink = 1 / (1 + t * form->l2);
    for (size_t i = 0; i < self->n; i++)
        h->scratch[i] -= copysign(step * px_coordinate_of(form, i).l1, prox_of_v[i]);
    h->second->derivative(h->second, h->scratch, step, prox_of_v, out);
    for (size_t i = 0; i < self->n; i++)
        out[i] = px_is_smooth_at(px_coordinate_of(form, i), prox_of_v[i]) ? shrink * out[i] : 0;
}

static px_prox *in_turn(px_env *env, px_prox *first, px_prox *second)
{
    sum *h = sum_new(env, first, second);
    h->base.apply = apply_in_turn;
    return &h->base;
}

/* h plus a form, whose l2 is taken as 0. */
static px_prox *plus_kinks(px_env *env, px_prox *h, px_separable form)
{
    form.l2 = 0;
    px_form_facts is = px_separable_facts(&form, h->n);
    if (!is.weighted && !is.bounded)
        return h;
    px_prox *own = h->plus && !h->smooth ? h->plus(h, env, &form) : NULL;
    if (own)
        return own;
    /* The prox of h keeps every sign and zero, on which alone the form's subgradient depends. */
    if ((h->traits & PX_ABSOLUTE) && is.conic)
        return in_turn(env, px_separable_new(env, &form, h->n), h);
    /* One rising map of all coordinates keeps their order, and so the subgradient of h. */
    if ((h->traits & PX_DIFFERENCES) && is.uniform)
        return in_turn(env, h, px_separable_new(env, &form, h->n));
    return NULL;
}

static px_prox *plus_form(px_env *env, px_prox *h, const px_separable *form);

/* (S + h) + T is (S + T) + h. */
static px_prox *plus_another_form(px_prox *self, px_env *env, const px_separable *form)
{
    sum *h = (sum *)self;
    px_separable both = px_separable_add(env, h->first->separable, form, self->n);
    return plus_form(env, h->second, &both);
}

/* Of the convex part of h. */
static px_prox *plus_form(px_env *env, px_prox *h, const px_separable *form)
{
    if (h->separable) {
        px_separable both = px_separable_add(env, h->separable, form, h->n);
        return px_separable_new(env, &both, h->n);
    }
    sum *total = sum_new(env, px_separable_new(env, form, h->n), h);
    total->base.plus = plus_another_form;
    if (h->traits & PX_COORDINATEWISE) {
        total->base.apply = apply_by_sides;
        total->base.derivative = h->derivative ? derivative_by_sides : NULL;
        total->scratch = px_doubles(env, h->n);
        return &total->base;
    }
    total->base.apply = apply_with_l2;
    total->inner = plus_kinks(env, h, *form);
    return total->inner ? &total->base : NULL;
}

/* A radial prox only rescales, which leaves the subgradient of a homogeneous term as it is. */
static px_prox *radial_last(px_env *env, px_prox *a, px_prox *b)
{
    return (a->traits & PX_HOMOGENEOUS) && (b->traits & PX_RADIAL) ? in_turn(env, a, b) : NULL;
}

static px_prox *convex_sum(px_env *env, px_prox *a, px_prox *b)
{
    if (a->separable || b->separable)
        return a->separable ? plus_form(env, b, a->separable) : plus_form(env, a, b->separable);
    px_prox *h = radial_last(env, a, b);
    return h ? h : radial_last(env, b, a);
}

static double apply_inner(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    px_prox *inner = ((sum *)self)->inner;
    return inner->apply(inner, env, v, t, out);
}

static double smooth(px_prox *self, px_env *env, const double *x, double *g)
{
    px_prox *a = ((sum *)self)->first, *b = ((sum *)self)->second;
    double first = a->smooth ? a->smooth(a, env, x, g) : 0;
    return first + (b->smooth ? b->smooth(b, env, x, g) : 0);
}

static double refuse(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)self, (void)v, (void)t, (void)out;
    px_fail(env, "no exact prox is known for this nonconvex sum as a whole (solve needs only that "
                 "of its convex part, and can use it)");
}

/* A nonconvex term may know how to take in a convex separable one. */
static px_prox *absorbed(px_env *env, px_prox *h, const px_prox *other)
{
    bool fits = h->plus && other->separable && !other->smooth;
    return fits ? h->plus(h, env, other->separable) : NULL;
}

px_prox *px_prox_sum(px_env *env, px_prox *a, px_prox *b)
{
    if (!a->smooth && !b->smooth)
        return convex_sum(env, a, b);
    px_prox *own = a->smooth ? absorbed(env, a, b) : absorbed(env, b, a);
    if (own)
        return own;
    sum *h = sum_new(env, a, b);
    h->inner = convex_sum(env, a, b);
    if (!h->inner)
        return NULL;
    h->base.apply = apply_inner;
    h->base.smooth = smooth;
    h->base.separable = h->inner->separable;
    h->base.whole = &sum_new(env, px_prox_whole(a), px_prox_whole(b))->base;
    h->base.whole->apply = refuse;
    return &h->base;
}

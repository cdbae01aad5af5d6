/*
 * Operations that go entry by entry. At a kink the slope is the mean of those on both sides. That
 * keeps the gradient right where kinks cancel, as in max(z, 0) + log(1 + exp(-|z|)) at z = 0.
 */
#include "array/entrywise.h"

#include "autodiff/rules.h"

static px_array flat(const px_array *a)
{
    return (px_array){px_array_size(a), 1, a->data};
}

void px_entrywise_value(px_env *env, const px_call *c)
{
    (void)env;
    px_array a = flat(c->a.dense), b = flat(c->b.dense), out = flat(&c->out);
    if (c->op < PX_AD_add)
        px_map_entries((px_unary_op)c->op, a.data, out.data, out.rows);
    else if (out.rows > 0)
        px_combine_entries((px_binary_op)(c->op - PX_AD_add), &a, &b, &out);
}

/* As a product, which keeps its digits where |a| is near 1. */
static px_id one_minus_square(px_tape *t, px_id a)
{
    px_id one = NUMBER(1), below = SUB(one, a);
    return MUL(below, ADD(one, a));
}

static px_id one_plus_square(px_tape *t, px_id a)
{
    return ADD(MUL(a, a), NUMBER(1));
}

px_id px_unary_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    px_id g = s->g, y = s->y, a = s->a;
    switch (t->nodes[y].op) {
    case PX_AD_abs:
        return MASK(g, UNARY(sign, a));
    case PX_AD_sqrt:
        return DIV(SCALE(g, 0.5), y);
    case PX_AD_exp:
        return MASK(y, g); /* 0 where y has overflowed in 1 / (1 + y) */
    case PX_AD_expm1:
        return MASK(UNARY(exp, a), g);
    case PX_AD_log:
        return DIV(g, a);
    case PX_AD_log1p:
        return DIV(g, ADD(a, NUMBER(1)));
    case PX_AD_sin:
        return MUL(g, UNARY(cos, a));
    case PX_AD_cos:
        return SCALE(MUL(g, UNARY(sin, a)), -1);
    case PX_AD_tan:
        return MUL(g, one_plus_square(t, y));
    case PX_AD_asin:
        return DIV(g, UNARY(sqrt, one_minus_square(t, a)));
    case PX_AD_acos:
        return SCALE(DIV(g, UNARY(sqrt, one_minus_square(t, a))), -1);
    case PX_AD_atan:
        return DIV(g, one_plus_square(t, a));
    case PX_AD_sinh:
        return MUL(g, UNARY(cosh, a));
    case PX_AD_cosh:
        return MUL(g, UNARY(sinh, a));
    case PX_AD_tanh:
        return MUL(g, UNARY(sech2, a));
    case PX_AD_asinh:
        return DIV(g, UNARY(cosh, y));
    case PX_AD_acosh:
        return DIV(g, UNARY(sinh, y));
    case PX_AD_atanh:
        return DIV(g, one_minus_square(t, a));
    case PX_AD_sigmoid:
        return MUL(SCALE(g, 0.25), UNARY(sech2, SCALE(a, 0.5)));
    case PX_AD_softplus:
        return MUL(g, UNARY(sigmoid, a));
    case PX_AD_relu:
        return MASK(g, BINARY(above, a, NUMBER(0)));
    case PX_AD_erf:
        return MUL(SCALE(g, M_2_SQRTPI), UNARY(exp, SCALE(MUL(a, a), -1)));
    default: /* sech2 */
        return MUL(SCALE(g, -2), MUL(y, UNARY(tanh, a)));
    }
}

/* The masks give the limits at a = 0: a^0 has no slope in a, and 0^b none in b. */
static px_id power_share(px_tape *t, const px_site *s, int k)
{
    if (k)
        return MUL(s->g, MASK(UNARY(log, s->a), s->y));
    return MUL(s->g, MASK(BINARY(pow, s->a, SUB(s->b, NUMBER(1))), s->b));
}

px_id px_binary_share(px_tape *t, const px_site *s, int k)
{
    px_id g = s->g, y = s->y, a = s->a, b = s->b, own = k ? b : a, other = k ? a : b;
    switch (t->nodes[y].op) {
    case PX_AD_add:
        return g;
    case PX_AD_sub:
        return k ? SCALE(g, -1) : g;
    case PX_AD_mul:
        return a != b ? MUL(g, other) : k ? 0 : px_square_share(t, g, a);
    case PX_AD_div:
        return k ? SCALE(DIV(MUL(g, y), b), -1) : DIV(g, b);
    case PX_AD_pow:
        return power_share(t, s, k);
    case PX_AD_maximum:
        return MASK(g, BINARY(above, own, other));
    case PX_AD_minimum:
        return MASK(g, BINARY(above, other, own));
    case PX_AD_mask:
        return k ? MASK(a, g) : MASK(g, b);
    case PX_AD_atan2:
        return DIV(MUL(g, k ? SCALE(a, -1) : b), ADD(MUL(a, a), MUL(b, b)));
    default: /* mod and fmod: y = a - q b for a whole number q */
        return k ? MUL(g, UNARY(round, DIV(SUB(y, a), b))) : g;
    }
}

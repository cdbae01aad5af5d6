/* Sums, extremes and norms, of a whole array or along an axis. */
#include "array/reduce.h"

#include <string.h>

#include "array/entrywise.h"
#include "autodiff/rules.h"

px_shape px_reduced_shape(px_shape a, px_shape b, int variant)
{
    (void)b;
    return variant == PX_WHOLE ? PX_NUMBER_SHAPE
                               : (px_shape){variant == PX_DOWN_COLUMNS ? a.cols : a.rows, 1};
}

static void reduce(px_env *env, px_reduction reduction, const px_call *c)
{
    if (c->variant == PX_WHOLE)
        *c->out.data = px_reduce(reduction, c->a.dense->data, px_array_size(c->a.dense));
    else if (c->variant == PX_ALONG_ROWS)
        px_reduce_rows(reduction, &c->a, c->out.data);
    else
        px_reduce_cols(env, reduction, &c->a, c->out.data);
}

/* Something in the shape of the result, repeated over the operand. A number serves as it is. */
static px_id spread_back(px_tape *t, const px_site *s, px_id reduced)
{
    return s->variant == PX_WHOLE ? reduced
                                  : px_tape_spread(t, reduced, px_shape_of(t, s->a), s->variant);
}

void px_sum_value(px_env *env, const px_call *c)
{
    reduce(env, PX_REDUCE_SUM, c);
}

px_id px_sum_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    return spread_back(t, s, s->g);
}

void px_extreme_value(px_env *env, const px_call *c)
{
    reduce(env, c->op == PX_AD_MIN ? PX_REDUCE_MIN : PX_REDUCE_MAX, c);
}

/* Entries that tie share the adjoint equally. */
px_id px_extreme_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    px_id ties = BINARY(eq, s->a, spread_back(t, s, s->y));
    return MUL(ties,
               spread_back(t, s, DIV(s->g, px_tape_apply(t, PX_AD_SUM, ties, 0, s->variant))));
}

void px_norm_value(px_env *env, const px_call *c)
{
    double p = *c->b.dense->data;
    if (p == 2)
        reduce(env, PX_REDUCE_NORM2, c);
    else
        px_p_norms(c->a.dense, p, c->variant, c->out.data);
}

/* The slope is sign(a) (|a| / y)^(p - 1), and 0 at the kink where y is 0. */
px_id px_norm_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    double p = t->nodes[s->b].number;
    px_id divisor = ADD(s->y, BINARY(eq, s->y, NUMBER(0)));
    px_id slope = DIV(s->a, spread_back(t, s, divisor));
    if (p != 2)
        slope = MUL(UNARY(sign, slope), BINARY(pow, UNARY(abs, slope), NUMBER(p - 1)));
    return MASK(spread_back(t, s, s->g), slope);
}

void px_dot_value(px_env *env, const px_call *c)
{
    (void)env;
    *c->out.data =
        PX_KERNELS(px_entries)->dot(c->a.dense->data, c->b.dense->data, px_array_size(c->a.dense));
}

px_id px_dot_share(px_tape *t, const px_site *s, int k)
{
    return s->a != s->b ? MUL(s->g, k ? s->a : s->b) : k ? 0 : px_square_share(t, s->g, s->a);
}

static void reverse(double *x, size_t n)
{
    for (size_t i = 0; i < n / 2; i++) {
        double first = x[i];
        x[i] = x[n - 1 - i];
        x[n - 1 - i] = first;
    }
}

void px_cumsum_value(px_env *env, const px_call *c)
{
    (void)env;
    size_t n = px_array_size(&c->out);
    double *out = memcpy(c->out.data, c->a.dense->data, n * sizeof *out);
    if (c->variant)
        reverse(out, n);
    px_cumulative_sum(out, out, n);
    if (c->variant)
        reverse(out, n);
}

px_id px_cumsum_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    return px_tape_apply(t, PX_AD_CUMSUM, s->g, 0, !s->variant);
}

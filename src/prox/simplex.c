/*
 * The simplex, the l1 ball and the max norm. Each prox comes down to the level at which
 * the sum of max(u_i - level, 0) is a given total, with u = v or |v|.
 */
#include "kernel/measure.h"
#include "prox/capped.h"
#include "prox/common.h"

typedef struct {
    px_prox base;
    double size; /* the total, radius or weight */
    double *scratch;
} levelled;

/*
 * Michelot's method: the level that the candidates would give is a lower bound, so drop those under
 * it. Each pass drops a third of them or halves the rise of the bound, which makes it linear in n
 * for a fixed precision. `top` is the largest entry; total > 0.
 */
static px_level find_level(double *heights, const double *v, size_t n, bool magnitudes, double top,
                           double total)
{
    const px_measure_kernels *kernels = PX_KERNELS(px_measure);
    /* Only entries within `total` of the top count, and far from 0 their differences are exact. */
    px_level at = {fabs(top) / 2 > total ? top : 0, px_prox_unit(total), .magnitudes = magnitudes};
    total /= at.unit;
    at.coarse = (top - at.origin) / at.unit - total;
    px_survivors left = kernels->keep_above(&at, v, n, heights);
    /* Each rise stops short by its own rounding error, so it takes two idle passes to be sure. */
    for (int idle = 0; idle < 2;) {
        size_t count = left.count;
        at.coarse += fmax(left.excess - total, 0) / count * (1 - DBL_EPSILON * (double)(count - 1));
        left = kernels->keep_above(&(px_level){.unit = 1, .coarse = at.coarse}, heights, count,
                                   heights);
        idle = left.count == count ? idle + 1 : 0;
    }
    at.fine = (left.excess - total) / left.count;
    return at;
}

static double largest(const double *v, size_t n)
{
    double top = -INFINITY;
#pragma omp simd reduction(max : top)
    for (size_t i = 0; i < n; i++)
        top = v[i] > top ? v[i] : top;
    return top;
}

static double l1_norm(const double *x, size_t n)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < n; i++)
        sum += fabs(x[i]);
    return sum;
}

/* Onto the simplex or, with `magnitudes`, the l1 ball. */
static double project(const levelled *h, const double *v, bool magnitudes, double *out)
{
    size_t n = h->base.n;
    double peak = px_prox_peak(v, n);
    if (isnan(peak))
        return px_prox_undefined(out, n);
    if (h->size == 0 || (magnitudes && l1_norm(v, n) <= h->size)) {
        px_prox_multiply(out, v, h->size > 0, n);
        return 0;
    }
    px_level at =
        find_level(h->scratch, v, n, magnitudes, magnitudes ? peak : largest(v, n), h->size);
    PX_KERNELS(px_measure)->part_above(&at, v, n, out);
    return 0;
}

static double apply_simplex(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env, (void)t;
    return project((levelled *)self, v, false, out);
}

static double value_simplex(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    double total = ((levelled *)self)->size, sum = 0, negative = 0;
#pragma omp simd reduction(+ : sum, negative)
    for (size_t i = 0; i < self->n; i++) {
        sum += x[i];
        negative += (fabs(x[i]) - x[i]) / 2;
    }
    return px_prox_indicator(fabs(sum - total) + negative, total, self->n);
}

static double apply_ball(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env, (void)t;
    return project((levelled *)self, v, true, out);
}

static double value_ball(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    double r = ((levelled *)self)->size;
    return px_prox_indicator(l1_norm(x, self->n) - r, r, self->n);
}

/* By Moreau's identity, v less its projection on the l1 ball of radius t w: v cut at the level. */
static double apply_linf(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env;
    const levelled *h = (levelled *)self;
    double cut = px_prox_peak(v, self->n), total = t * h->size;
    if (isnan(cut))
        return px_prox_undefined(out, self->n);
    if (l1_norm(v, self->n) <= total) {
        cut = 0;
    } else if (total > 0) {
        px_level at = find_level(h->scratch, v, self->n, true, cut, total);
        cut = fmax(at.origin + at.unit * (at.coarse + at.fine), 0);
    }
#pragma omp simd
    for (size_t i = 0; i < self->n; i++)
        out[i] = px_prox_clamp(v[i], -cut, cut) + 0.0;
    return h->size * cut;
}

static double value_linf(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    return ((levelled *)self)->size * px_prox_peak(x, self->n);
}

static px_prox *levelled_new(px_env *env, px_prox base, double size)
{
    levelled h = {base, size, px_alloc_raw(env, base.n, sizeof(double))};
    return px_duplicate(env, &h, 1, sizeof h);
}

static px_prox *simplex_plus(px_prox *self, px_env *env, const px_separable *form)
{
    return px_capped_simplex_new(env, self, ((levelled *)self)->size, form);
}

static px_prox *create_simplex(px_env *env, const px_args *args, size_t n)
{
    if (n == 0)
        px_fail(env, "x must have at least one entry");
    px_prox base = {.apply = apply_simplex, .value = value_simplex, .n = n, .plus = simplex_plus};
    base.is_indicator = true;
    return levelled_new(env, base, px_arg_number(args, "total"));
}

static px_prox *create_ball(px_env *env, const px_args *args, size_t n)
{
    px_prox base = {.apply = apply_ball, .value = value_ball, .n = n, .traits = PX_ABSOLUTE};
    base.is_indicator = true;
    return levelled_new(env, base, px_arg_number(args, "r"));
}

static px_prox *create_linf(px_env *env, const px_args *args, size_t n)
{
    px_prox base = {.apply = apply_linf, .value = value_linf, .n = n};
    base.traits = PX_ABSOLUTE | PX_HOMOGENEOUS;
    return levelled_new(env, base, px_arg_number(args, "w"));
}

static const px_option simplex_arguments[] = {
    {"total", "number", "1", "[0, inf)", "what the entries add up to"},
    {0},
};

const px_prox_kind px_simplex_kind = {
    .declaration =
        {
            .name = "simplex",
            .summary = "The constraint x ≥ 0, Σ x[i] = total.",
            .details = "To cap the entries, add a box: prox.simplex() + prox.box(0, 0.3).",
            .example = "print(prox.simplex():apply{0.9, 0.5, -1})",
            .arguments = simplex_arguments,
        },
    .create = create_simplex,
};

const px_prox_kind px_l1_ball_kind = {
    .declaration =
        {
            .name = "l1_ball",
            .summary = "The constraint ‖x‖₁ ≤ r.",
            .example = "print(prox.l1_ball(1):apply{0.9, -0.5, 0.1})",
            .arguments = px_prox_radius_argument,
        },
    .create = create_ball,
};

const px_prox_kind px_linf_kind = {
    .declaration =
        {
            .name = "linf",
            .summary = "The max norm, which flattens the largest entries.",
            .details = "h(x) = w max |x[i]|. For its ball, use prox.box(-r, r).",
            .example = "print(prox.linf(1):apply({3, -2.5, 1}, 1))",
            .arguments = px_prox_weight_argument,
        },
    .create = create_linf,
};

/*
 * The number of nonzero entries, as a penalty and as a bound, plus a separable term that is zero
 * unless the user has added one. Each entry of the prox is either that of the separable term or 0,
 * and keeping it lowers the prox's objective by merit^2 / (2t). The penalty keeps the entries that
 * gain more than w, and the bound those k that gain most.
 */
#include <string.h>

#include "base/system.h"
#include "prox/common.h"
#include "prox/largest.h"
#include "prox/separable.h"

typedef struct {
    px_prox base;
    px_prox *added;
    px_each w;      /* of the penalty */
    size_t most;    /* k of the bound; SIZE_MAX for the penalty */
    double *merits; /* scratch, like the next two */
    double *kept;
    px_ranked *top;
} counted;

/* Leaves the separable term's prox in h->kept. An entry that may not be 0 has infinite merit. */
static void weigh(const counted *h, px_env *env, const double *v, double t)
{
    const px_separable *form = h->added->separable;
    h->added->apply(h->added, env, v, t, h->kept);
    for (size_t i = 0; i < h->base.n; i++) {
        px_coordinate at = px_coordinate_of(form, i);
        double size = fabs(h->kept[i]), target = fabs(v[i]) - t * at.l1;
        if (at.lower > 0 || at.upper < 0)
            h->merits[i] = INFINITY;
        else if (size == 0 || size == target)
            h->merits[i] = size;
        else
            h->merits[i] = sqrt(size) * sqrt(fabs(2 * target - size - t * (form->l2 * size)));
    }
}

static double value(px_prox *self, px_env *env, const double *x)
{
    const counted *h = (counted *)self;
    size_t count = 0;
    double sum = h->added->value(h->added, env, x);
    for (size_t i = 0; i < self->n; i++) {
        count += x[i] != 0;
        sum += (x[i] != 0) * px_each_at(h->w, i);
    }
    return count > h->most ? INFINITY : sum;
}

static double apply_penalty(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    const counted *h = (counted *)self;
    double root = M_SQRT2 * sqrt(t);
    weigh(h, env, v, t);
    for (size_t i = 0; i < self->n; i++)
        out[i] = h->merits[i] <= root * sqrt(px_each_at(h->w, i)) ? 0 : h->kept[i];
    return value(self, env, out);
}

static double apply_bound(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    const counted *h = (counted *)self;
    if (isnan(px_prox_peak(v, self->n)))
        return px_prox_undefined(out, self->n);
    weigh(h, env, v, t);
    size_t count = px_rank_largest(h->merits, self->n, 0, h->top, h->most);
    memset(out, 0, self->n * sizeof *out);
    for (size_t k = 0; k < count; k++)
        out[h->top[k].index] = h->kept[h->top[k].index];
    return h->added->value(h->added, env, out);
}

static px_prox *counted_new(px_env *env, px_each w, size_t most, const px_separable *added,
                            size_t n);

/* There is no prox where the bounds keep more entries from 0 than may be. */
static px_prox *plus(px_prox *self, px_env *env, const px_separable *form)
{
    const counted *h = (counted *)self;
    px_separable both = px_separable_add(env, h->added->separable, form, self->n);
    size_t forced = 0;
    for (size_t i = 0; i < self->n; i++)
        forced += px_coordinate_of(&both, i).lower > 0 || px_coordinate_of(&both, i).upper < 0;
    if (forced > h->most)
        px_fail(env, "the bounds keep %zu entries from 0, but only %zu may be nonzero", forced,
                h->most);
    return counted_new(env, h->w, h->most, &both, self->n);
}

static px_prox *counted_new(px_env *env, px_each w, size_t most, const px_separable *added,
                            size_t n)
{
    bool is_bound = most != SIZE_MAX;
    counted h = {{.value = value, .n = n, .plus = plus}, px_separable_new(env, added, n), w, most};
    h.base.apply = is_bound ? apply_bound : apply_penalty;
    h.base.is_nonconvex = true;
    h.base.is_indicator = is_bound && h.added->is_indicator;
    h.merits = px_alloc_raw(env, n, sizeof(double));
    h.kept = px_alloc_raw(env, n, sizeof(double));
    h.top = px_alloc_raw(env, is_bound ? px_min_size(most, n) : 0, sizeof *h.top);
    return px_duplicate(env, &h, 1, sizeof h);
}

static px_prox *create_penalty(px_env *env, const px_args *args, size_t n)
{
    px_separable zero = px_separable_zero();
    return counted_new(env, px_each_argument(env, args, "w", n), SIZE_MAX, &zero, n);
}

static px_prox *create_bound(px_env *env, const px_args *args, size_t n)
{
    px_separable zero = px_separable_zero();
    return counted_new(env, (px_each){0}, px_arg_size(args, "k"), &zero, n);
}

const px_prox_kind px_l0_kind = {
    .declaration =
        {
            .name = "l0",
            .summary = "The number of nonzero entries, as a penalty. It is not convex.",
            .details =
                "h(x) = Σ w[i] over the i with x[i] ≠ 0. Its prox is hard thresholding at √(2 t w).",
            .example = "print(prox.l0(0.5):apply({2, -0.9, -1.1}, 1))",
            .arguments = px_prox_weights_argument,
        },
    .create = create_penalty,
};

static const px_option bound_arguments[] = {
    {"k", "integer", PX_REQUIRED, "[0, 2147483647]", "the most entries that may be nonzero"},
    {0},
};

const px_prox_kind px_l0_ball_kind = {
    .declaration =
        {
            .name = "l0_ball",
            .summary = "The constraint that at most k entries are nonzero. It is not convex.",
            .details = "Its prox keeps the k entries that are largest in size.",
            .example = "print(prox.l0_ball(2):apply{2, -0.9, -1.1})",
            .arguments = bound_arguments,
        },
    .create = create_bound,
};

/* Terms that act on each coordinate alone: prox(v) = clamp(soft(v, t l1) / (1 + t l2)). */
#include "prox/separable.h"

#include "prox/common.h"

typedef struct {
    px_prox base;
    px_separable form;
} separable;

static double apply(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env;
    return PX_KERNELS(px_step)->step(self->separable, v, NULL, t, out, 0, self->n).value;
}

static double value(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    double sum = 0;
    for (size_t i = 0; i < self->n; i++) {
        px_coordinate h = px_coordinate_of(self->separable, i);
        if (px_prox_exceeds(h.lower - x[i], fabs(h.lower), 1) ||
            px_prox_exceeds(x[i] - h.upper, fabs(h.upper), 1))
            return INFINITY;
        sum += fabs(x[i]) * (h.l1 + self->separable->l2 / 2 * fabs(x[i]));
    }
    return sum;
}

static void derivative(px_prox *self, const double *v, double t, const double *prox_of_v,
                       double *out)
{
    (void)v;
    double slope = 1 / (1 + t * self->separable->l2);
    for (size_t i = 0; i < self->n; i++)
        out[i] = px_is_smooth_at(px_coordinate_of(self->separable, i), prox_of_v[i]) ? slope : 0;
}

px_form_facts px_separable_facts(const px_separable *form, size_t n)
{
    px_form_facts is = {.uniform = true, .conic = true, .symmetric = true};
    size_t count = form->l1s || form->lowers || form->uppers ? n : 1;
    for (size_t i = 0; i < count; i++) {
        px_coordinate h = px_coordinate_of(form, i), first = px_coordinate_of(form, 0);
        is.weighted |= h.l1 != 0;
        is.bounded |= isfinite(h.lower) || isfinite(h.upper);
        is.uniform &= h.l1 == first.l1 && h.lower == first.lower && h.upper == first.upper;
        is.conic &= (h.lower == 0 || isinf(h.lower)) && (h.upper == 0 || isinf(h.upper));
        is.symmetric &= h.lower == -h.upper;
    }
    return is;
}

/* Gives up an array whose entries are all the same for the scalar, which the kernel reads faster.
 */
static void settle(px_env *env, const double **each, double *all, size_t n)
{
    for (size_t i = 1; i < n; i++)
        if ((*each)[i] != (*each)[0])
            return;
    *all = (*each)[0];
    px_release(env, (void *)*each);
    *each = NULL;
}

px_separable px_separable_gather(px_env *env, px_coordinate (*at)(const void *source, size_t i),
                                 const void *source, double l2, size_t n)
{
    px_separable form = px_separable_zero();
    form.l2 = l2;
    if (n == 0)
        return form;
    double *l1s = px_doubles(env, n), *lowers = px_doubles(env, n), *uppers = px_doubles(env, n);
    for (size_t i = 0; i < n; i++) {
        px_coordinate h = at(source, i);
        if (!isfinite(h.l1 + l2) || h.lower == INFINITY || h.upper == -INFINITY)
            px_fail(env, "a weight or bound overflows at entry %zu", i + 1);
        if (h.lower > h.upper)
            px_fail(env, "the bounds leave no room: %g is above %g at entry %zu", h.lower, h.upper,
                    i + 1);
        l1s[i] = h.l1;
        lowers[i] = h.lower;
        uppers[i] = h.upper;
    }
    form.l1s = l1s;
    form.lowers = lowers;
    form.uppers = uppers;
    settle(env, &form.l1s, &form.l1, n);
    settle(env, &form.lowers, &form.lower, n);
    settle(env, &form.uppers, &form.upper, n);
    return form;
}

static px_coordinate added(const void *source, size_t i)
{
    const px_separable *pair = source;
    px_coordinate a = px_coordinate_of(&pair[0], i), b = px_coordinate_of(&pair[1], i);
    return (px_coordinate){a.l1 + b.l1, fmax(a.lower, b.lower), fmin(a.upper, b.upper)};
}

px_separable px_separable_add(px_env *env, const px_separable *a, const px_separable *b, size_t n)
{
    px_separable pair[] = {*a, *b};
    return px_separable_gather(env, added, pair, a->l2 + b->l2, n);
}

px_prox *px_separable_new(px_env *env, const px_separable *form, size_t n)
{
    separable *h = px_alloc(env, 1, sizeof *h);
    px_form_facts is = px_separable_facts(form, n);
    h->form = *form;
    h->base = (px_prox){.apply = apply, .value = value, .n = n, .separable = &h->form};
    h->base.derivative = derivative;
    h->base.is_indicator = !is.weighted && form->l2 == 0;
    h->base.traits = PX_COORDINATEWISE | (is.symmetric ? PX_ABSOLUTE : 0) |
                     (is.conic && form->l2 == 0 ? PX_HOMOGENEOUS : 0);
    return &h->base;
}

static px_prox *penalty_new(px_env *env, const px_args *args, const char *l1_name, size_t n)
{
    px_separable form = px_separable_zero();
    form.l1 = px_arg_number(args, l1_name);
    form.l1s = px_each_argument(env, args, l1_name, n).each;
    form.l2 = px_arg_number(args, "l2");
    return px_separable_new(env, &form, n);
}

static px_prox *create_l1(px_env *env, const px_args *args, size_t n)
{
    return penalty_new(env, args, "w", n);
}

static px_prox *create_elastic_net(px_env *env, const px_args *args, size_t n)
{
    return penalty_new(env, args, "l1", n);
}

static px_prox *create_nonneg(px_env *env, const px_args *args, size_t n)
{
    (void)args;
    return px_separable_new(env, &(px_separable){.lower = 0, .upper = INFINITY}, n);
}

static px_prox *create_box(px_env *env, const px_args *args, size_t n)
{
    px_separable form = {.lower = px_arg_number(args, "lo"), .upper = px_arg_number(args, "hi")};
    form.lowers = px_each_argument(env, args, "lo", n).each;
    form.uppers = px_each_argument(env, args, "hi", n).each;
    for (size_t i = 0; i < n; i++) {
        px_coordinate h = px_coordinate_of(&form, i);
        if (h.lower > h.upper)
            px_fail(env, "the box is empty: lo = %g is above hi = %g at entry %zu", h.lower,
                    h.upper, i + 1);
    }
    return px_separable_new(env, &form, n);
}

static size_t box_length(px_env *env, const px_args *args)
{
    const px_array *lo = px_arg_array(args, "lo"), *hi = px_arg_array(args, "hi");
    if (lo && hi && lo->rows != hi->rows)
        px_fail(env, "lo has %zu entries but hi has %zu", lo->rows, hi->rows);
    return lo ? lo->rows : hi ? hi->rows : 1;
}

const px_prox_kind px_l1_kind = {
    .declaration =
        {
            .name = "l1",
            .summary = "The l1 norm, which makes solutions sparse.",
            .details = "h(x) = Σ w[i] |x[i]|. Its prox is soft thresholding.",
            .example = "print(prox.l1(0.5):apply({2, -0.3, -1}, 1))",
            .arguments = px_prox_weights_argument,
        },
    .create = create_l1,
};

static const px_option elastic_net_arguments[] = {
    {"l1", "number|vector", PX_REQUIRED, "[0, inf)", "the weight of |x[i]|, or one for each entry"},
    {"l2", "number", PX_REQUIRED, "[0, inf)", "the weight of ‖x‖²/2"},
    {0},
};

const px_prox_kind px_elastic_net_kind = {
    .declaration =
        {
            .name = "elastic_net",
            .summary = "The l1 norm plus a squared l2 norm.",
            .details = "h(x) = l1 ‖x‖₁ + l2/2 ‖x‖².",
            .example = "print(prox.elastic_net(0.5, 1):apply({2, -0.3, -1}, 1))",
            .arguments = elastic_net_arguments,
        },
    .create = create_elastic_net,
};

const px_prox_kind px_nonneg_kind = {
    .declaration =
        {
            .name = "nonneg",
            .summary = "The constraint x ≥ 0.",
            .example = "print(prox.nonneg():apply({2, -0.3}, 1))",
        },
    .create = create_nonneg,
};

static const px_option box_arguments[] = {
    {"lo", "number|vector", PX_REQUIRED, "[-inf, inf)", "the lower bound, or one for each entry"},
    {"hi", "number|vector", PX_REQUIRED, "(-inf, inf]", "the upper bound, or one for each entry"},
    {0},
};

const px_prox_kind px_box_kind = {
    .declaration =
        {
            .name = "box",
            .summary = "The constraint lo ≤ x ≤ hi.",
            .details = "Leave a side open with -math.huge or math.huge.",
            .example = "print(prox.box(0, {1, 2}):apply({3, 3}, 1))",
            .arguments = box_arguments,
        },
    .create = create_box,
    .least_length = box_length,
};

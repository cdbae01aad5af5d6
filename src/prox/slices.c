/* Different terms on different slices of x. The prox is that of each term on its own slice. */
#include "prox/separable.h"

typedef struct {
    px_prox base;
    px_slice *parts; /* they cover x: the gaps hold the zero term */
    size_t count;
} sliced;

static double apply(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    const sliced *h = (sliced *)self;
    double total = 0;
    for (const px_slice *part = h->parts; part < h->parts + h->count; part++)
        total += part->h->apply(part->h, env, v + part->first, t, out + part->first);
    return total;
}

static double value(px_prox *self, px_env *env, const double *x)
{
    const sliced *h = (sliced *)self;
    double total = 0;
    for (const px_slice *part = h->parts; part < h->parts + h->count; part++)
        total += part->h->value(part->h, env, x + part->first);
    return total;
}

static double smooth(px_prox *self, px_env *env, const double *x, double *g)
{
    const sliced *h = (sliced *)self;
    double total = 0;
    for (const px_slice *part = h->parts; part < h->parts + h->count; part++)
        if (part->h->smooth)
            total += part->h->smooth(part->h, env, x + part->first, g ? g + part->first : NULL);
    return total;
}

static void derivative(px_prox *self, const double *v, double t, const double *prox_of_v,
                       double *out)
{
    const sliced *h = (sliced *)self;
    for (const px_slice *part = h->parts; part < h->parts + h->count; part++)
        part->h->derivative(part->h, v + part->first, t, prox_of_v + part->first,
                            out + part->first);
}

static const double *from(const double *each, size_t first)
{
    return each ? each + first : NULL;
}

/* Each part takes its own stretch of the form. */
static px_prox *plus(px_prox *self, px_env *env, const px_separable *form)
{
    const sliced *h = (sliced *)self;
    px_slice *parts = px_duplicate(env, h->parts, h->count, sizeof *parts);
    for (px_slice *part = parts; part < parts + h->count; part++) {
        px_separable stretch = *form;
        stretch.l1s = from(form->l1s, part->first);
        stretch.lowers = from(form->lowers, part->first);
        stretch.uppers = from(form->uppers, part->first);
        part->h = px_prox_sum(env, part->h, px_separable_new(env, &stretch, part->h->n));
        if (!part->h)
            return NULL;
    }
    return px_prox_slices(env, parts, h->count, self->n);
}

static px_coordinate coordinate(const void *source, size_t i)
{
    const sliced *h = source;
    size_t low = 0, high = h->count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(h->parts[middle].first <= i ? &low : &high) = middle;
    }
    return px_coordinate_of(h->parts[low].h->separable, i - h->parts[low].first);
}

/* A separable form has one l2 for all coordinates. */
static bool is_separable(const sliced *h)
{
    for (size_t k = 0; k < h->count; k++) {
        const px_separable *form = h->parts[k].h->separable;
        if (!form || form->l2 != h->parts[0].h->separable->l2)
            return false;
    }
    return h->count > 0;
}

static void cover(px_env *env, sliced *h, const px_slice *slices, size_t count)
{
    px_separable zero = px_separable_zero();
    size_t end = 0;
    h->parts = px_alloc(env, 2 * count + 1, sizeof *h->parts);
    for (size_t k = 0; k <= count; k++) {
        size_t next = k < count ? slices[k].first : h->base.n;
        if (next > end)
            h->parts[h->count++] = (px_slice){end, px_separable_new(env, &zero, next - end)};
        if (k < count) {
            h->parts[h->count++] = slices[k];
            end = next + slices[k].h->n;
        }
    }
}

static sliced *sliced_new(px_env *env, const px_slice *slices, size_t count, size_t n)
{
    sliced *h = px_alloc(env, 1, sizeof *h);
    h->base = (px_prox){.apply = apply, .value = value, .n = n, .plus = plus};
    cover(env, h, slices, count);
    h->base.traits = PX_COORDINATEWISE | PX_ABSOLUTE | PX_HOMOGENEOUS;
    h->base.derivative = derivative;
    h->base.is_indicator = true;
    for (const px_slice *part = h->parts; part < h->parts + h->count; part++) {
        h->base.traits &= part->h->traits;
        h->base.is_indicator &= part->h->is_indicator;
        h->base.is_nonconvex |= part->h->is_nonconvex;
        if (!part->h->derivative)
            h->base.derivative = NULL;
    }
    return h;
}

px_prox *px_prox_slices(px_env *env, const px_slice *slices, size_t count, size_t n)
{
    sliced *h = sliced_new(env, slices, count, n);
    if (is_separable(h)) {
        px_separable form =
            px_separable_gather(env, coordinate, h, h->parts[0].h->separable->l2, n);
        h->base.separable = px_duplicate(env, &form, 1, sizeof form);
    }
    for (size_t k = 0; k < count; k++)
        if (slices[k].h->smooth)
            h->base.smooth = smooth;
    if (h->base.smooth) {
        sliced *whole = sliced_new(env, slices, count, n);
        for (size_t k = 0; k < whole->count; k++)
            whole->parts[k].h = px_prox_whole(whole->parts[k].h);
        h->base.whole = &whole->base;
    }
    return &h->base;
}

/*
 * Where the bounds fix the sign of x_i, l1 |x_i| is linear and only moves v_i to some u_i. The prox
 * is then clamp(u - level * normal), for the level that gives the total. Bitran and Hax's variable
 * fixing finds it: take the level as if the free entries had no bounds; if clamping then overshoots
 * the total, entries at the bound that adds least to it stay there, else those at the other bound.
 */
#include "prox/capped.h"

#include "prox/common.h"
#include "prox/separable.h"

typedef struct {
    px_prox base;
    px_prox *set, *bounds;
    px_plane plane;
    double floor; /* the set's own lower bound on every entry */
    size_t *free;
    double *u;
} capped;

static px_coordinate limits(const capped *h, size_t i)
{
    px_coordinate at = px_coordinate_of(h->bounds->separable, i);
    return (px_coordinate){at.l1, at.lower > h->floor ? at.lower : h->floor, at.upper};
}

static double normal(const capped *h, size_t i)
{
    return h->plane.normal ? h->plane.normal[i] : 1;
}

/* The bound at which entry i adds the least to the total, or the most. */
static double extreme(const capped *h, size_t i, bool least)
{
    return least == (normal(h, i) > 0) ? limits(h, i).lower : limits(h, i).upper;
}

/* The free entry with the largest coefficient. */
static size_t find_pivot(const capped *h, size_t count)
{
    size_t pivot = h->free[0];
    for (size_t k = 1; h->plane.normal && k < count; k++)
        if (fabs(normal(h, h->free[k])) > fabs(normal(h, pivot)))
            pivot = h->free[k];
    return pivot;
}

static double ratio(const capped *h, size_t i, size_t pivot)
{
    return h->plane.normal ? normal(h, i) / normal(h, pivot) : 1;
}

/* Writes the free entries, and fixes some. Returns how many stay free; *rest is their total. */
static size_t fix_some(const capped *h, size_t count, double *rest, double *out)
{
    /* Moving along the normal until the pivot is 0 keeps the digits where u is far from 0. */
    size_t pivot = find_pivot(h, count), kept = 0;
    double origin = h->u[pivot], level = 0, squares = 0, excess = -*rest;
    for (size_t k = 0; k < count; k++) {
        double a = ratio(h, h->free[k], pivot);
        level += a * (h->u[h->free[k]] - origin * a);
        squares += a * a;
    }
    level = (level - *rest / normal(h, pivot)) / squares;
    for (size_t k = 0; k < count; k++) {
        size_t i = h->free[k];
        px_coordinate at = limits(h, i);
        double a = ratio(h, i, pivot);
        out[i] = px_prox_clamp(h->u[i] - origin * a - level * a, at.lower, at.upper);
        excess += normal(h, i) * out[i];
    }
    for (size_t k = 0; k < count; k++) {
        size_t i = h->free[k];
        if (out[i] == extreme(h, i, excess > 0))
            *rest -= normal(h, i) * out[i];
        else
            h->free[kept++] = i;
    }
    return kept;
}

static double apply(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    const capped *h = (capped *)self;
    if (isnan(px_prox_peak(v, self->n)))
        return px_prox_undefined(out, self->n);
    double far = DBL_MAX / 4 / self->n, rest = h->plane.total, reached = 0;
    size_t count = 0;
    for (size_t i = 0; i < self->n; i++) {
        px_coordinate at = limits(h, i);
        h->u[i] = px_prox_clamp(v[i] - t * (at.lower >= 0 ? at.l1 : -at.l1), -far, far);
        out[i] = px_prox_clamp(h->u[i], at.lower, at.upper);
        reached += normal(h, i) * out[i];
        if (normal(h, i) != 0)
            h->free[count++] = i;
    }
    bool is_active = !h->plane.one_sided || reached > rest;
    for (size_t before = 0; is_active && count > 0 && count != before;) {
        before = count;
        count = fix_some(h, count, &rest, out);
    }
    return h->bounds->value(h->bounds, env, out);
}

/* The least total that the bounds allow, or the most. */
static double reach(const capped *h, bool least)
{
    double total = 0;
    for (size_t i = 0; i < h->base.n; i++)
        if (normal(h, i) != 0)
            total += normal(h, i) * extreme(h, i, least);
    return total;
}

static bool has_room(const capped *h)
{
    double total = h->plane.total;
    double shortfall = h->plane.one_sided ? 0 : total - reach(h, false);
    return !px_prox_exceeds(fmax(reach(h, true) - total, shortfall), fabs(total) / 2, h->base.n);
}

static double apply_if_room(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    const capped *h = (capped *)self;
    for (size_t i = 0; i < self->n; i++)
        if (limits(h, i).upper < 0)
            px_fail(env, "the simplex needs x >= 0, but entry %zu has the bound %g", i + 1,
                    limits(h, i).upper);
    if (!has_room(h))
        px_fail(env, "the bounds let the %zu entries add up to between %g and %g, not %g", self->n,
                reach(h, true), reach(h, false), h->plane.total);
    self->apply = apply;
    return apply(self, env, v, t, out);
}

static double value(px_prox *self, px_env *env, const double *x)
{
    const capped *h = (capped *)self;
    return h->set->value(h->set, env, x) + h->bounds->value(h->bounds, env, x);
}

static capped *capped_new(px_env *env, px_prox *set, px_plane plane, const px_separable *form)
{
    size_t n = set->n;
    capped h = {{.apply = apply, .value = value, .n = n}, set, px_separable_new(env, form, n)};
    h.base.is_indicator = h.bounds->is_indicator;
    h.plane = plane;
    h.free = px_alloc_raw(env, n, sizeof *h.free);
    h.u = px_alloc_raw(env, n, sizeof *h.u);
    return px_duplicate(env, &h, 1, sizeof h);
}

px_prox *px_capped_simplex_new(px_env *env, px_prox *simplex, double total,
                               const px_separable *form)
{
    capped *h = capped_new(env, simplex, (px_plane){.total = total}, form);
    /* A sum is first built for a trial length, at which a lack of room means nothing. */
    h->base.apply = apply_if_room;
    return &h->base;
}

px_prox *px_capped_plane_new(px_env *env, px_prox *set, px_plane plane, const px_separable *form)
{
    for (size_t i = 0; i < set->n; i++) {
        px_coordinate at = px_coordinate_of(form, i);
        if (at.l1 > 0 && at.lower < 0 && at.upper > 0)
            return NULL;
    }
    capped *h = capped_new(env, set, plane, form);
    h->floor = -INFINITY;
    return has_room(h) ? &h->base : NULL;
}

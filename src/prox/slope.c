/*
 * SLOPE, the sorted l1 norm. With the entries in falling order of size, the sizes of the prox are
 * the falling sequence nearest to |v| - t w, cut off at 0. Pooling adjacent violators finds it.
 */
#include "prox/common.h"
#include "prox/largest.h"

/* Neighbours in the order that end up with the same size. */
typedef struct {
    double mean;
    size_t count;
} pool;

typedef struct {
    px_prox base;
    const double *w;
    px_ranked *order;
    pool *pools;
} sorted_norm;

static void pool_violators(const sorted_norm *h, size_t count, double t)
{
    size_t used = 0;
    for (size_t k = 0; k < count; k++) {
        pool last = {h->order[k].size - t * h->w[k], 1};
        while (used > 0 && h->pools[used - 1].mean < last.mean) {
            pool before = h->pools[--used];
            double both = (double)(before.count + last.count);
            last.mean = before.mean * (before.count / both) + last.mean * (last.count / both);
            last.count += before.count;
        }
        h->pools[used++] = last;
    }
}

static double apply(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env;
    const sorted_norm *h = (sorted_norm *)self;
    size_t n = self->n;
    if (n == 0 || isnan(px_prox_peak(v, n)))
        return n ? px_prox_undefined(out, n) : 0;
    /* An entry that even the least weight takes to 0 needs no place in the order. */
    double least = t * h->w[n - 1], sum = 0;
    size_t count = px_rank_largest(v, n, least, h->order, n);
    pool_violators(h, count, t);
    for (size_t i = 0; i < n; i++)
        out[i] = fabs(v[i]) > least ? v[i] : 0;
    const pool *p = h->pools;
    for (size_t k = 0; k < count; p++) {
        double size = fmax(p->mean, 0);
        for (size_t end = k + p->count; k < end; k++) {
            out[h->order[k].index] = copysign(size, out[h->order[k].index]) + 0.0;
            sum += h->w[k] * size;
        }
    }
    return sum;
}

static double value(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    const sorted_norm *h = (sorted_norm *)self;
    double sum = 0 * px_prox_peak(x, self->n); /* NaN unless x is finite */
    size_t count = px_rank_largest(x, self->n, 0, h->order, self->n);
    for (size_t k = 0; k < count; k++)
        sum += h->w[k] * h->order[k].size;
    return sum;
}

static px_prox *create(px_env *env, const px_args *args, size_t n)
{
    sorted_norm h = {{.apply = apply, .value = value, .n = n}};
    h.base.traits = PX_ABSOLUTE | PX_HOMOGENEOUS;
    h.w = px_each_argument(env, args, "w", n).each;
    for (size_t k = 1; k < n; k++)
        if (h.w[k] > h.w[k - 1])
            px_fail(env, "w must not rise, but w[%zu] = %g is above w[%zu] = %g", k + 1, h.w[k], k,
                    h.w[k - 1]);
    h.order = px_alloc_raw(env, n, sizeof *h.order);
    h.pools = px_alloc_raw(env, n, sizeof *h.pools);
    return px_duplicate(env, &h, 1, sizeof h);
}

static const px_option arguments[] = {
    {"w", "vector", PX_REQUIRED, "[0, inf)", "a weight for each rank, from the largest down"},
    {0},
};

const px_prox_kind px_slope_kind = {
    .declaration =
        {
            .name = "slope",
            .summary =
                "The sorted l1 norm (SLOPE, or OWL), which makes solutions sparse and clustered.",
            .details = "h(x) = Σ w[k] times the k-th largest |x[i]|. The weights must not rise.",
            .example = "print(prox.slope{2, 1, 0.5}:apply({4, -4.5, 0.2}, 1))",
            .arguments = arguments,
        },
    .create = create,
};

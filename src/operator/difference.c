/* Differences of order k: (Lx)[i] = sum over j of (-1)^(k - j) C(k, j) x[i + j]. */
#include <math.h>

#include "kernel/stencil.h"
#include "operator/common.h"

enum {
    MAX_ORDER = 32
};

typedef struct {
    px_operator base;
    size_t order;
    double weight[MAX_ORDER + 1];
    ptrdiff_t ahead[MAX_ORDER + 1], behind[MAX_ORDER + 1]; /* j and -j */
} difference;

static void run_stencil(px_stencil taps, const double *x, double *out, size_t n)
{
    int parts = px_operator_parts(n * taps.count);
#pragma omp parallel for num_threads(px_team(parts))
    for (int part = 0; part < parts; part++) {
        size_t first = px_part_start(n, part, parts, 8), end = px_part_start(n, part + 1, parts, 8);
        PX_KERNELS(px_stencils)->apply(taps, x + first, out + first, end - first);
    }
}

static void apply(px_operator *self, px_env *env, const double *x, double *out)
{
    (void)env;
    const difference *d = (difference *)self;
    run_stencil((px_stencil){d->order + 1, d->weight, d->ahead}, x, out, self->rows);
}

/* For an entry near either end, where fewer rows meet. */
static double adjoint_entry(const difference *d, const double *y, size_t i)
{
    double sum = 0;
    for (size_t j = 0; j <= px_min_size(i, d->order); j++)
        if (i - j < d->base.rows)
            sum += d->weight[j] * y[i - j];
    return sum;
}

static void adjoint(px_operator *self, px_env *env, const double *y, double *out)
{
    (void)env;
    const difference *d = (difference *)self;
    size_t k = d->order;
    for (size_t i = 0; i < k; i++) {
        out[i] = adjoint_entry(d, y, i);
        out[self->rows + i] = adjoint_entry(d, y, self->rows + i);
    }
    if (self->rows > k)
        run_stencil((px_stencil){k + 1, d->weight, d->behind}, y + k, out + k, self->rows - k);
}

static px_sparse entries(px_operator *self, px_env *env)
{
    const difference *d = (difference *)self;
    px_sparse s = px_sparse_new(env, self->rows, self->cols, self->stored);
    for (size_t i = 0; i < self->rows; i++) {
        px_open_row(&s, i);
        for (size_t j = 0; j <= d->order; j++)
            px_append_entry(&s, i, i + j, d->weight[j]);
    }
    return s;
}

px_operator *px_operator_difference(px_env *env, size_t n, size_t order)
{
    if (order > MAX_ORDER)
        px_fail(env, "the order must be at most %d, found %zu", MAX_ORDER, order);
    if (order >= n)
        px_fail(env, "differences of order %zu need more than %zu entries, but n is %zu", order,
                order, n);
    difference *d = px_alloc(env, 1, sizeof *d);
    d->base = (px_operator){n - order, n, apply, adjoint, entries, (n - order) * (order + 1)};
    /* First differences have the singular values 2 sin(j pi / 2n), for j < n. */
    d->base.norm = pow(2 * cos(M_PI_2 / (double)n), (double)order);
    d->base.norm_is_exact = order <= 1;
    d->order = order;
    double weight = order % 2 ? -1 : 1;
    for (size_t j = 0; j <= order; j++) {
        d->weight[j] = weight;
        d->ahead[j] = (ptrdiff_t)j;
        d->behind[j] = -(ptrdiff_t)j;
        weight = -weight * (double)(order - j) / (double)(j + 1);
    }
    return &d->base;
}

static px_operator *create(px_env *env, const px_args *args)
{
    return px_operator_difference(env, px_arg_size(args, "n"), px_arg_size(args, "order"));
}

static const px_option arguments[] = {
    {"n", "integer", PX_REQUIRED, PX_SIZE_RANGE, "the length of x"},
    {"order", "integer", "1", "[0, 32]", "how often to take differences; 0 gives the identity"},
    {0},
};

const px_operator_kind px_difference_operator = {
    {"difference", "Differences of neighbouring entries.",
     "(Lx)[i] = x[i + 1] − x[i], taken `order` times, so Lx has n − order entries.",
     "print(operator.difference(4) * {1, 4, 9, 16})", arguments},
    create,
};

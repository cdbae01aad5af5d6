/* Forward differences of an image, with 0 past its last row and column. */
#include <math.h>
#include <string.h>

#include "kernel/stencil.h"
#include "operator/common.h"

typedef struct {
    px_operator base;
    size_t m, n;
} gradient;

static void subtract_from_next(const double *x, size_t step, double *out, size_t count)
{
    px_stencil taps = {2, (const double[]){-1, 1}, (const ptrdiff_t[]){0, (ptrdiff_t)step}};
    PX_KERNELS(px_stencils)->apply(taps, x, out, count);
}

static void apply(px_operator *self, px_env *env, const double *x, double *out)
{
    (void)env;
    size_t m = ((gradient *)self)->m, n = ((gradient *)self)->n;
#pragma omp parallel for num_threads(px_team(px_operator_parts(self->rows)))
    for (size_t i = 0; i < m; i++) {
        double *down = out + i * n, *along = down + m * n;
        if (i + 1 < m)
            subtract_from_next(x + i * n, n, down, n);
        else
            memset(down, 0, n * sizeof *down);
        subtract_from_next(x + i * n, 1, along, n - 1);
        along[n - 1] = 0;
    }
}

/* Row i of minus the divergence. The differences that are always 0 take no part. */
static void adjoint_row(const gradient *g, const double *y, size_t i, double *out)
{
    size_t n = g->n, count = 0;
    const double *down = y + i * n, *along = down + g->m * n;
    double weight[4];
    ptrdiff_t offset[4];
    if (i > 0) {
        weight[count] = 1;
        offset[count++] = -(ptrdiff_t)n;
    }
    if (i + 1 < g->m) {
        weight[count] = -1;
        offset[count++] = 0;
    }
    const px_stencil_kernels *kernels = PX_KERNELS(px_stencils);
    kernels->apply((px_stencil){count, weight, offset}, down, out, 1);
    if (n == 1)
        return;
    kernels->apply((px_stencil){count, weight, offset}, down + n - 1, out + n - 1, 1);
    out[0] -= along[0];
    out[n - 1] += along[n - 2];
    weight[count] = 1;
    offset[count++] = along - down - 1;
    weight[count] = -1;
    offset[count++] = along - down;
    kernels->apply((px_stencil){count, weight, offset}, down + 1, out + 1, n - 2);
}

static void adjoint(px_operator *self, px_env *env, const double *y, double *out)
{
    (void)env;
    const gradient *g = (gradient *)self;
#pragma omp parallel for num_threads(px_team(px_operator_parts(self->rows)))
    for (size_t i = 0; i < g->m; i++)
        adjoint_row(g, y, i, out + i * g->n);
}

/* The row of the difference from `pixel` to the one `step` further on; empty for a step of 0. */
static void add_difference(px_sparse *s, size_t row, size_t pixel, size_t step)
{
    px_open_row(s, row);
    if (step > 0) {
        px_append_entry(s, row, pixel, -1);
        px_append_entry(s, row, pixel + step, 1);
    }
}

static px_sparse entries(px_operator *self, px_env *env)
{
    size_t m = ((gradient *)self)->m, n = ((gradient *)self)->n, pixels = self->cols;
    px_sparse s = px_sparse_new(env, self->rows, pixels, self->stored);
    for (size_t pixel = 0; pixel < pixels; pixel++)
        add_difference(&s, pixel, pixel, pixel + n < pixels ? n : 0);
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < n; j++)
            add_difference(&s, pixels + i * n + j, i * n + j, j + 1 < n);
    return s;
}

/* That of first differences. */
static double norm_along(size_t n)
{
    return n > 1 ? 2 * cos(M_PI_2 / (double)n) : 0;
}

px_operator *px_operator_gradient(px_env *env, size_t m, size_t n)
{
    size_t rows = px_pixel_count(env, 2 * m, n);
    gradient *g = px_alloc(env, 1, sizeof *g);
    *g = (gradient){{rows, m * n, apply, adjoint, entries, 2 * (rows - m - n)}, m, n};
    g->base.norm = hypot(norm_along(m), norm_along(n));
    g->base.norm_is_exact = true;
    return &g->base;
}

static px_operator *create(px_env *env, const px_args *args)
{
    return px_operator_gradient(env, px_arg_size(args, "m"), px_arg_size(args, "n"));
}

static const px_option arguments[] = {
    {"m", "integer", PX_REQUIRED, PX_SIZE_RANGE, "the rows of the image"},
    {"n", "integer", PX_REQUIRED, PX_SIZE_RANGE, "its columns"},
    {0},
};

const px_operator_kind px_gradient_operator = {
    {"gradient", "The forward differences of an image.",
     "x holds the image X row by row. Lx holds two images of that size: X[i + 1, j] − X[i, j], "
     "and then X[i, j + 1] − X[i, j], with 0 past the last row and column.",
     "print(operator.gradient(2, 2) * {1, 2, 4, 8})", arguments},
    create,
};

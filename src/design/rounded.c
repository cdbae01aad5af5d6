#include "design/rounded.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/team.h"
#include "kernel/columns.h"

enum {
    LEAST_ENTRIES = 1 << 17,
    LEAST_COLUMNS = 200,
    GRAIN = 200000
};

/* Half a unit, and a margin for the rounding of the sums. */
static const double ERROR_IN_UNITS = 0.51;

px_rounded_design *px_rounded_design_new(px_env *env, const px_design *d)
{
    if (d->width != d->cols || d->cols < LEAST_COLUMNS || d->rows * d->cols < LEAST_ENTRIES)
        return NULL;
    px_rounded_design r = {d, px_alloc_raw(env, d->rows * d->cols, sizeof *r.entries),
                           px_doubles(env, d->cols)};
    return px_duplicate(env, &r, 1, sizeof r);
}

/* `inverses` is scratch space. */
static void fill(const px_rounded_design *r, size_t first, size_t end, double *inverses)
{
    const px_design *d = r->design;
    const px_column_kernels *kernels = PX_KERNELS(px_column);
    for (size_t i = 0; i < d->rows; i++)
        kernels->raise(d->dense + i * d->cols + first, r->units + first, end - first);
    for (size_t j = first; j < end; j++) {
        r->units[j] = fmax(r->units[j] / INT16_MAX, DBL_MIN);
        inverses[j] = 1 / r->units[j];
    }
    for (size_t i = 0; i < d->rows; i++)
        kernels->round(d->dense + i * d->cols + first, inverses + first,
                       r->entries + i * d->cols + first, end - first);
}

double px_rounded_adjoint(px_rounded_design *r, const double *v, double *out)
{
    size_t rows = r->design->rows, cols = r->design->cols;
    int parts = px_threads_for((double)(rows * cols), GRAIN);
#pragma omp parallel for num_threads(px_team(parts))
    for (int part = 0; part < parts; part++) {
        size_t first = px_part_start(cols, part, parts, 32);
        size_t end = px_part_start(cols, part + 1, parts, 32);
        if (!r->is_filled)
            fill(r, first, end, out);
        memset(out + first, 0, (end - first) * sizeof *out);
        PX_KERNELS(px_column)->add_rounded(r->entries + first, cols, v, rows, out + first,
                                           end - first);
        for (size_t j = first; j < end; j++)
            out[j] *= r->units[j];
    }
    r->is_filled = true;
    double size = 0;
    for (size_t i = 0; i < rows; i++)
        size += fabs(v[i]);
    return ERROR_IN_UNITS * size;
}

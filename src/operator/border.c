#include "operator/border.h"

#include <string.h>

size_t px_axis_origin(const px_axis *axis, size_t k)
{
    size_t size = axis->size;
    if (k >= axis->before && k - axis->before < size)
        return k - axis->before;
    if (axis->border == PX_ZERO_BORDER || k >= px_extent(axis))
        return size;
    size_t period = axis->border == PX_PERIODIC_BORDER ? size : 2 * size;
    size_t phase = (k + period - axis->before % period) % period;
    return phase < size ? phase : period - 1 - phase;
}

/* The place on the extended axis of entry k of the two margins. */
static size_t margin_place(const px_axis *axis, size_t k)
{
    return k < axis->before ? k : k + axis->size;
}

static void extend_row(const void *context, size_t i, double *row)
{
    const px_extended *e = context;
    const px_axis *along = &e->along;
    size_t origin = px_axis_origin(&e->down, i);
    if (origin == e->down.size) {
        memset(row, 0, e->width * sizeof *row);
        return;
    }
    const double *x = e->image + origin * along->size;
    memcpy(row + along->before, x, along->size * sizeof *row);
    for (size_t k = 0; k < along->before + along->after; k++) {
        size_t place = margin_place(along, k), j = px_axis_origin(along, place);
        row[place] = j < along->size ? x[j] : 0;
    }
    memset(row + px_extent(along), 0, (e->width - px_extent(along)) * sizeof *row);
}

px_row_source px_extended_rows(const px_extended *e)
{
    return (px_row_source){extend_row, e};
}

/* A row of a margin waits apart, since another thread may be writing the row that it adds to. */
static double *place_of_row(const px_folded *f, size_t i)
{
    size_t before = f->down.before, n = f->along.size;
    if (i >= before && i - before < f->down.size)
        return f->image + (i - before) * n;
    return f->margins + (i < before ? i : i - f->down.size) * n;
}

static void fold_row(const void *context, size_t i, const double *row)
{
    const px_folded *f = context;
    const px_axis *along = &f->along;
    if (i >= px_extent(&f->down))
        return;
    double *x = memcpy(place_of_row(f, i), row + along->before, along->size * sizeof *row);
    for (size_t k = 0; k < along->before + along->after; k++) {
        size_t place = margin_place(along, k), j = px_axis_origin(along, place);
        if (j < along->size)
            x[j] += row[place];
    }
}

px_row_sink px_folded_rows(const px_folded *f)
{
    return (px_row_sink){fold_row, f};
}

void px_finish_fold(const px_folded *f)
{
    size_t n = f->along.size;
    for (size_t k = 0; k < f->down.before + f->down.after; k++) {
        size_t i = px_axis_origin(&f->down, margin_place(&f->down, k));
        if (i == f->down.size)
            continue;
#pragma omp simd
        for (size_t j = 0; j < n; j++)
            f->image[i * n + j] += f->margins[k * n + j];
    }
}

/* The design of some columns of another. Each keeps its storage, and the rows keep their order. */
#include <string.h>

#include "base/system.h"
#include "base/team.h"
#include "design/design.h"
#include "design/wide.h"

typedef struct {
    const px_design *whole;
    px_design *d;
    uint32_t *place; /* of each column of `whole` in `d`; the spare column for a dropped one */
} picker;

/* Of the `count` columns in `cols`, lists the kept ones' new numbers and their places in `cols`. */
static size_t pick(const picker *p, const int32_t *cols, size_t count, int32_t *numbers,
                   size_t *from)
{
    size_t picked = 0;
    for (size_t k = 0; k < count; k++) {
        if (p->place[cols[k]] < p->d->cols) {
            numbers[picked] = (int32_t)p->place[cols[k]];
            from[picked++] = k;
        }
    }
    return picked;
}

static void pick_dense(px_env *env, const picker *p)
{
    const px_design *whole = p->whole;
    px_design *d = p->d;
    size_t *from = px_alloc_raw(env, whole->width, sizeof *from);
    d->dense_cols = px_alloc_raw(env, whole->width, sizeof *d->dense_cols);
    size_t width = d->width = pick(p, whole->dense_cols, whole->width, d->dense_cols, from);
    size_t rows = px_round_up(d->rows, PX_SLICE);
    d->dense = px_alloc_raw(env, rows * width, sizeof *d->dense);
#pragma omp parallel for num_threads(px_team(px_threads_for((double)(rows * width), 1e4)))
    for (size_t i = 0; i < rows; i++)
        for (size_t k = 0; k < width; k++)
            d->dense[i * width + k] = whole->dense[i * whole->width + from[k]];
    px_release(env, from);
}

static void pick_bits(px_env *env, const picker *p)
{
    const px_design *whole = p->whole;
    px_design *d = p->d;
    size_t *from = px_alloc_raw(env, whole->bit_width, sizeof *from);
    d->bit_cols = px_alloc_raw(env, whole->bit_width, sizeof *d->bit_cols);
    d->bit_width = pick(p, whole->bit_cols, whole->bit_width, d->bit_cols, from);
    size_t rows = px_whole_words(d->rows), words = px_whole_words(d->bit_width) / PX_WORD;
    d->row_bits = px_alloc_raw(env, rows * words, sizeof *d->row_bits);
    d->column_bits = px_alloc(env, rows * words, sizeof *d->column_bits);
#pragma omp parallel for num_threads(px_team(px_threads_for((double)(rows * words), 1e4)))
    for (size_t first = 0; first < (words ? rows : 0); first += PX_WORD) {
        const uint32_t *all =
            whole->column_bits + first / PX_WORD * px_whole_words(whole->bit_width);
        uint32_t *some = d->column_bits + first * words;
        for (size_t k = 0; k < d->bit_width; k++)
            some[k] = all[from[k]];
        for (size_t w = 0; w < words; w++)
            px_transpose_bits(some + w * PX_WORD, d->row_bits + w * rows + first);
    }
    px_release(env, from);
}

/* Writing every entry and keeping only some avoids a branch that cannot be predicted. */
static void pick_slice(const picker *p, size_t slice)
{
    const px_slices all = p->whole->sparse, some = p->d->sparse;
    size_t spare = p->d->cols, ends[PX_SLICE], end = some.start[slice];
    for (size_t r = 0; r < PX_SLICE; r++) {
        size_t to = some.start[slice] + r;
        for (size_t e = all.start[slice] + r; e < all.start[slice + 1]; e += PX_SLICE) {
            size_t column = p->place[px_slice_column(&all, e)];
            px_set_slice_entry(&some, to, column, all.value ? all.value[e] : 1);
            to += (size_t)PX_SLICE * (column != spare);
        }
        ends[r] = to;
        end = px_max_size(end, to - r);
    }
    for (size_t r = 0; r < PX_SLICE; r++)
        for (size_t to = ends[r]; to < end; to += PX_SLICE)
            px_set_slice_entry(&some, to, spare, 0);
    some.start[slice + 1] = end;
    p->d->longest = px_max_size(p->d->longest, (end - some.start[slice]) / PX_SLICE);
}

/* Takes room for all entries, as the pages that are never written cost nothing. */
static void pick_slices(px_env *env, const picker *p)
{
    const px_slices *all = &p->whole->sparse;
    size_t slices = px_round_up(p->d->rows, PX_SLICE) / PX_SLICE;
    p->d->sparse.start = px_alloc(env, slices + 1, sizeof *all->start);
    px_design_reserve_slices(env, p->d, all->start[slices], all->value != NULL);
    for (size_t slice = 0; slice < slices; slice++)
        pick_slice(p, slice);
    if (!p->d->longest)
        p->d->sparse = (px_slices){0};
}

px_design *px_design_columns(px_env *env, const px_design *whole, const int32_t *kept, size_t count)
{
    if (whole->columns)
        return px_wide_columns(env, whole, kept, count);
    px_design *d = px_alloc(env, 1, sizeof *d);
    *d = (px_design){.rows = whole->rows, .cols = count};
    picker p = {whole, d, px_alloc_raw(env, whole->cols + 1, sizeof *p.place)};
    for (size_t j = 0; j <= whole->cols; j++)
        p.place[j] = (uint32_t)count;
    for (size_t k = 0; k < count; k++)
        p.place[kept[k]] = (uint32_t)k;
    pick_dense(env, &p);
    pick_bits(env, &p);
    if (whole->sparse.start)
        pick_slices(env, &p);
    px_release(env, p.place);
    px_design_plan(env, d);
    return d;
}

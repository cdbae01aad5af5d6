#include "design/columns.h"

#include <math.h>
#include <string.h>

#include "base/team.h"

enum {
    SMALL = 1 << 16, /* entries, zeros included, that cost little however they are held */
    BAND = 16,       /* rows that are copied together, so that whole cache lines are written */
    COPY_GRAIN = 50000
};

/* From this share of nonzero entries on, dense arithmetic is the faster. */
static const double LEAST_FILLED = 0.15;

static size_t count_entries(const px_design *d)
{
    size_t count = d->rows * d->width;
    for (size_t k = 0; k < px_whole_words(d->rows) * px_whole_words(d->bit_width) / PX_WORD; k++)
        count += (size_t)__builtin_popcount(d->row_bits[k]);
    return count + (d->sparse.start ? d->sparse.start[(d->rows + PX_SLICE - 1) / PX_SLICE] : 0);
}

static const px_sparse *transpose(px_env *env, const px_design *d, size_t entries)
{
    px_sparse t = px_sparse_new(env, d->cols, d->rows, entries);
    px_design_row row = px_design_row_new(env, d);
    for (size_t i = 0; i < d->rows; i++) {
        px_design_read_row(d, i, &row);
        for (size_t k = 0; k < row.count; k++)
            t.start[row.index[k] + 1] += row.value[k] != 0;
    }
    for (size_t j = 0; j < d->cols; j++)
        t.start[j + 1] += t.start[j];
    size_t *next = px_duplicate(env, t.start, d->cols, sizeof *next);
    for (size_t i = 0; i < d->rows; i++) {
        px_design_read_row(d, i, &row);
        for (size_t k = 0; k < row.count; k++) {
            if (row.value[k] != 0) {
                t.index[next[row.index[k]]] = (int32_t)i;
                t.value[next[row.index[k]]++] = row.value[k];
            }
        }
    }
    px_release(env, next);
    return px_duplicate(env, &t, 1, sizeof t);
}

px_column_store *px_column_store_new(px_env *env, const px_design *d)
{
    px_column_store *store = px_alloc(env, 1, sizeof *store);
    *store = (px_column_store){d, d->columns, .stride = px_round_up(d->rows, PX_SLICE)};
    if (d->columns)
        return store;
    size_t entries = count_entries(d);
    double size = (double)store->stride * (double)d->cols;
    if (size > SMALL && (double)entries < LEAST_FILLED * size) {
        store->sparse = transpose(env, d, entries);
        return store;
    }
    /* Pages that are never written cost nothing, so there is room for all columns if they fit. */
    double room = size > SMALL ? px_room_for(env, 16 * size) / 16 : size;
    store->capacity = room >= size ? d->cols : (size_t)(room / (double)store->stride);
    store->copies = px_alloc_raw(env, store->capacity * store->stride, sizeof *store->copies);
    store->place =
        px_alloc(env, d->cols + 1, sizeof *store->place); /* and the slices' spare column */
    return store;
}

static double *copy_of(const px_column_store *store, size_t j)
{
    return store->copies + (size_t)(store->place[j] - 1) * store->stride;
}

/* Each of the next three adds one part of the design to the copies after the first `old`. */

static void copy_dense(px_env *env, const px_column_store *store, size_t old)
{
    const px_design *d = store->design;
    size_t count = 0, *from = px_alloc_raw(env, store->count - old, sizeof *from);
    for (size_t k = 0; k < d->width; k++)
        if ((size_t)store->place[d->dense_cols[k]] > old)
            from[count++] = k;
#pragma omp parallel for num_threads(px_team(px_threads_for((double)(d->rows * count), COPY_GRAIN)))
    for (size_t first = 0; first < d->rows; first += BAND) {
        size_t end = px_min_size(first + BAND, d->rows);
        for (size_t k = 0; k < count; k++) {
            double *copy = copy_of(store, (size_t)d->dense_cols[from[k]]);
            for (size_t i = first; i < end; i++)
                copy[i] = d->dense[i * d->width + from[k]];
        }
    }
    px_release(env, from);
}

static void copy_bits(const px_column_store *store, size_t old)
{
    const px_design *d = store->design;
    for (size_t k = 0; k < d->bit_width; k++) {
        if ((size_t)store->place[d->bit_cols[k]] <= old)
            continue;
        double *copy = copy_of(store, (size_t)d->bit_cols[k]);
        const uint32_t *words = d->row_bits + k / PX_WORD * px_whole_words(d->rows);
        for (size_t i = 0; i < d->rows; i++)
            copy[i] = words[i] >> k % PX_WORD & 1;
    }
}

static void copy_sliced(const px_column_store *store, size_t old)
{
    const px_slices s = store->design->sparse;
    for (size_t first = 0; first < store->design->rows; first += PX_SLICE) {
        for (size_t e = s.start[first / PX_SLICE]; e < s.start[first / PX_SLICE + 1]; e++) {
            size_t j = px_slice_column(&s, e);
            if ((size_t)store->place[j] > old)
                copy_of(store, j)[first + e % PX_SLICE] += s.value ? s.value[e] : 1;
        }
    }
}

static void fill_copies(px_env *env, const px_column_store *store, size_t old)
{
    const px_design *d = store->design;
    size_t dense = 0;
    for (size_t k = 0; k < d->width; k++)
        dense += (size_t)store->place[d->dense_cols[k]] > old;
    bool mixed = dense < store->count - old;
    if (mixed)
        memset(store->copies + old * store->stride, 0,
               (store->count - old) * store->stride * sizeof *store->copies);
    copy_dense(env, store, old);
    copy_bits(store, old);
    if (mixed && d->sparse.start)
        copy_sliced(store, old);
}

static size_t list_missing(const px_column_store *store, const int32_t *list, size_t count,
                           int32_t *missing)
{
    size_t found = 0;
    for (size_t k = 0; k < count; k++)
        if (!store->place[list[k]])
            missing[found++] = list[k];
    return found;
}

void px_column_store_fetch(px_env *env, px_column_store *store, const int32_t *list, size_t count)
{
    if (store->sparse)
        return;
    if (count > store->capacity)
        px_fail(env, "not enough memory for a copy of %zu columns (prox_lbfgs needs none)", count);
    int32_t *missing = px_alloc_raw(env, count, sizeof *missing);
    size_t wanted = list_missing(store, list, count, missing);
    if (store->count + wanted > store->capacity) {
        memset(store->place, 0, store->design->cols * sizeof *store->place);
        store->count = 0;
        wanted = list_missing(store, list, count, missing);
    }
    size_t old = store->count;
    for (size_t k = 0; k < wanted; k++)
        store->place[missing[k]] = (int32_t)++store->count;
    if (wanted)
        fill_copies(env, store, old);
    px_release(env, missing);
}

px_column px_column_store_get(const px_column_store *store, size_t j)
{
    const px_sparse *t = store->sparse;
    size_t rows = store->design->rows;
    if (!t)
        return (px_column){copy_of(store, j), NULL, rows};
    size_t first = t->start[j], count = t->start[j + 1] - first;
    return (px_column){t->value + first, count < rows ? t->index + first : NULL, count};
}

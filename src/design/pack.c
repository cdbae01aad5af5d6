/* Building a px_design from the user's matrix. */
#include <math.h>
#include <string.h>

#include "base/system.h"
#include "base/team.h"
#include "design/design.h"

enum {
    SAMPLED_ROWS = 384, /* that decide how each column is stored, and so only the speed */
    PACKING_GRAIN = 150000,
    RUN_ROWS = 128, /* that stay together in order of length; whole slices */
    PILES = 8
};

/* A sliced entry costs about as much as three dense ones. */
static const double DENSE_SHARE = 0.3;

/* A row of either kind of matrix. */
typedef struct {
    size_t count;
    const int32_t *index; /* NULL for 0, 1, 2, ... */
    const double *value;
} row_view;

typedef enum {
    SLICED,
    BITS,
    DENSE
} storage;

typedef struct {
    const px_matrix *a;
    px_design *d;
    uint8_t *storage; /* of each column */
    uint32_t *place;  /* and where it is among its kind */
    uint32_t *length; /* the sliced entries in each of the user's rows */
    uint32_t *bits;   /* and its words */
    int threads;
} packer;

/* What the sampled rows hold in one column. */
typedef struct {
    uint16_t entries, ones;
} tally;

static inline row_view row_of(const px_matrix *a, size_t i)
{
    if (a->dense)
        return (row_view){a->cols, NULL, a->dense->data + i * a->cols};
    size_t start = a->sparse->start[i];
    return (row_view){a->sparse->start[i + 1] - start, a->sparse->index + start,
                      a->sparse->value + start};
}

static size_t column_of(const row_view *row, size_t k)
{
    return row->index ? (size_t)row->index[k] : k;
}

static tally *sample_columns(px_env *env, const px_matrix *a, size_t sampled)
{
    tally *seen = px_alloc(env, a->cols, sizeof *seen);
    for (size_t s = 0; s < sampled; s++) {
        row_view row = row_of(a, s * a->rows / sampled);
        for (size_t k = 0; k < row.count; k++) {
            seen[column_of(&row, k)].entries += row.value[k] != 0;
            seen[column_of(&row, k)].ones += row.value[k] == 1;
        }
    }
    return seen;
}

/* The share of ones from which a column goes into bits. Words are paid for whole. */
static double least_share_for_bits(const tally *seen, size_t cols, size_t sampled)
{
    double worthy = PX_KERNELS(px_bits)->worthy_share, ones = 0;
    size_t binary = 0, frequent = 0;
    for (size_t j = 0; j < cols; j++) {
        bool is_binary = seen[j].ones == seen[j].entries;
        bool is_frequent = is_binary && seen[j].ones >= worthy * sampled;
        binary += is_binary;
        frequent += is_frequent;
        ones += is_frequent ? seen[j].ones : 0;
    }
    size_t room = px_whole_words(frequent);
    if (!frequent || ones < worthy * room * sampled)
        return INFINITY;
    return binary <= room + PX_WORD ? 0 : worthy; /* a word more is cheaper than having slices */
}

/* Returns the cost of a row, in dense entries. */
static double choose_storage(px_env *env, packer *p)
{
    size_t cols = p->a->cols, sampled = px_max_size(1, px_min_size(p->a->rows, SAMPLED_ROWS));
    tally *seen = sample_columns(env, p->a, p->a->rows ? sampled : 0);
    double least = least_share_for_bits(seen, cols, sampled), cost = 0;
    for (size_t j = 0; j < cols; j++) {
        double share = (double)seen[j].entries / sampled;
        if (seen[j].ones == seen[j].entries && share >= least) {
            p->storage[j] = BITS;
            cost += PX_KERNELS(px_bits)->worthy_share / DENSE_SHARE;
        } else {
            p->storage[j] = share >= DENSE_SHARE ? DENSE : SLICED;
            cost += share >= DENSE_SHARE ? 1 : share / DENSE_SHARE;
        }
    }
    px_release(env, seen);
    return cost;
}

static int32_t *list_columns(px_env *env, packer *p, storage kind, size_t *count)
{
    for (size_t j = 0; j < p->a->cols; j++)
        if (p->storage[j] == kind)
            p->place[j] = (uint32_t)(*count)++;
    int32_t *list = px_alloc_raw(env, *count, sizeof *list);
    for (size_t j = 0; j < p->a->cols; j++)
        if (p->storage[j] == kind)
            list[p->place[j]] = (int32_t)j;
    return list;
}

static void place_columns(px_env *env, packer *p)
{
    px_design *d = p->d;
    p->storage = px_alloc_raw(env, d->cols, sizeof *p->storage);
    p->place = px_alloc_raw(env, d->cols, sizeof *p->place);
    /* Any other storage costs each row about as much as four more dense columns. */
    if (choose_storage(env, p) + 4 >= d->cols)
        memset(p->storage, DENSE, d->cols);
    d->dense_cols = list_columns(env, p, DENSE, &d->width);
    d->bit_cols = list_columns(env, p, BITS, &d->bit_width);
}

/* What the sample missed in a column of bits, any value but 1, is sliced. */
static bool is_sliced(const uint8_t *storages, size_t j, double value)
{
    return (value != 0) & ((storages[j] == SLICED) | ((storages[j] == BITS) & (value != 1)));
}

/* Counts the row's sliced entries and sets its bits. Returns whether a sliced entry is not 1. */
static bool survey_row(const packer *p, size_t i, uint32_t *restrict words)
{
    const uint8_t *storages = p->storage;
    row_view row = row_of(p->a, i);
    uint32_t length = 0;
    bool valued = false;
    for (size_t k = 0; k < row.count; k++) {
        size_t j = column_of(&row, k);
        if (row.value[k] == 1) {
            length += storages[j] == SLICED;
            if (storages[j] == BITS)
                words[p->place[j] / PX_WORD] |= 1U << p->place[j] % PX_WORD;
        } else if (row.value[k] != 0 && storages[j] != DENSE) {
            length++;
            valued = true;
        }
    }
    p->length[i] = length;
    return valued;
}

/* A counting sort, longest first, which leaves next to no filling in the slices. */
static void sort_rows(px_env *env, packer *p, uint32_t longest)
{
    px_design *d = p->d;
    uint32_t *next = px_alloc(env, (size_t)longest + 2, sizeof *next);
    for (size_t i = 0; i < d->rows; i++)
        next[longest - p->length[i] + 1]++;
    for (size_t k = 1; k <= longest; k++)
        next[k] += next[k - 1];
    d->order = px_alloc_raw(env, d->rows, sizeof *d->order);
    for (size_t i = 0; i < d->rows; i++)
        d->order[next[longest - p->length[i]]++] = (int32_t)i;
    px_release(env, next);
}

/*
 * Deals the runs of sorted rows into piles, so that each thread gets long rows and short ones.
 * Their shares then stay even, whatever a row costs beside its entries on this processor.
 * The rows after the last whole run stay where they are.
 */
static void deal_runs(px_env *env, px_design *d)
{
    int32_t *sorted = px_duplicate(env, d->order, d->rows, sizeof *sorted), *next = d->order;
    for (size_t pile = 0; pile < PILES; pile++)
        for (size_t run = pile; run < d->rows / RUN_ROWS; run += PILES, next += RUN_ROWS)
            memcpy(next, sorted + run * RUN_ROWS, RUN_ROWS * sizeof *next);
    px_release(env, sorted);
}

void px_design_reserve_slices(px_env *env, px_design *d, size_t entries, bool valued)
{
    px_slices *s = &d->sparse;
    if (d->cols <= UINT16_MAX)
        s->narrow = px_alloc_raw(env, entries, sizeof *s->narrow);
    else
        s->wide = px_alloc_raw(env, entries, sizeof *s->wide);
    s->value = valued ? px_alloc_raw(env, entries, sizeof *s->value) : NULL;
}

static void lay_out_slices(px_env *env, packer *p, bool valued)
{
    px_design *d = p->d;
    px_slices *s = &d->sparse;
    size_t slices = px_round_up(d->rows, PX_SLICE) / PX_SLICE;
    s->start = px_alloc(env, slices + 1, sizeof *s->start);
    for (size_t k = 0; k < slices; k++)
        s->start[k + 1] = s->start[k] + (size_t)PX_SLICE * p->length[d->order[k * PX_SLICE]];
    px_design_reserve_slices(env, d, s->start[slices], valued);
}

static void survey_rows(px_env *env, packer *p)
{
    size_t rows = p->d->rows, words = px_whole_words(p->d->bit_width) / PX_WORD;
    p->length = px_alloc_raw(env, rows, sizeof *p->length);
    p->bits = px_alloc(env, rows * words, sizeof *p->bits);
    int valued = 0;
    uint32_t longest = 0;
#pragma omp parallel for num_threads(px_team(p->threads)) reduction(|                              \
                                                                    : valued) reduction(max        \
                                                                                        : longest)
    for (size_t i = 0; i < rows; i++) {
        valued |= survey_row(p, i, p->bits + i * words);
        longest = p->length[i] > longest ? p->length[i] : longest;
    }
    p->d->longest = longest;
    if (longest) {
        sort_rows(env, p, longest);
        deal_runs(env, p->d);
        lay_out_slices(env, p, valued);
    }
}

/* Swaps two corners of each square with a side of 2 * half; `low` has the bits of the left ones. */
static inline void swap_corners(uint32_t *words, size_t half, uint32_t low)
{
    for (uint32_t *top = words; top < words + PX_WORD; top += 2 * half) {
#pragma omp simd
        for (size_t i = 0; i < half; i++) {
            uint32_t change = (top[i] >> half ^ top[i + half]) & low;
            top[i] ^= change << half;
            top[i + half] ^= change;
        }
    }
}

void px_transpose_bits(const uint32_t from[PX_WORD], uint32_t to[PX_WORD])
{
    memcpy(to, from, PX_WORD * sizeof *to);
    swap_corners(to, 16, 0x0000ffff);
    swap_corners(to, 8, 0x00ff00ff);
    swap_corners(to, 4, 0x0f0f0f0f);
    swap_corners(to, 2, 0x33333333);
    swap_corners(to, 1, 0x55555555);
}

static void fill_bits(px_env *env, const packer *p)
{
    px_design *d = p->d;
    size_t rows = px_whole_words(d->rows), words = px_whole_words(d->bit_width) / PX_WORD;
    d->row_bits = px_alloc_raw(env, rows * words, sizeof *d->row_bits);
    d->column_bits = px_alloc_raw(env, rows * words, sizeof *d->column_bits);
#pragma omp parallel for num_threads(px_team(p->threads))
    for (size_t first = 0; first < rows; first += PX_WORD) {
        for (size_t w = 0; w < words; w++) {
            uint32_t *square = d->row_bits + w * rows + first;
            for (size_t i = first; i < first + PX_WORD; i++)
                square[i - first] = i < d->rows ? p->bits[px_design_user_row(d, i) * words + w] : 0;
            px_transpose_bits(square, d->column_bits + first * words + w * PX_WORD);
        }
    }
}

/* Writing every entry and keeping only some avoids a branch that cannot be predicted. */
static void fill_slice_row(const packer *p, size_t i, const row_view *row)
{
    const px_slices s = p->d->sparse;
    size_t e = s.start[i / PX_SLICE] + i % PX_SLICE, end = s.start[i / PX_SLICE + 1];
    for (size_t k = 0; k < row->count && e < end; k++) {
        size_t j = column_of(row, k);
        px_set_slice_entry(&s, e, j, row->value[k]);
        e += (size_t)PX_SLICE * is_sliced(p->storage, j, row->value[k]);
    }
    for (; e < end; e += PX_SLICE)
        px_set_slice_entry(&s, e, p->d->cols, 0);
}

static void fill_dense_row(const packer *p, size_t i, const row_view *row)
{
    const px_design *d = p->d;
    double *out = d->dense + i * d->width;
    if (row->count && !row->index && d->width == d->cols) {
        memcpy(out, row->value, d->width * sizeof *out);
    } else if (row->count && !row->index) {
        for (size_t k = 0; k < d->width; k++)
            out[k] = row->value[d->dense_cols[k]];
    } else {
        memset(out, 0, d->width * sizeof *out);
        for (size_t k = 0; k < row->count; k++)
            if (p->storage[row->index[k]] == DENSE)
                out[p->place[row->index[k]]] = row->value[k];
    }
}

/* Whole slices, so that no two threads write to one. */
static size_t chunk_of(const packer *p)
{
    return px_round_up(p->d->rows / (4 * (size_t)p->threads) + 1, PX_SLICE);
}

/* Returns whether all entries are finite. */
static bool fill_rows(const packer *p)
{
    const px_design *d = p->d;
    double poison = 0; /* 0 * v is NaN unless v is finite */
#pragma omp parallel for num_threads(px_team(p->threads)) reduction(+ : poison) schedule(static, chunk_of(p))
    for (size_t i = 0; i < px_round_up(d->rows, PX_SLICE); i++) {
        row_view row = {0};
        if (i < d->rows && (d->width || p->length[px_design_user_row(d, i)]))
            row = row_of(p->a, px_design_user_row(d, i));
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (size_t k = 0; k < row.count; k++)
            sum += 0 * row.value[k];
        poison += sum;
        if (d->width)
            fill_dense_row(p, i, &row);
        if (d->sparse.start)
            fill_slice_row(p, i, &row);
    }
    return poison == 0;
}

px_design *px_design_new(px_env *env, const char *name, const px_matrix *a)
{
    px_design *d = px_alloc(env, 1, sizeof *d);
    *d = (px_design){.rows = a->rows, .cols = a->cols};
    size_t entries = a->dense ? px_array_size(a->dense) : px_sparse_count(a->sparse);
    packer p = {a, d, .threads = px_threads_for((double)entries, PACKING_GRAIN)};
    place_columns(env, &p);
    if (d->width < d->cols || !d->cols) {
        survey_rows(env, &p);
        fill_bits(env, &p);
    }
    size_t size = px_product(env, px_round_up(d->rows, PX_SLICE), d->width);
    d->dense = px_alloc_raw(env, size, sizeof *d->dense);
    if (!fill_rows(&p))
        px_require_finite_matrix(env, name, a);
    px_release(env, p.storage);
    px_release(env, p.place);
    px_release(env, p.length);
    px_release(env, p.bits);
    px_design_plan(env, d);
    return d;
}

double *px_design_arrange(px_env *env, const px_design *d, const double *values)
{
    double *arranged = px_alloc_raw(env, d->rows, sizeof *arranged);
    for (size_t i = 0; i < d->rows; i++)
        arranged[i] = values[px_design_user_row(d, i)];
    return arranged;
}

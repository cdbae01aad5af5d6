/*
 * The entries are held twice: by rows, for what falls to U, and by columns, for what falls to V.
 * So a thread writes only to rows of its own, and only reads the other factor. It takes that
 * factor a block at a time, which keeps the rows that it gathers in the L2 cache.
 */
#include "problem/factor/stored.h"

#include <string.h>

#include "base/system.h"
#include "base/team.h"
#include "kernel/gather.h"

enum {
    BLOCK_BYTES = 384 << 10,
    LEAST_MEAN_RUN = 12, /* blocks grow until a row has about this many entries in each */
    ROW_COST = 12,       /* of beginning a row, in entries */
    PARTS_A_THREAD = 2,  /* so that a thread that is ahead can take over */
    GRAIN = 60000        /* multiply-adds in U V' that are worth a thread */
};

static const size_t GAP = SIZE_MAX; /* in a group */

/* The matrix or its transpose. */
typedef struct {
    size_t rows, at; /* `at` is where its rows' factor begins in x */
    px_group *groups;
    size_t *first;  /* group of each part, and of the one after the last */
    double *padded; /* a copy of the factor, with aligned rows and a spare one of zeros */
} side;

struct px_stored {
    const px_gather_kernels *kernels;
    size_t rank, stride;
    int threads, parts;
    side sides[2];
    double *values, *weights; /* in the order of the first side */
    size_t *places;           /* of the second side's entries in that order */
    double *squares;          /* of each part */
};

static px_gather job_for(const px_stored *s, int which, int part, double *g)
{
    const side *own = &s->sides[which];
    return (px_gather){
        .groups = own->groups + own->first[part],
        .count = own->first[part + 1] - own->first[part],
        .rank = s->rank,
        .stride = s->stride,
        .u = own->padded,
        .v = s->sides[1 - which].padded,
        .out = g ? g + own->at : NULL,
    };
}

/* What one pass is to do. Without `fit`, the weights are the values themselves. */
typedef struct {
    const double *x;
    double *g, scale;
    bool fit;
    bool skipped[2]; /* the sides of g that stay as they are */
} pass;

static void pad_factors(px_stored *s, const pass *task, int part)
{
    for (const side *own = s->sides; own < s->sides + 2; own++) {
        if (task->skipped[own == s->sides]) /* only the other side gathers these rows */
            continue;
        size_t end = px_part_start(own->rows, part + 1, s->parts, 1);
        for (size_t i = px_part_start(own->rows, part, s->parts, 1); i < end; i++)
            memcpy(own->padded + i * s->stride, task->x + own->at + i * s->rank,
                   s->rank * sizeof(double));
    }
}

static void along_rows(px_stored *s, const pass *task, int part)
{
    px_gather job = job_for(s, 0, part, task->g);
    size_t first = s->sides[0].first[part] * PX_GROUP;
    if (task->fit)
        s->squares[part] =
            s->kernels->misfit(&job, s->values + first, task->scale, s->weights + first);
    else if (!task->skipped[0])
        s->kernels->combine(&job, s->values + first, NULL);
}

static void along_columns(px_stored *s, const pass *task, int part)
{
    px_gather job = job_for(s, 1, part, task->g);
    s->kernels->combine(&job, task->fit ? s->weights : s->values,
                        s->places + s->sides[1].first[part] * PX_GROUP);
}

static void run_pass(px_stored *s, const pass *task)
{
    static void (*const stages[])(px_stored *, const pass *, int) = {pad_factors, along_rows,
                                                                     along_columns};
    int count = task->g && !task->skipped[1] ? 3 : 2;
    if (s->threads == 1) {
        for (int stage = 0; stage < count; stage++)
            stages[stage](s, task, 0);
        return;
    }
#pragma omp parallel num_threads(px_team(s->threads))
    for (int stage = 0; stage < count; stage++) {
#pragma omp for schedule(dynamic)
        for (int part = 0; part < s->parts; part++)
            stages[stage](s, task, part);
    }
}

double px_stored_misfit(px_stored *s, const double *x, double scale, double *g)
{
    run_pass(s, &(pass){x, g, scale, true});
    double squares = 0;
    for (int part = 0; part < s->parts; part++)
        squares += s->squares[part];
    return squares;
}

void px_stored_multiply(px_stored *s, const double *x, double *g)
{
    run_pass(s, &(pass){.x = x, .g = g});
}

void px_stored_multiply_side(px_stored *s, int which, const double *x, double *g)
{
    run_pass(s, &(pass){.x = x, .g = g, .skipped = {which != 0, which != 1}});
}

/* Where a part begins, among ranges of rows that cost about the same. */
static size_t first_row(const px_sparse *a, int part, int parts, size_t not_before)
{
    size_t cost = px_part_start(px_sparse_count(a) + ROW_COST * a->rows, part, parts, 1);
    size_t row = not_before;
    while (a->start[row] + ROW_COST * row < cost)
        row++;
    return row;
}

/* The columns of a block. */
static size_t block_width(const px_sparse *a, size_t stride)
{
    size_t by_cache = (a->cols * stride * sizeof(double) - 1) / BLOCK_BYTES + 1;
    size_t by_entries = px_sparse_count(a) / a->rows / LEAST_MEAN_RUN;
    size_t blocks = px_max_size(1, px_min_size(by_cache, by_entries));
    return (a->cols + blocks - 1) / blocks;
}

static size_t group_count(const px_sparse *a)
{
    size_t count = 0;
    for (size_t i = 0; i < a->rows; i++)
        count += (a->start[i + 1] - a->start[i] + PX_GROUP - 1) / PX_GROUP;
    return count;
}

/* A side in the making. */
typedef struct {
    const px_sparse *a;
    px_group *next_group;
    size_t *next_source;
    size_t *next_entry; /* of each row */
} builder;

/* A group goes with the block that holds its middle, so only a row's last group has gaps. */
static void place_row(builder *b, size_t row, size_t end_col)
{
    const px_sparse *a = b->a;
    size_t e = b->next_entry[row], end = a->start[row + 1];
    while (e < end && (size_t)a->index[px_min_size(e + PX_GROUP / 2, end - 1)] < end_col) {
        px_group *group = b->next_group++;
        group->row = (int32_t)row;
        for (size_t k = 0; k < PX_GROUP; k++, e++) {
            group->cols[k] = e < end ? a->index[e] : (int32_t)a->cols;
            *b->next_source++ = e < end ? e : GAP;
        }
    }
    b->next_entry[row] = e;
}

/* Fills in the side, and returns where each entry of its groups stood in a. */
static size_t *lay_out(px_env *env, const px_stored *s, const px_sparse *a, side *own)
{
    size_t count = group_count(a), width = block_width(a, s->stride);
    size_t *sources = px_alloc(env, count * PX_GROUP + PX_GATHER_AHEAD, sizeof *sources);
    own->rows = a->rows;
    own->groups = px_alloc_raw(env, count, sizeof *own->groups);
    own->first = px_alloc(env, (size_t)s->parts + 1, sizeof *own->first);
    own->padded = px_doubles(env, (a->rows + 1) * s->stride);
    builder b = {a, own->groups, sources, px_duplicate(env, a->start, a->rows, sizeof *a->start)};
    size_t begin = 0;
    for (int part = 1; part <= s->parts; part++) {
        size_t end = first_row(a, part, s->parts, begin);
        for (size_t col = 0; col < a->cols; col += width)
            for (size_t row = begin; row < end; row++)
                place_row(&b, row, col + width);
        own->first[part] = (size_t)(b.next_group - own->groups);
        begin = end;
    }
    px_release(env, b.next_entry);
    return sources;
}

static size_t entries_of(const px_stored *s, int which)
{
    return s->sides[which].first[s->parts] * PX_GROUP;
}

/* Lays out the transpose, given where each entry of the first side stood in a. */
static void lay_out_columns(px_env *env, px_stored *s, const px_sparse *a, const size_t *sources)
{
    /* Each entry takes its place in the first side along, as its value. */
    px_sparse tagged = {a->rows, a->cols, a->start, a->index, s->weights};
    for (size_t e = 0; e < entries_of(s, 0); e++)
        if (sources[e] != GAP)
            tagged.value[sources[e]] = (double)e;
    px_sparse transpose = px_sparse_transpose(env, &tagged);
    s->sides[1].at = a->rows * s->rank;
    size_t *places = s->places = lay_out(env, s, &transpose, &s->sides[1]);
    for (size_t e = 0; e < entries_of(s, 1); e++) /* a gap repeats a weight, times a row of zeros */
        places[e] = places[e] == GAP ? places[e - 1] : (size_t)transpose.value[places[e]];
    px_sparse_release(env, &transpose);
}

px_stored *px_stored_new(px_env *env, const px_sparse *a, size_t rank)
{
    px_stored *s = px_alloc(env, 1, sizeof *s);
    s->kernels = PX_KERNELS(px_gather);
    s->rank = rank;
    s->stride = px_round_up(rank, PX_GATHER_UNIT);
    double work = (double)(px_sparse_count(a) + a->rows + a->cols) * (double)(s->stride + 16);
    s->threads = px_threads_for(work, GRAIN);
    s->parts = s->threads == 1 ? 1 : PARTS_A_THREAD * s->threads;
    s->squares = px_doubles(env, (size_t)s->parts);
    size_t *sources = lay_out(env, s, a, &s->sides[0]), count = entries_of(s, 0);
    s->values = px_doubles(env, count);
    s->weights = px_doubles(env, count);
    for (size_t e = 0; e < count; e++)
        s->values[e] = sources[e] == GAP ? 0 : a->value[sources[e]];
    lay_out_columns(env, s, a, sources);
    px_release(env, sources);
    return s;
}

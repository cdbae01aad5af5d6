/*
 * Each thread keeps the last p rows in a ring. Where the mask is a column times a row, as a
 * Gaussian or a box is, rows are filtered on their way into the ring, and the column does the rest.
 */
#include "operator/sliding.h"

#include <float.h>
#include <math.h>

#include "kernel/stencil.h"
#include "operator/common.h"

/* The nonzero entries of a mask. */
typedef struct {
    size_t count;
    double *weight;
    ptrdiff_t *row, *column;
} tap_list;

struct px_sliding {
    size_t m, n, p;
    size_t stride;     /* of the ring's rows */
    tap_list entering; /* the row of a mask of rank one; else empty */
    tap_list taps;
    int parts;
    double *rings;      /* for each part, p rows and a spare one */
    ptrdiff_t *offsets; /* for each part, where the taps are in its ring just now */
    size_t offsets_apart;
};

static size_t largest_entry(const px_array *mask)
{
    size_t largest = 0;
    for (size_t e = 0; e < px_array_size(mask); e++)
        largest = fabs(mask->data[e]) > fabs(mask->data[largest]) ? e : largest;
    return largest;
}

/* Whether it is, but for rounding, the product of the column and row through its largest entry. */
static bool has_rank_one(const px_array *mask)
{
    size_t q = mask->cols, at = largest_entry(mask);
    const double *row = mask->data + at / q * q, *column = mask->data + at % q;
    double pivot = mask->data[at];
    if (mask->rows == 1 || q == 1 || pivot == 0)
        return false;
    for (size_t e = 0; e < px_array_size(mask); e++) {
        double product = column[e / q * q] / pivot * row[e % q];
        if (fabs(mask->data[e] - product) > 4 * DBL_EPSILON * fabs(pivot))
            return false;
    }
    return true;
}

size_t px_sliding_cost(const px_array *mask)
{
    size_t nonzeros = 0;
    for (size_t e = 0; e < px_array_size(mask); e++)
        nonzeros += mask->data[e] != 0;
    return has_rank_one(mask) ? px_min_size(nonzeros, mask->rows + mask->cols) : nonzeros;
}

/* Of the rows x cols block at `corner`, in a mask whose rows are `stride` apart. */
static tap_list list_taps(px_env *env, const double *corner, size_t rows, size_t cols,
                          size_t stride)
{
    size_t most = rows * cols;
    tap_list list = {0, px_doubles(env, most), px_alloc(env, most, sizeof(ptrdiff_t)),
                     px_alloc(env, most, sizeof(ptrdiff_t))};
    for (size_t e = 0; e < most; e++) {
        list.weight[list.count] = corner[e / cols * stride + e % cols];
        list.row[list.count] = (ptrdiff_t)(e / cols);
        list.column[list.count] = (ptrdiff_t)(e % cols);
        list.count += list.weight[list.count] != 0;
    }
    return list;
}

static void split_mask(px_sliding *s, px_env *env, const px_array *mask)
{
    size_t q = mask->cols, at = largest_entry(mask);
    s->entering = list_taps(env, mask->data + at / q * q, 1, q, q);
    s->taps = list_taps(env, mask->data + at % q, mask->rows, 1, q);
    for (size_t k = 0; k < s->taps.count; k++)
        s->taps.weight[k] /= mask->data[at];
}

px_sliding *px_sliding_new(px_env *env, const px_array *mask, size_t m, size_t n)
{
    size_t line = PX_ALIGNMENT / sizeof(double), p = mask->rows, q = mask->cols;
    px_sliding *s = px_alloc(env, 1, sizeof *s);
    /* An odd number of cache lines, so that the rows do not compete for one set. */
    *s = (px_sliding){m, n, p, (px_round_up(n + q - 1, line) / line | 1) * line};
    if (has_rank_one(mask))
        split_mask(s, env, mask);
    else
        s->taps = list_taps(env, mask->data, p, q, q);
    s->parts = px_operator_parts(m > 1 ? px_product(env, m * n, px_sliding_cost(mask)) : 0);
    size_t parts = (size_t)s->parts;
    s->rings = px_alloc_raw(env, px_product(env, parts * (p + 1), s->stride), sizeof *s->rings);
    s->offsets_apart = px_round_up(s->taps.count, line);
    s->offsets = px_alloc_raw(env, parts * s->offsets_apart, sizeof *s->offsets);
    return s;
}

static void take_row(const px_sliding *s, px_row_source in, size_t i, double *ring)
{
    double *slot = ring + i % s->p * s->stride, *spare = ring + s->p * s->stride;
    const tap_list *filter = &s->entering;
    in.read(in.context, i, filter->count ? spare : slot);
    if (filter->count)
        PX_KERNELS(px_stencils)
            ->apply((px_stencil){filter->count, filter->weight, filter->column}, spare, slot, s->n);
}

static px_stencil taps_for_row(const px_sliding *s, size_t i, ptrdiff_t *offset)
{
    ptrdiff_t p = (ptrdiff_t)s->p, first = (ptrdiff_t)(i % s->p);
    for (size_t k = 0; k < s->taps.count; k++) {
        ptrdiff_t slot = first + s->taps.row[k];
        offset[k] = (slot < p ? slot : slot - p) * (ptrdiff_t)s->stride + s->taps.column[k];
    }
    return (px_stencil){s->taps.count, s->taps.weight, offset};
}

static void run_part(const px_sliding *s, int part, px_row_source in, px_row_sink out)
{
    size_t first = px_part_start(s->m, part, s->parts, 1);
    size_t end = px_part_start(s->m, part + 1, s->parts, 1);
    double *ring = s->rings + (size_t)part * (s->p + 1) * s->stride;
    double *spare = ring + s->p * s->stride;
    ptrdiff_t *offset = s->offsets + (size_t)part * s->offsets_apart;
    for (size_t i = first, taken = first; i < end; i++) {
        while (taken < i + s->p)
            take_row(s, in, taken++, ring);
        PX_KERNELS(px_stencils)->apply(taps_for_row(s, i, offset), ring, spare, s->n);
        out.write(out.context, i, spare);
    }
}

void px_sliding_run(const px_sliding *s, px_row_source in, px_row_sink out)
{
#pragma omp parallel for num_threads(px_team(s->parts))
    for (int part = 0; part < s->parts; part++)
        run_part(s, part, in, out);
}

/*
 * The two products in a linear model's gradient, for a block of rows of the data A: the scores A x
 * ("forward"), and A' times the slopes of the loss ("backward"). Each has a dense and a sparse
 * form. design/design.h stores the data in the layouts that they read.
 */
#ifndef PX_KERNEL_DESIGN_H
#define PX_KERNEL_DESIGN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "kernel/isa.h"

enum {
    PX_SLICE = 8 /* rows are handled in groups of this many */
};

/*
 * Sparse rows in slices. Entry k of row r of slice s is at start[s] + k * PX_SLICE + r, so the rows
 * of a slice advance together, without a branch for each. Short rows are filled up with a spare
 * column, where x must be 0.
 */
typedef struct {
    size_t *start;
    uint16_t *narrow; /* the columns: one of these two is set */
    uint32_t *wide;
    double *value; /* NULL where all are 1 */
} px_slices;

static inline size_t px_slice_column(const px_slices *s, size_t e)
{
    return s->narrow ? s->narrow[e] : s->wide[e];
}

static inline void px_set_slice_entry(const px_slices *s, size_t e, size_t column, double value)
{
    if (s->narrow)
        s->narrow[e] = (uint16_t)column;
    else
        s->wide[e] = (uint32_t)column;
    if (s->value)
        s->value[e] = value;
}

/* `first` and `count` are in rows, and multiples of PX_SLICE. Each function adds to its output. */
typedef struct {
    void (*dense_forward)(const double *rows, size_t width, size_t count, const double *x,
                          double *scores);
    void (*dense_backward)(const double *rows, size_t width, size_t count, const double *slopes,
                           double *g);
    void (*sparse_forward)(const px_slices *a, size_t first, size_t count, const double *x,
                           double *scores);
    void (*sparse_backward)(const px_slices *a, size_t first, size_t count, const double *slopes,
                            double *g);
} px_design_kernels;

PX_DECLARE_KERNELS(px_design_kernels, px_design);

#endif

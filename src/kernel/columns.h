/*
 * The loops of coordinate descent over dense columns. The bits of each answer depend on its own
 * columns alone, and not on which others are worked on with them.
 */
#ifndef PX_KERNEL_COLUMNS_H
#define PX_KERNEL_COLUMNS_H

#include <stddef.h>
#include <stdint.h>

#include "kernel/isa.h"

enum {
    PX_COLUMN_TILE = 4
};

typedef struct {
    /* <a - centre, v> */
    double (*dot)(const double *a, double centre, const double *v, size_t n);
    /* v += times * weights * (a - centre), entry by entry. `weights` may be NULL for ones. */
    void (*add)(const double *a, double centre, double times, const double *weights, double *v,
                size_t n);
    /* (u, v) = (c u + s v, c v - s u) */
    void (*rotate)(double *u, double *v, double c, double s, size_t n);
    /*
     * Adds the inner products of a tile of columns from `a` with one from `b` to a square of `out`.
     * The columns lie end to end, and their length n is a multiple of 8.
     */
    void (*products)(const double *a, const double *b, size_t n, double *out, size_t stride);

    /* The rest is for design/rounded.h, and goes along the rows. */

    /* peaks = max(peaks, |row|) */
    void (*raise)(const double *row, double *peaks, size_t n);
    /* out = row * factors, to the nearest integer, which must fit. */
    void (*round)(const double *row, const double *factors, int16_t *out, size_t n);
    /* Adds each of `count` rows, times its entry of v, to `out`. */
    void (*add_rounded)(const int16_t *rows, size_t stride, const double *v, size_t count,
                        double *out, size_t n);
} px_column_kernels;

PX_DECLARE_KERNELS(px_column_kernels, px_column);

#endif

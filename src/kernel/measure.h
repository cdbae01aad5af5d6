/*
 * The passes over a vector that the terms h spend their time in: norms that are safe from overflow,
 * and the thresholding by which a point is projected on a simplex or an l1 ball.
 */
#ifndef PX_KERNEL_MEASURE_H
#define PX_KERNEL_MEASURE_H

#include <stdbool.h>
#include <stddef.h>

#include "kernel/isa.h"

/*
 * The level origin + unit * (coarse + fine), kept in parts so that u_i - level is accurate. u_i is
 * x_i or, with `magnitudes`, |x_i|; its height is (u_i - origin) / unit.
 */
typedef struct {
    double origin, unit, coarse, fine;
    bool magnitudes;
} px_level;

typedef struct {
    size_t count;
    double excess; /* the sum of height - coarse */
} px_survivors;

typedef struct {
    /* The largest |x_i|, or NaN where an entry is not finite. */
    double (*peak)(const double *x, size_t n);
    /* The sum of (factor x_i)^2. */
    double (*squares)(const double *x, double factor, size_t n);
    /* Packs the heights above `coarse` into `heights`, which has n entries and may be x. */
    px_survivors (*keep_above)(const px_level *at, const double *x, size_t n, double *heights);
    /* out_i = max(u_i - level, 0); with `magnitudes`, it takes the sign of x_i. */
    void (*part_above)(const px_level *at, const double *x, size_t n, double *out);
} px_measure_kernels;

PX_DECLARE_KERNELS(px_measure_kernels, px_measure);

#endif

/*
 * The vector work of a proximal gradient iteration with a separable h, fused into two passes to
 * save memory traffic. One takes the step and measures stationarity. The other takes the inner
 * products from which step rules estimate curvature.
 */
#ifndef PX_KERNEL_STEP_H
#define PX_KERNEL_STEP_H

#include <stddef.h>

#include "kernel/isa.h"

/*
 * h(x) = sum of l1 |x_i| + l2/2 x_i^2 over lower <= x_i <= upper. Where a pointer is set, it gives
 * each coordinate its own value in place of the scalar.
 */
typedef struct {
    double l1, l2, lower, upper;
    const double *l1s, *lowers, *uppers;
} px_separable;

/* Of a move from x to out = prox(x - t g). */
typedef struct {
    double value;        /* h(out) */
    double mapping;      /* |(x - out) / t|^2, free of the rounding in x - t g */
    double stationarity; /* the least |v|^2 over v in g + dh(x); meaningless outside the bounds */
} px_step_sums;

/* Of two points and their gradients, with s = x - x_old and d = g - g_old. */
typedef struct {
    double ss, dd, ds;
    double gs; /* <g, s> */
    double xx, gg;
} px_secant;

/* Each works on the coordinates from `begin` to `end` - 1. */
typedef struct {
    px_step_sums (*step)(const px_separable *h, const double *x, const double *g, double t,
                         double *out, size_t begin, size_t end);
    /* The same for h = 0. */
    px_step_sums (*descend)(const double *x, const double *g, double t, double *out, size_t begin,
                            size_t end);
    px_secant (*secant)(const double *x, const double *g, const double *x_old, const double *g_old,
                        size_t begin, size_t end);
} px_step_kernels;

PX_DECLARE_KERNELS(px_step_kernels, px_step);

#endif

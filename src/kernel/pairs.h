/*
 * The passes of L-BFGS over its history of pairs (s, y), which are steps and the changes in the
 * gradient along them: storing a pair, taking inner products with all pairs, and combining them
 * into a direction. `begin` is a multiple of PX_PAIR_TILE.
 */
#ifndef PX_KERNEL_PAIRS_H
#define PX_KERNEL_PAIRS_H

#include <stddef.h>

#include "kernel/isa.h"

enum {
    PX_MAX_PAIRS = 64,
    PX_PAIR_TILE = 256,
};

/*
 * The pairs only suggest a direction, so they are scaled to length 1 and held as floats, which
 * halves the traffic that bounds each pass. A tile holds PX_PAIR_TILE coordinates of s and y of
 * slot 0, then of slot 1, and so on, so a pass reads one stream. Padding is 0.
 */
typedef struct {
    float *tiles;
    int capacity, count, newest; /* slots from 0 to count - 1 are in use */
} px_pairs;

/* factor * (now - old) */
typedef struct {
    const double *now, *old;
    double factor;
} px_difference;

/*
 * Products by slot, over the coordinates whose weight is positive; W = diag(weight). The tables
 * have a row of `capacity` entries for each slot.
 */
typedef struct {
    double sq[PX_MAX_PAIRS], yq[PX_MAX_PAIRS]; /* <s, q> and <y, W q> */
    double sz[PX_MAX_PAIRS], yz[PX_MAX_PAIRS]; /* the same with z, the newest y */
    double *sy, *yy; /* how <s_i, y_j> and <y_i, W y_j> differ from those under the old weights */
} px_pair_products;

/* W (q + sum of y[i] y_i) times `scale`, plus the sum of s[i] s_i; 0 where the weight is. */
typedef struct {
    double scale, s[PX_MAX_PAIRS], y[PX_MAX_PAIRS];
} px_pair_blend;

/* A weight that is NULL is 1 everywhere. An old weight that is NULL is the same as the new. */
typedef struct {
    void (*store)(const px_pairs *pairs, const px_difference both[2], size_t begin, size_t end);
    void (*products)(const px_pairs *pairs, const double *q, const double *weight,
                     const double *old_weight, px_pair_products *out, size_t begin, size_t end);
    void (*blend)(const px_pairs *pairs, const px_pair_blend *blend, const double *weight,
                  double *q, size_t begin, size_t end);
} px_pairs_kernels;

PX_DECLARE_KERNELS(px_pairs_kernels, px_pairs);

#endif

/*
 * The products X'X and X D for a tall X with few columns, such as a factor of low rank. OpenBLAS
 * spends a third of its time on these in copying X into its own layout; these loops read X in
 * place.
 */
#ifndef PX_KERNEL_TALL_H
#define PX_KERNEL_TALL_H

#include <stddef.h>

#include "kernel/isa.h"

enum {
    PX_TALL_UNIT = 8,
    PX_TALL_CHUNK = 48 /* rows of X taken at a time */
};

typedef struct {
    const double *x;
    size_t rows, rank;
    size_t stride;   /* of the square matrices: rank, rounded up to a multiple of PX_TALL_UNIT */
    double *scratch; /* PX_TALL_CHUNK x stride */
} px_tall;

typedef struct {
    /* Adds sign X'X to the upper triangle of `sum`, and spoils its other entries and padding. */
    void (*add_gram)(const px_tall *t, double sign, double *sum);
    /* out = scale X D, laid out like X. */
    void (*multiply)(const px_tall *t, double scale, const double *d, double *out);
} px_tall_kernels;

PX_DECLARE_KERNELS(px_tall_kernels, px_tall_product);

#endif

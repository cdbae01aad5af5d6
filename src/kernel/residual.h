/*
 * The value and gradient of a dense matrix factorisation. With the residual R = U V' - A, one pass
 * over a band of A gives |R|^2, R V and R' U. R is formed a tile at a time, and never stored.
 */
#ifndef PX_KERNEL_RESIDUAL_H
#define PX_KERNEL_RESIDUAL_H

#include <stddef.h>

#include "kernel/isa.h"

enum {
    PX_RESIDUAL_HEIGHT = 48, /* of a tile: a band is best a multiple of it */
    PX_RESIDUAL_SPARE = 96   /* finite entries that must follow a packed band, for `product` */
};

/* Some rows and columns of A. Entry (i, j) is at data[i * row_step + j * col_step]. */
typedef struct {
    size_t rows, cols;
    const double *data;
    size_t row_step, col_step;
} px_residual_source;

typedef struct {
    size_t rows, cols, rank;
    const double *packed; /* by `pack` */
    const double *u, *v;  /* rows x rank and cols x rank */
    double *gu;           /* set to R V. NULL for |R|^2 alone */
    double *gv;           /* R' U is added to it */
    double *scratch;      /* zero at first */
} px_residual_band;

typedef struct {
    size_t unit; /* a packed band takes the room of a multiple of so many columns */
    void (*pack)(const px_residual_source *a, double *packed);
    size_t (*scratch_size)(size_t rows, size_t rank);
    double (*band)(const px_residual_band *b); /* returns |R|^2 */
    /* The same with -A for R, and for one of gu and gv: the other is NULL. */
    void (*product)(const px_residual_band *b);
} px_residual_kernels;

PX_DECLARE_KERNELS(px_residual_kernels, px_residual);

#endif

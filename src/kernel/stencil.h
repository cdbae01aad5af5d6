/* Weighted sums of shifted copies of an array, for differences, convolutions and wavelets. */
#ifndef PX_KERNEL_STENCIL_H
#define PX_KERNEL_STENCIL_H

#include <stddef.h>

#include "kernel/isa.h"

typedef struct {
    size_t count;
    const double *weight;
    const ptrdiff_t *offset;
} px_stencil;

typedef struct {
    /* out[i] = the sum over k of weight[k] x[i + offset[k]], for i < n, with no overlap. */
    void (*apply)(px_stencil taps, const double *x, double *out, size_t n);
} px_stencil_kernels;

PX_DECLARE_KERNELS(px_stencil_kernels, px_stencils);

#endif

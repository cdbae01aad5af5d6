/*
 * Products of two factors, U V', that are needed only at the stored entries of a sparse matrix, as
 * in matrix completion. Each entry gathers a row of U and a row of V. problem/factor/stored.h lays
 * the entries out for these loops.
 */
#ifndef PX_KERNEL_GATHER_H
#define PX_KERNEL_GATHER_H

#include <stddef.h>
#include <stdint.h>

#include "kernel/isa.h"

enum {
    PX_GROUP = 8,
    PX_GATHER_UNIT = 8,
    PX_GATHER_AHEAD = 32 /* `places` is read ahead, and needs so many valid entries past its end */
};

/*
 * Entries of one row. Groups have a fixed size, so no branch depends on the data. A group is filled
 * up with values of 0 in a spare column, whose row of v must be 0.
 */
typedef struct {
    int32_t cols[PX_GROUP];
    int32_t row;
} px_group;

typedef struct {
    const px_group *groups;
    size_t count;
    size_t rank, stride; /* stride is rank, padded with zeros to a multiple of PX_GATHER_UNIT */
    const double *u, *v; /* the factors of the rows and of the columns, padded */
    double *out;         /* like u, without the padding */
} px_gather;

typedef struct {
    /*
     * Returns the sum of r^2, where r = <u_i, v_j> - value. It stores each w = scale r in `weights`
     * and, unless out is NULL, adds w v_j to row i of out.
     */
    double (*misfit)(const px_gather *job, const double *values, double scale, double *weights);
    /* Adds w v_j to row i of out. Entry e has w = weights[places[e]], or else weights[e]. */
    void (*combine)(const px_gather *job, const double *weights, const size_t *places);
} px_gather_kernels;

PX_DECLARE_KERNELS(px_gather_kernels, px_gather);

#endif

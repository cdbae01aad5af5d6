/* The sparse matrix that the members of one of SciPy's .npz files describe. */
#ifndef PX_FORMAT_SCIPY_H
#define PX_FORMAT_SCIPY_H

#include "array/array.h"
#include "format/input.h"

/*
 * The two index arrays count from 0. By format they are:
 *   csr, csc, bsr  indptr and indices
 *   coo            row and col
 *   dia            offsets, twice
 */
typedef struct {
    const char *format;
    double rows, cols;
    size_t block_rows; /* for bsr, whose data have a row for each block */
    const px_array *first, *second, *data;
} px_scipy_parts;

/* Nothing in the parts is trusted. */
px_sparse px_sparse_from_scipy(px_env *env, px_input *in, const px_scipy_parts *parts);

#endif

/* A checksum of an array that rounding in its entries moves only a little. */
#ifndef PX_ARRAY_CHECKSUM_H
#define PX_ARRAY_CHECKSUM_H

#include "array/array.h"

typedef struct {
    double sum;       /* of the finite entries, each with a fixed pseudo-random weight */
    double scale;     /* a small multiple of their Euclidean norm, to judge a change in `sum` by */
    uint64_t special; /* a hash of the NaNs and infinities and of their places; 0 without any */
} px_checksum;

/*
 * A sparse matrix and its dense copy agree up to rounding. Saved runs hold these numbers, so the
 * weights must never change.
 */
px_checksum px_checksum_of(const px_matrix *a);

#endif

/*
 * A checksum that tells whether a saved run was made from the same data. Unlike a hash, it moves
 * only a little when the entries differ by rounding, as they may between machines.
 */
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

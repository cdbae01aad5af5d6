/*
 * Dense and sparse arrays of doubles: the vectors and matrices of scripts, and the data of
 * problems. The structs are views. Copying one copies no entries, and the memory belongs to the
 * owner of the env that it came from.
 */
#ifndef PX_ARRAY_ARRAY_H
#define PX_ARRAY_ARRAY_H

#include <stdint.h>

#include "base/env.h"

/* No dimension passes this, so each fits a BLAS index and a stored column number. */
#define PX_MAX_DIMENSION ((size_t)INT32_MAX)

/* Row by row. A vector has cols = 1 and is_matrix = false. */
typedef struct {
    size_t rows, cols;
    double *data;
    bool is_matrix;
} px_array;

/*
 * Compressed rows: row i has the entries start[i] to start[i + 1] - 1, in rising order of column,
 * none twice. A stored 0 stays stored. Never changed once built, so it may be shared.
 */
typedef struct {
    size_t rows, cols;
    size_t *start;
    int32_t *index;
    double *value;
} px_sparse;

/* Data of either kind: exactly one of the two pointers is set. */
typedef struct {
    size_t rows, cols;
    const px_array *dense;
    const px_sparse *sparse;
} px_matrix;

static inline size_t px_array_size(const px_array *a)
{
    return a->rows * a->cols;
}

static inline size_t px_sparse_count(const px_sparse *s)
{
    return s->start[s->rows];
}

/* Fails where a dimension passes PX_MAX_DIMENSION. */
void px_require_shape(px_env *env, size_t rows, size_t cols);

/* Filled with zeros. */
px_array px_vector_new(px_env *env, size_t count);
px_array px_matrix_new(px_env *env, size_t rows, size_t cols);

/* Fail, with the row and column, at the first NaN or infinity. */
void px_require_finite(px_env *env, const char *name, const px_array *a);
void px_require_finite_matrix(px_env *env, const char *name, const px_matrix *a);

/* Room for `count` entries, with every row empty. */
px_sparse px_sparse_new(px_env *env, size_t rows, size_t cols, size_t count);
void px_sparse_release(px_env *env, px_sparse *s);
px_sparse px_sparse_copy(px_env *env, const px_sparse *s);
px_sparse px_sparse_transpose(px_env *env, const px_sparse *s);
px_sparse px_sparse_from_dense(px_env *env, const px_array *a);
/* The first entry of row i that lies in `column` or beyond; the row's end if none does. */
size_t px_sparse_seek(const px_sparse *s, size_t i, size_t column);
/* `out` has rows x cols entries, all of which are written. */
void px_sparse_to_dense(const px_sparse *s, double *out);

/* Entries in any order, with zero-based indices that the caller has checked. */
typedef struct {
    size_t rows, cols, count;
    const int32_t *row, *col;
    const double *value;
} px_triplets;

/* Entries at the same place are added up. */
px_sparse px_sparse_from_triplets(px_env *env, const px_triplets *entries);

#endif

/* Many entries to one number. A NaN among them gives NaN. */
#ifndef PX_ARRAY_REDUCE_H
#define PX_ARRAY_REDUCE_H

#include "array/array.h"

/* Those from PX_REDUCE_MIN on need an entry at least. Positions count from 1. */
typedef enum {
    PX_REDUCE_SUM,
    PX_REDUCE_NORM1,
    PX_REDUCE_NORM2, /* overflows and underflows only where the answer does */
    PX_REDUCE_NORM_MAX,
    PX_REDUCE_MIN,
    PX_REDUCE_MAX,
    PX_REDUCE_ARGMIN, /* the first such entry, or the first NaN */
    PX_REDUCE_ARGMAX,
} px_reduction;

double px_reduce(px_reduction reduction, const double *x, size_t n);

/* One answer for each row, or for each column. Of a sparse matrix, the stored entries count. */
void px_reduce_rows(px_reduction reduction, const px_matrix *a, double *out);
void px_reduce_cols(px_env *env, px_reduction reduction, const px_matrix *a, double *out);

/* The p-norms, for a finite p > 1, of the whole (axis 0), of each column (1) or of each row (2). */
void px_p_norms(const px_array *a, double p, int axis, double *out);

#endif

/*
 * The leading singular values and vectors of a sparse matrix, from which matrix completion takes
 * its start. For the largest value alone, lanczos.h is cheaper.
 */
#ifndef PX_ARRAY_SVD_H
#define PX_ARRAY_SVD_H

#include "array/array.h"

/*
 * For the best approximation P diag(s) Q' of the given rank, writes P sqrt(s) to u (rows x rank)
 * and Q sqrt(s) to v (cols x rank). Columns beyond the rank of a are zero. It never forms a dense
 * copy of a, and polls the env as it goes.
 */
void px_balanced_svd(px_env *env, const px_sparse *a, size_t rank, double *u, double *v);

#endif

/* A start for NMF from the SVD: Boutsidis and Gallopoulos, "SVD based initialization" (2008). */
#ifndef PX_PROBLEM_FACTOR_NNDSVD_H
#define PX_PROBLEM_FACTOR_NNDSVD_H

#include "array/array.h"

/* U, then V, in a new vector. About half of the entries are 0, or `least` if that is more. */
double *px_nndsvd(px_env *env, const px_matrix *a, size_t rank, double least);

#endif

/* The stored entries of a sparse matrix, laid out for products with two factors U and V. */
#ifndef PX_PROBLEM_FACTOR_STORED_H
#define PX_PROBLEM_FACTOR_STORED_H

#include "array/array.h"

typedef struct px_stored px_stored;

/* Keeps nothing of s. Below, x and g are U, then V, with `rank` columns each. */
px_stored *px_stored_new(px_env *env, const px_sparse *s, size_t rank);

/*
 * Returns |R|^2, where R is U V' - S at the stored entries and 0 elsewhere. Unless g is NULL, adds
 * scale R V and scale R' U to it.
 */
double px_stored_misfit(px_stored *s, const double *x, double scale, double *g);

/* Adds S V and S' U to g. */
void px_stored_multiply(px_stored *s, const double *x, double *g);
/* Only the first of those (side 0), or the second. */
void px_stored_multiply_side(px_stored *s, int which, const double *x, double *g);

#endif

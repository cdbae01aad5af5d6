/* Solves and decompositions of dense, finite matrices, by LAPACK, into the caller's arrays. */
#ifndef PX_ARRAY_DECOMPOSE_H
#define PX_ARRAY_DECOMPOSE_H

#include "array/array.h"

/*
 * x with a x = b. A square a must be regular to working precision. For any other shape, x is the
 * least-squares solution of least norm.
 */
void px_solve_linear(px_env *env, const px_array *a, const px_array *b, double *x);

/* a = u diag(s) v^T, with k = min(rows, cols) columns in u and in v, and s falling. */
void px_decompose_singular(px_env *env, const px_array *a, double *u, double *s, double *v);

/* Of a symmetric a: the eigenvalues, rising, and the eigenvectors as columns. */
void px_decompose_symmetric(px_env *env, const px_array *a, double *values, double *vectors);

/* The lower triangular l with a = l l^T, of a symmetric positive definite a. */
void px_decompose_cholesky(px_env *env, const px_array *a, double *l);

/* a = q r, with k = min(rows, cols) columns in q and rows in r. No r_ii is negative. */
void px_decompose_qr(px_env *env, const px_array *a, double *q, double *r);

/* Of a square a, which must be regular to working precision. */
void px_invert(px_env *env, const px_array *a, double *inverse);

double px_determinant(px_env *env, const px_array *a);

/* Of (a + a^T) / 2, and minus infinity unless that is positive definite. */
double px_log_determinant(px_env *env, const px_array *a);

#endif

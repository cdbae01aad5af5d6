/*
 * What the problems that fit a product U V' to a matrix share, such as NMF and completion: the
 * layout of x, and the squared error for each kind of data. x is U (rows x rank), then V (cols x
 * rank).
 */
#ifndef PX_PROBLEM_FACTOR_FACTORS_H
#define PX_PROBLEM_FACTOR_FACTORS_H

#include "problem/problem.h"

/* The first member of each such problem's own struct. */
typedef struct {
    px_problem base;
    size_t rows, cols, rank;
    px_block blocks[2];
    double mean; /* of the entries to fit, where the start depends on it */
} px_factors;

/*
 * A zeroed struct of `size` bytes, with all of its px_factors filled in but eval and x0. It checks
 * the data, which errors call `name`.
 */
void *px_factors_new(px_env *env, size_t size, const char *name, const px_matrix *a, size_t rank);
void *px_factors_of_shape(px_env *env, size_t size, const char *name, size_t rows, size_t cols,
                          size_t rank);

/* For a plain least-squares fit of every entry. The arguments are those of px_factored. */
void px_offer_factors(px_env *env, px_factors *p, double cost,
                      void (*product)(px_problem *self, int side, const double *x, double *g));

/* The stored entries of a sparse matrix, or those of a dense one that are not NaN. One at least. */
px_matrix px_observed_entries(px_env *env, const char *name, const px_matrix *a);

/* |U V' - A|^2 / 2: from the residual for a dense A, and from Gram matrices for a sparse one. */
px_factors *px_dense_fit_new(px_env *env, const px_matrix *a, size_t rank);
px_factors *px_sparse_fit_new(px_env *env, const px_matrix *a, size_t rank);
/* The same for the matrix a b, in O((rows + cols) k rank) for an inner size k. */
px_factors *px_product_fit_new(px_env *env, const px_matrix *a, const px_array *b, size_t rank);
/* The same sum over the stored entries of a sparse A alone. */
px_factors *px_observed_fit_new(px_env *env, const px_matrix *a, size_t rank);

#endif

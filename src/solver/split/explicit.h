/* A model written out as sparse matrices, for a method that factorises them. */
#ifndef PX_SOLVER_SPLIT_EXPLICIT_H
#define PX_SOLVER_SPLIT_EXPLICIT_H

#include "solver/split/terms.h"

typedef struct {
    px_sparse a;       /* the terms' maps, one above the other, and then the identity for any h */
    px_sparse hessian; /* f's, if it is constant and known; and otherwise empty */
    bool is_quadratic;
} px_explicit;

/* The model must meet the need "explicit". */
px_explicit px_explicit_new(px_env *env, const px_model *model);
/*
 * Ruiz's equilibration: factors for the rows and the columns of A that bring the largest entry of
 * each near 1. The rows of a term that is not separable share one. `curvature` is the diagonal of
 * f's Hessian.
 */
void px_equilibrate(px_env *env, const px_sparse *a, const px_terms *terms, const double *curvature,
                    double *rows, double *cols);

/* out = A x, and out += A'y. */
void px_explicit_apply(const px_sparse *a, const double *x, double *out);
void px_explicit_add_adjoint(const px_sparse *a, const double *y, double *out);

#endif

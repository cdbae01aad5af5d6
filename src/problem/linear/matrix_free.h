/* A linear model whose A is an operator. It has products, but no rows or columns to look at. */
#ifndef PX_PROBLEM_LINEAR_MATRIX_FREE_H
#define PX_PROBLEM_LINEAR_MATRIX_FREE_H

#include "operator/operator.h"
#include "problem/linear/linear.h"

/* From a model whose design has nothing but its shape, and whose other fields are all set. */
px_problem *px_matrix_free_new(px_env *env, const px_linear *model, px_operator *a);

#endif

/* What models fitted to rows of data have in common: their options, and the checks on them. */
#ifndef PX_PROBLEM_LINEAR_SAMPLES_H
#define PX_PROBLEM_LINEAR_SAMPLES_H

#include "array/args.h"

/* The last rows of each model's list of options. */
/* clang-format off */
#define PX_LINEAR_OPTIONS \
    {"l2", "number", "0", "[0, inf)", "weight of the ridge term l2/2 ‖x‖²"}, \
    {"intercept", "boolean", "false", NULL, "add an intercept, last in x and never penalised"}, \
    {"weights", "vector", NULL, NULL, "a weight ≥ 0 for each row; the mean becomes a weighted one"}, \
    {0}
/* clang-format on */

extern const px_option px_linear_options[];
extern const px_option px_regression_arguments[]; /* A, b */
extern const px_option px_label_arguments[];      /* A, y */

/* The argument A. Of an operator, this has only the shape. */
px_matrix px_samples_matrix(const px_args *args);
/* Checks that A has rows and columns, and that the vector `name` has a finite entry for each row.
 */
const double *px_checked_targets(px_env *env, const px_args *args, const char *name);
/* Checks the weights, which may be NULL for ones, and returns their sum. */
double px_total_weight(px_env *env, const px_array *weights, size_t rows);
/* The argument `data` of a query, which must have `cols` columns. */
px_matrix px_checked_data(px_env *env, const px_args *args, size_t cols);

#endif

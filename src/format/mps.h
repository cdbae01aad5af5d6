/* MPS and QPS files: linear and quadratic programs, in fixed or free form. */
#ifndef PX_FORMAT_MPS_H
#define PX_FORMAT_MPS_H

#include "array/array.h"
#include "format/input.h"

/* min x'Qx/2 + c'x + constant, subject to lower <= Ax <= upper and x_lower <= x <= x_upper. */
typedef struct {
    px_sparse Q, A; /* Q has both triangles, and no entries for a linear program */
    px_array c, lower, upper, x_lower, x_upper;
    double constant;
    bool maximise; /* the file maximises, so Q, c and the constant have been negated */
    px_span name, *rows, *columns;

    /* The first line of each thing that the user should hear of, or 0. */
    size_t free_row_line;       /* a row of type N besides the objective, which is left out */
    size_t other_set_line;      /* a second set in RHS, RANGES or BOUNDS, which is left out */
    size_t negative_upper_line; /* an upper bound that took away the default lower bound of 0 */
} px_mps;

/* Integer variables are refused, unless `relax` makes them continuous. */
px_mps px_read_mps(px_env *env, px_input *in, bool relax);

#endif

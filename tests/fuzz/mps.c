#include <math.h>

#include "format/mps.h"
#include "harness.h"

static void check_bounds(const px_array *a, size_t count)
{
    fuzz_require(a->rows == count, "there is a bound for each row and column");
    for (size_t i = 0; i < count; i++)
        fuzz_require(!isnan(a->data[i]), "no bound is NaN");
}

void fuzz_read(px_env *env, px_input *in, fuzz_choices *choices)
{
    px_mps p = px_read_mps(env, in, fuzz_choose(choices, 2) == 0);
    fuzz_check_sparse(&p.A);
    fuzz_check_sparse(&p.Q);
    fuzz_require(p.Q.rows == p.A.cols && p.c.rows == p.A.cols, "Q, c and A agree in size");
    fuzz_require(isfinite(p.constant), "the constant is finite");
    check_bounds(&p.lower, p.A.rows);
    check_bounds(&p.upper, p.A.rows);
    check_bounds(&p.x_lower, p.A.cols);
    check_bounds(&p.x_upper, p.A.cols);
    for (size_t i = 0; i < p.A.rows; i++)
        fuzz_require(px_span_length(p.rows[i]) > 0, "every row has a name");
}

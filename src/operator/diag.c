/* A diagonal matrix: (Lx)[i] = v[i] x[i]. */
#include <math.h>

#include "array/entrywise.h"
#include "operator/common.h"

typedef struct {
    px_operator base;
    px_array v;
} diagonal;

static void apply(px_operator *self, px_env *env, const double *x, double *out)
{
    (void)env;
    size_t n = self->rows;
    px_combine_entries(PX_OP_mul, &((diagonal *)self)->v, &(px_array){n, 1, (double *)x},
                       &(px_array){n, 1, out});
}

static px_sparse entries(px_operator *self, px_env *env)
{
    px_sparse s = px_sparse_new(env, self->rows, self->cols, self->rows);
    for (size_t i = 0; i < self->rows; i++) {
        px_open_row(&s, i);
        px_append_entry(&s, i, i, ((diagonal *)self)->v.data[i]);
    }
    return s;
}

static px_operator *create(px_env *env, const px_args *args)
{
    const px_array *v = px_arg_array(args, "v");
    px_require_finite(env, "v", v);
    size_t n = v->rows;
    diagonal *d = px_alloc(env, 1, sizeof *d);
    d->base = (px_operator){n, n, apply, apply, entries, n, .norm_is_exact = true};
    d->v = (px_array){n, 1, px_duplicate(env, v->data, n, sizeof *v->data)};
    for (size_t i = 0; i < n; i++)
        d->base.norm = fmax(d->base.norm, fabs(v->data[i]));
    return &d->base;
}

static const px_option arguments[] = {
    {"v", "vector", PX_REQUIRED, NULL, "the diagonal"},
    {0},
};

const px_operator_kind px_diag_operator = {
    {"diag", "A diagonal matrix, such as a mask or weights.", "(Lx)[i] = v[i] x[i].",
     "print(operator.diag{1, 0, 2} * {5, 5, 5})", arguments},
    create,
};

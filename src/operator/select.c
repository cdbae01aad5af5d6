/* Chosen entries of x: (Lx)[i] = x[indices[i]]. */
#include <math.h>
#include <string.h>

#include "operator/common.h"

typedef struct {
    px_operator base;
    int32_t *index;
} selection;

static void apply(px_operator *self, px_env *env, const double *x, double *out)
{
    (void)env;
    const int32_t *index = ((selection *)self)->index;
#pragma omp parallel for num_threads(px_team(px_operator_parts(self->rows)))
    for (size_t i = 0; i < self->rows; i++)
        out[i] = x[index[i]];
}

static void adjoint(px_operator *self, px_env *env, const double *y, double *out)
{
    (void)env;
    const int32_t *index = ((selection *)self)->index;
    memset(out, 0, self->cols * sizeof *out);
    for (size_t i = 0; i < self->rows; i++)
        out[index[i]] += y[i];
}

static px_sparse entries(px_operator *self, px_env *env)
{
    px_sparse s = px_sparse_new(env, self->rows, self->cols, self->rows);
    for (size_t i = 0; i < self->rows; i++) {
        px_open_row(&s, i);
        px_append_entry(&s, i, (size_t)((selection *)self)->index[i], 1);
    }
    return s;
}

/* L'L is diagonal, and counts how often each entry is chosen. */
static double norm_of(const selection *s, px_env *env)
{
    uint32_t *times = px_alloc(env, s->base.cols, sizeof *times);
    size_t most = 0;
    for (size_t i = 0; i < s->base.rows; i++)
        most = px_max_size(most, ++times[s->index[i]]);
    px_release(env, times);
    return sqrt((double)most);
}

static px_operator *create(px_env *env, const px_args *args)
{
    size_t n = px_arg_size(args, "n");
    const px_array *indices = px_arg_array(args, "indices");
    selection *s = px_alloc(env, 1, sizeof *s);
    s->base = (px_operator){indices->rows, n, apply, adjoint, entries, indices->rows};
    s->index = px_alloc_raw(env, indices->rows, sizeof *s->index);
    for (size_t i = 0; i < indices->rows; i++) {
        double value = indices->data[i];
        if (!(value >= 1 && value <= (double)n) || value != floor(value))
            px_fail(env, "indices[%zu] must be a whole number from 1 to %zu, found %.14g", i + 1, n,
                    value);
        s->index[i] = (int32_t)value - 1;
    }
    s->base.norm = norm_of(s, env);
    s->base.norm_is_exact = true;
    return &s->base;
}

static const px_option arguments[] = {
    {"n", "integer", PX_REQUIRED, PX_SIZE_RANGE, "the length of x"},
    {"indices", "vector", PX_REQUIRED, NULL, "from 1 to n, in any order; they may repeat"},
    {0},
};

const px_operator_kind px_select_operator = {
    {"select", "Chosen entries of x.", "(Lx)[i] = x[indices[i]].",
     "print(operator.select(4, {4, 1}) * {10, 20, 30, 40})", arguments},
    create,
};

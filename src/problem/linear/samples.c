#include "problem/linear/samples.h"

#include "base/running_sum.h"
#include "operator/operator.h"

const px_option px_linear_options[] = {PX_LINEAR_OPTIONS};

const px_option px_regression_arguments[] = {
    {"A", "data|operator", PX_REQUIRED, NULL, "one sample a row"},
    {"b", "vector", PX_REQUIRED, NULL, "the target of each row"},
    {0},
};

const px_option px_label_arguments[] = {
    {"A", "data|operator", PX_REQUIRED, NULL, "one sample a row"},
    {"y", "vector", PX_REQUIRED, NULL, "the label of each row"},
    {0},
};

static void require_entry_per_row(px_env *env, const char *name, const px_array *v, size_t rows)
{
    if (v->rows != rows)
        px_fail(env, "A has %zu rows but %s has %zu entries", rows, name, v->rows);
    px_require_finite(env, name, v);
}

px_matrix px_samples_matrix(const px_args *args)
{
    const px_operator *map = px_arg_operator(args, "A");
    return map ? (px_matrix){map->rows, map->cols} : px_arg_matrix(args, "A");
}

const double *px_checked_targets(px_env *env, const px_args *args, const char *name)
{
    px_matrix a = px_samples_matrix(args);
    if (a.rows == 0 || a.cols == 0)
        px_fail(env, "A is empty (%zu x %zu); it needs a row and a column at least", a.rows,
                a.cols);
    require_entry_per_row(env, name, px_arg_array(args, name), a.rows);
    return px_arg_array(args, name)->data;
}

double px_total_weight(px_env *env, const px_array *weights, size_t rows)
{
    if (!weights)
        return (double)rows;
    require_entry_per_row(env, "weights", weights, rows);
    px_running_sum sum = {0};
    for (size_t i = 0; i < rows; i++) {
        if (weights->data[i] < 0)
            px_fail(env, "weights[%zu] must not be negative, found %g", i + 1, weights->data[i]);
        px_running_add(&sum, weights->data[i]);
    }
    double total = px_running_total(&sum);
    if (!isnormal(total))
        px_fail(env, "the weights must have a positive, finite sum, found %g", total);
    return total;
}

px_matrix px_checked_data(px_env *env, const px_args *args, size_t cols)
{
    px_matrix data = px_arg_matrix(args, "data");
    if (data.cols != cols)
        px_fail(env,
                "data has %zu columns but the model has %zu (a LIBSVM file gets that width from "
                "the option features = %zu)",
                data.cols, cols, cols);
    return data;
}

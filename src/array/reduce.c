#include "array/reduce.h"

#include <math.h>
#include <string.h>

#include "array/arrange.h"
#include "base/system.h"
#include "kernel/entries.h"

enum {
    SCALED_RUN = 512,
    COLUMNS_AT_ONCE = 8
};

static double largest_size(const double *x, size_t n)
{
    double largest = 0;
    for (size_t i = 0; i < n; i++)
        if (fabs(x[i]) > largest || isnan(x[i]))
            largest = fabs(x[i]);
    return largest;
}

/* Scaling by a power of two is exact. */
static double scaled_norm(const double *x, size_t n)
{
    double largest = largest_size(x, n), squares = 0, scaled[SCALED_RUN];
    if (largest == 0 || !isfinite(largest))
        return largest;
    int exponent = ilogb(largest);
    for (size_t first = 0; first < n; first += SCALED_RUN) {
        size_t count = px_min_size(SCALED_RUN, n - first);
        for (size_t i = 0; i < count; i++)
            scaled[i] = ldexp(x[first + i], -exponent);
        squares += PX_KERNELS(px_entries)->dot(scaled, scaled, count);
    }
    return ldexp(sqrt(squares), exponent);
}

static double norm(const double *x, size_t n)
{
    double squares = PX_KERNELS(px_entries)->dot(x, x, n);
    return squares > 1e-280 && squares < INFINITY ? sqrt(squares) : scaled_norm(x, n);
}

/* Of the largest entry of sign * x. */
static size_t extreme_position(const double *x, size_t n, double sign)
{
    size_t best = 0;
    double largest = -INFINITY;
    for (size_t i = 0; i < n; i++) {
        if (sign * x[i] <= largest)
            continue;
        if (isnan(x[i]))
            return i;
        best = i;
        largest = sign * x[i];
    }
    return best;
}

double px_reduce(px_reduction reduction, const double *x, size_t n)
{
    switch (reduction) {
    case PX_REDUCE_SUM:
        return PX_KERNELS(px_entries)->sum(x, n);
    case PX_REDUCE_NORM1:
        return PX_KERNELS(px_entries)->sum_abs(x, n);
    case PX_REDUCE_NORM2:
        return norm(x, n);
    case PX_REDUCE_NORM_MAX:
        return largest_size(x, n);
    case PX_REDUCE_MIN:
        return x[extreme_position(x, n, -1)];
    case PX_REDUCE_MAX:
        return x[extreme_position(x, n, 1)];
    default:
        return (double)extreme_position(x, n, reduction == PX_REDUCE_ARGMIN ? -1 : 1) + 1;
    }
}

void px_reduce_rows(px_reduction reduction, const px_matrix *a, double *out)
{
    const px_sparse *s = a->sparse;
    for (size_t i = 0; i < a->rows; i++)
        out[i] = s ? px_reduce(reduction, s->value + s->start[i], s->start[i + 1] - s->start[i])
                   : px_reduce(reduction, a->dense->data + i * a->cols, a->cols);
}

static void sum_cols(px_env *env, const px_array *a, double *out)
{
    double *errors = px_doubles(env, a->cols);
    memset(out, 0, a->cols * sizeof *out);
    for (size_t i = 0; i < a->rows; i++)
        PX_KERNELS(px_entries)->accumulate(a->data + i * a->cols, out, errors, a->cols);
    for (size_t j = 0; j < a->cols; j++)
        out[j] += isfinite(errors[j]) ? errors[j] : 0;
}

/* A few columns at a time become rows, so that each cache line is read once. */
static void reduce_dense_cols(px_env *env, px_reduction reduction, const px_array *a, double *out)
{
    double *strip =
        px_alloc_raw(env, a->rows * px_min_size(COLUMNS_AT_ONCE, a->cols), sizeof *strip);
    for (size_t first = 0; first < a->cols; first += COLUMNS_AT_ONCE) {
        size_t count = px_min_size(COLUMNS_AT_ONCE, a->cols - first);
        px_transpose_cols(a, first, count, strip);
        for (size_t j = 0; j < count; j++)
            out[first + j] = px_reduce(reduction, strip + j * a->rows, a->rows);
    }
}

void px_reduce_cols(px_env *env, px_reduction reduction, const px_matrix *a, double *out)
{
    if (a->sparse) {
        px_sparse t = px_sparse_transpose(env, a->sparse);
        px_reduce_rows(reduction, &(px_matrix){t.rows, t.cols, .sparse = &t}, out);
    } else if (reduction == PX_REDUCE_SUM) {
        sum_cols(env, a->dense, out);
    } else {
        reduce_dense_cols(env, reduction, a->dense, out);
    }
}

/* Dividing by the largest entry keeps the powers in range. */
static double p_norm(const double *x, size_t n, size_t stride, double p)
{
    double largest = 0, sum = 0;
    for (size_t i = 0; i < n; i++)
        if (fabs(x[i * stride]) > largest || isnan(x[i * stride]))
            largest = fabs(x[i * stride]);
    if (largest == 0 || !isfinite(largest))
        return largest;
    for (size_t i = 0; i < n; i++)
        sum += pow(fabs(x[i * stride]) / largest, p);
    return largest * pow(sum, 1 / p);
}

void px_p_norms(const px_array *a, double p, int axis, double *out)
{
    if (axis == 0)
        *out = p_norm(a->data, px_array_size(a), 1, p);
    for (size_t j = 0; axis == 1 && j < a->cols; j++)
        out[j] = p_norm(a->data + j, a->rows, a->cols, p);
    for (size_t i = 0; axis == 2 && i < a->rows; i++)
        out[i] = p_norm(a->data + i * a->cols, a->cols, 1, p);
}

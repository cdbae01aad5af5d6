#include "array/product.h"

#include <stdlib.h>
#include <string.h>

#include "base/blas.h"
#include "base/system.h"
#include "base/team.h"

static const double PRODUCTS_A_THREAD = 1 << 16;

static void dense_times_dense(px_product_form form, const px_array *a, const px_array *b,
                              px_array *out)
{
    CBLAS_TRANSPOSE left = form == PX_AT_B ? CblasTrans : CblasNoTrans;
    CBLAS_TRANSPOSE right = form == PX_A_BT ? CblasTrans : CblasNoTrans;
    /* Adding to zeros, since some versions of OpenBLAS scale the old entries of `out` by 0. */
    if (out->cols == 1)
        cblas_dgemv(CblasRowMajor, left, (int)a->rows, (int)a->cols, 1, a->data, (int)a->cols,
                    b->data, 1, 1, out->data, 1);
    else
        cblas_dgemm(CblasRowMajor, left, right, (int)out->rows, (int)out->cols,
                    (int)(form == PX_AT_B ? a->rows : a->cols), 1, a->data, (int)a->cols, b->data,
                    (int)b->cols, 1, out->data, (int)out->cols);
}

static void add_multiple(double *restrict to, double weight, const double *restrict from, size_t n)
{
#pragma omp simd
    for (size_t j = 0; j < n; j++)
        to[j] += weight * from[j];
}

static double row_dot(const px_sparse *s, size_t i, const double *x)
{
    double sum = 0;
    for (size_t e = s->start[i]; e < s->start[i + 1]; e++)
        sum += s->value[e] * x[s->index[e]];
    return sum;
}

static void add_row(double *restrict to, double weight, const px_sparse *s, size_t i)
{
    for (size_t e = s->start[i], end = s->start[i + 1]; e < end; e++)
        to[s->index[e]] += weight * s->value[e];
}

static int threads_for(const px_sparse *s, size_t repeats)
{
    return px_threads_for((double)px_sparse_count(s) * (double)repeats, PRODUCTS_A_THREAD);
}

static void sparse_times_dense(const px_sparse *s, const px_array *b, double *out)
{
    size_t n = b->cols;
#pragma omp parallel for num_threads(px_team(threads_for(s, n)))
    for (size_t i = 0; i < s->rows; i++) {
        if (n == 1)
            out[i] = row_dot(s, i, b->data);
        else
            for (size_t e = s->start[i]; e < s->start[i + 1]; e++)
                add_multiple(out + i * n, s->value[e], b->data + (size_t)s->index[e] * n, n);
    }
}

static void sparse_transposed_times_dense(const px_sparse *s, const px_array *b, double *out)
{
    size_t n = b->cols;
    for (size_t i = 0; i < s->rows; i++) {
        if (n == 1)
            add_row(out, b->data[i], s, i);
        else
            for (size_t e = s->start[i]; e < s->start[i + 1]; e++)
                add_multiple(out + (size_t)s->index[e] * n, s->value[e], b->data + i * n, n);
    }
}

static void dense_times_sparse(const px_array *a, bool transposed, const px_sparse *s,
                               px_array *out)
{
    size_t down = transposed ? 1 : a->cols, along = transposed ? a->cols : 1;
#pragma omp parallel for num_threads(px_team(threads_for(s, out->rows)))
    for (size_t i = 0; i < out->rows; i++)
        for (size_t k = 0; k < s->rows; k++)
            add_row(out->data + i * out->cols, a->data[i * down + k * along], s, k);
}

void px_multiply(px_product_form form, const px_matrix *a, const px_matrix *b, px_array *out)
{
    memset(out->data, 0, px_array_size(out) * sizeof *out->data);
    if (a->rows == 0 || a->cols == 0 || px_array_size(out) == 0)
        return;
    if (b->sparse)
        dense_times_sparse(a->dense, form == PX_AT_B, b->sparse, out);
    else if (a->dense)
        dense_times_dense(form, a->dense, b->dense, out);
    else if (form == PX_AT_B)
        sparse_transposed_times_dense(a->sparse, b->dense, out->data);
    else
        sparse_times_dense(a->sparse, b->dense, out->data);
}

/* The columns that row i of a b has, in no order. seen[j] == stamp marks those already found. */
static size_t product_columns(const px_sparse *a, const px_sparse *b, size_t i, size_t *seen,
                              size_t stamp, int32_t *columns)
{
    size_t count = 0;
    for (size_t e = a->start[i]; e < a->start[i + 1]; e++) {
        for (size_t f = b->start[a->index[e]]; f < b->start[a->index[e] + 1]; f++) {
            if (seen[b->index[f]] != stamp)
                columns[count++] = b->index[f];
            seen[b->index[f]] = stamp;
        }
    }
    return count;
}

static int by_column(const void *a, const void *b)
{
    return *(const int32_t *)a - *(const int32_t *)b;
}

/* Gustavson's method. A first pass counts, so the result is allocated once and at its size. */
px_sparse px_sparse_multiply(px_env *env, const px_sparse *a, const px_sparse *b)
{
    size_t *seen = px_alloc(env, b->cols, sizeof *seen), stamp = 0, total = 0;
    int32_t *columns = px_alloc_raw(env, b->cols, sizeof *columns);
    double *row = px_doubles(env, b->cols);
    for (size_t i = 0; i < a->rows; i++) {
        total += product_columns(a, b, i, seen, ++stamp, columns);
        if (i % 1024 == 0)
            px_poll(env, 0);
    }
    px_sparse c = px_sparse_new(env, a->rows, b->cols, total);
    for (size_t i = 0; i < a->rows; i++) {
        size_t count = product_columns(a, b, i, seen, ++stamp, c.index + c.start[i]);
        qsort(c.index + c.start[i], count, sizeof *c.index, by_column);
        c.start[i + 1] = c.start[i] + count;
        for (size_t e = a->start[i]; e < a->start[i + 1]; e++)
            add_row(row, a->value[e], b, (size_t)a->index[e]);
        for (size_t e = c.start[i]; e < c.start[i + 1]; e++) {
            c.value[e] = row[c.index[e]];
            row[c.index[e]] = 0;
        }
        if (i % 1024 == 0)
            px_poll(env, (double)i / (double)a->rows);
    }
    px_release(env, seen);
    px_release(env, columns);
    px_release(env, row);
    return c;
}

static int32_t column_at(const px_sparse *s, size_t i, size_t e)
{
    return e < s->start[i + 1] ? s->index[e] : INT32_MAX;
}

px_sparse px_sparse_add(px_env *env, const px_sparse *a, double weight, const px_sparse *b)
{
    px_sparse c = px_sparse_new(env, a->rows, a->cols, px_sparse_count(a) + px_sparse_count(b));
    for (size_t i = 0, e = 0, f = 0, end = 0; i < a->rows; i++) {
        for (; e < a->start[i + 1] || f < b->start[i + 1]; end++) {
            int32_t left = column_at(a, i, e), right = column_at(b, i, f);
            c.index[end] = left < right ? left : right;
            c.value[end] = left <= right ? a->value[e++] : 0;
            if (right <= left)
                c.value[end] += weight * b->value[f++];
        }
        c.start[i + 1] = end;
    }
    return c;
}

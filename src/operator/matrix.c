/* A dense or sparse matrix as an operator. */
#include "array/product.h"
#include "operator/common.h"

typedef struct {
    px_operator base;
    px_array a;
} dense_operator;

typedef struct {
    px_operator base;
    px_sparse a;
    px_sparse transposed; /* so that threads can share the adjoint's rows too */
} sparse_operator;

static void multiply(px_product_form form, px_matrix a, const double *x, double *out)
{
    size_t in = form == PX_A_B ? a.cols : a.rows, length = form == PX_A_B ? a.rows : a.cols;
    px_array column = {in, 1, (double *)x};
    px_multiply(form, &a, &(px_matrix){in, 1, .dense = &column}, &(px_array){length, 1, out});
}

static void apply_dense(px_operator *self, px_env *env, const double *x, double *out)
{
    (void)env;
    const px_array *a = &((dense_operator *)self)->a;
    multiply(PX_A_B, (px_matrix){a->rows, a->cols, .dense = a}, x, out);
}

static void adjoint_dense(px_operator *self, px_env *env, const double *y, double *out)
{
    (void)env;
    const px_array *a = &((dense_operator *)self)->a;
    multiply(PX_AT_B, (px_matrix){a->rows, a->cols, .dense = a}, y, out);
}

static px_sparse dense_entries(px_operator *self, px_env *env)
{
    return px_sparse_from_dense(env, &((dense_operator *)self)->a);
}

static px_operator *from_dense(px_env *env, const px_array *a)
{
    size_t size = px_array_size(a), nonzeros = 0;
    for (size_t e = 0; e < size; e++)
        nonzeros += a->data[e] != 0;
    dense_operator *d = px_alloc(env, 1, sizeof *d);
    d->base = (px_operator){a->rows, a->cols, apply_dense, adjoint_dense, dense_entries, nonzeros};
    d->a = (px_array){a->rows, a->cols, px_duplicate(env, a->data, size, sizeof *a->data), true};
    return &d->base;
}

static void apply_sparse(px_operator *self, px_env *env, const double *x, double *out)
{
    (void)env;
    const px_sparse *a = &((sparse_operator *)self)->a;
    multiply(PX_A_B, (px_matrix){a->rows, a->cols, .sparse = a}, x, out);
}

static void adjoint_sparse(px_operator *self, px_env *env, const double *y, double *out)
{
    (void)env;
    const px_sparse *a = &((sparse_operator *)self)->transposed;
    multiply(PX_A_B, (px_matrix){a->rows, a->cols, .sparse = a}, y, out);
}

static px_sparse sparse_entries(px_operator *self, px_env *env)
{
    return px_sparse_copy(env, &((sparse_operator *)self)->a);
}

static px_operator *from_sparse(px_env *env, const px_sparse *a)
{
    sparse_operator *s = px_alloc(env, 1, sizeof *s);
    s->base = (px_operator){a->rows,        a->cols,        apply_sparse,
                            adjoint_sparse, sparse_entries, px_sparse_count(a)};
    s->a = px_sparse_copy(env, a);
    s->transposed = px_sparse_transpose(env, a);
    return &s->base;
}

px_operator *px_operator_from_matrix(px_env *env, const px_matrix *a)
{
    return a->sparse ? from_sparse(env, a->sparse) : from_dense(env, a->dense);
}

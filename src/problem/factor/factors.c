#include "problem/factor/factors.h"

#include <math.h>

#include "array/product.h"
#include "base/blas.h"

static const px_sparse *without_nans(px_env *env, const px_array *a)
{
    size_t count = 0;
    for (size_t e = 0; e < px_array_size(a); e++)
        count += !isnan(a->data[e]);
    px_sparse s = px_sparse_new(env, a->rows, a->cols, count);
    for (size_t i = 0, e = 0; i < a->rows; s.start[++i] = e) {
        for (size_t j = 0; j < a->cols; j++) {
            if (!isnan(a->data[i * a->cols + j])) {
                s.index[e] = (int32_t)j;
                s.value[e++] = a->data[i * a->cols + j];
            }
        }
    }
    return px_duplicate(env, &s, 1, sizeof s);
}

px_matrix px_observed_entries(px_env *env, const char *name, const px_matrix *a)
{
    px_matrix seen = {a->rows, a->cols, .sparse = a->sparse};
    if (a->dense)
        seen.sparse = without_nans(env, a->dense);
    if (px_sparse_count(seen.sparse) == 0)
        px_fail(env, "%s has no observed entries", name);
    return seen;
}

/* U V' at the stored entries of s, which may have fewer rows and columns than the problem. */
static double *products_at(const px_factors *p, px_env *env, const double *x, const px_sparse *s)
{
    if (s->rows > p->rows || s->cols > p->cols)
        px_fail(env, "the data are %zu x %zu, but the factors cover only %zu x %zu", s->rows,
                s->cols, p->rows, p->cols);
    double *products = px_doubles(env, px_sparse_count(s));
    for (size_t i = 0; i < s->rows; i++)
        for (size_t e = s->start[i]; e < s->start[i + 1]; e++)
            products[e] = cblas_ddot((int)p->rank, x + i * p->rank, 1,
                                     x + (p->rows + (size_t)s->index[e]) * p->rank, 1);
    return products;
}

static px_array whole_product(const px_factors *p, px_env *env, double *x)
{
    px_array u = {p->rows, p->rank, x, true}, v = {p->cols, p->rank, x + p->rows * p->rank, true};
    px_array product = px_matrix_new(env, p->rows, p->cols);
    px_multiply(PX_A_BT, &(px_matrix){u.rows, u.cols, &u}, &(px_matrix){v.rows, v.cols, &v},
                &product);
    return product;
}

static px_value predict(px_problem *self, px_env *env, const px_args *args)
{
    const px_factors *p = (px_factors *)self;
    double *x = px_arg_array(args, "x")->data;
    const px_value *data = px_arg(args, "data");
    if (data->kind == PX_ABSENT)
        return (px_value){.kind = PX_DENSE, .dense = whole_product(p, env, x)};
    if (data->kind != PX_SPARSE)
        px_fail(env, "data must be a sparse matrix whose stored entries say where to predict, "
                     "found a dense one (leave it out to get every entry)");
    px_sparse answer = data->sparse;
    answer.value = products_at(p, env, x, &answer);
    return (px_value){.kind = PX_SPARSE, .sparse = answer};
}

static px_value rmse(px_problem *self, px_env *env, const px_args *args)
{
    px_matrix given = px_arg_matrix(args, "S"), seen = px_observed_entries(env, "S", &given);
    px_require_finite_matrix(env, "S", &seen);
    const double *x = px_arg_array(args, "x")->data;
    const double *products = products_at((px_factors *)self, env, x, seen.sparse);
    size_t count = px_sparse_count(seen.sparse);
    double squares = 0;
    for (size_t e = 0; e < count; e++) {
        double error = products[e] - seen.sparse->value[e];
        squares += error * error;
    }
    return (px_value){.kind = PX_NUMBER, .number = sqrt(squares / (double)count)};
}

static const px_query queries[] = {{"predict", predict}, {"rmse", rmse}, {0}};

void *px_factors_of_shape(px_env *env, size_t size, const char *name, size_t rows, size_t cols,
                          size_t rank)
{
    if (rows == 0 || cols == 0)
        px_fail(env, "%s must have a row and a column at least, found %zu x %zu", name, rows, cols);
    size_t n = px_product(env, rows + cols, rank);
    if (n > PX_MAX_DIMENSION)
        px_fail(env, "rank %zu on %zu x %zu gives %zu variables, and the limit is %zu", rank, rows,
                cols, n, PX_MAX_DIMENSION);
    px_factors *p = px_alloc(env, 1, size);
    *p = (px_factors){
        .base =
            {.n = n, .nonconvex = true, .blocks = p->blocks, .block_count = 2, .queries = queries},
        .rows = rows,
        .cols = cols,
        .rank = rank,
        .blocks = {{rows, rank}, {cols, rank}},
    };
    return p;
}

void px_offer_factors(px_env *env, px_factors *p, double cost,
                      void (*product)(px_problem *self, int side, const double *x, double *g))
{
    px_factored form = {{p->rows, p->cols}, p->rank, cost, product};
    p->base.factored = px_duplicate(env, &form, 1, sizeof form);
}

void *px_factors_new(px_env *env, size_t size, const char *name, const px_matrix *a, size_t rank)
{
    px_require_finite_matrix(env, name, a);
    return px_factors_of_shape(env, size, name, a->rows, a->cols, rank);
}

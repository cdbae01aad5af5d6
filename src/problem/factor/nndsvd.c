#include "problem/factor/nndsvd.h"

#include <math.h>

#include "array/svd.h"

typedef struct {
    double *first;
    size_t count, stride;
} column;

/* The norm of the entries of one sign. */
static double norm_of_part(column c, double sign)
{
    double sum = 0;
    for (size_t i = 0; i < c.count; i++)
        sum += pow(fmax(0, sign * c.first[i * c.stride]), 2);
    return sqrt(sum);
}

static void keep_part(column c, double factor, double least)
{
    for (size_t i = 0; i < c.count; i++)
        c.first[i * c.stride] = fmax(least, factor * c.first[i * c.stride]);
}

/* The positive part of u v' is the sum of two products. This keeps the larger, with equal norms. */
static void keep_larger_product(column u, column v, double least)
{
    double positive = norm_of_part(u, 1) * norm_of_part(v, 1);
    double sign = positive >= norm_of_part(u, -1) * norm_of_part(v, -1) ? 1 : -1;
    double tilt = sqrt(norm_of_part(v, sign) / norm_of_part(u, sign));
    keep_part(u, isnormal(tilt) ? sign * tilt : 0, least);
    keep_part(v, isnormal(tilt) ? sign / tilt : 0, least);
}

double *px_nndsvd(px_env *env, const px_matrix *a, size_t rank, double least)
{
    double *u = px_doubles(env, (a->rows + a->cols) * rank), *v = u + a->rows * rank;
    px_sparse s = a->dense ? px_sparse_from_dense(env, a->dense) : *a->sparse;
    px_balanced_svd(env, &s, rank, u, v);
    if (a->dense)
        px_sparse_release(env, &s);
    for (size_t k = 0; k < rank; k++)
        keep_larger_product((column){u + k, a->rows, rank}, (column){v + k, a->cols, rank}, least);
    return u;
}

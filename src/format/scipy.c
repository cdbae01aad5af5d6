#include "format/scipy.h"

#include <math.h>

#include "format/entries.h"

typedef struct {
    px_env *env;
    px_input *in;
    const px_scipy_parts *parts;
    px_entries entries;
} builder;

static void require(const builder *b, bool ok, const char *fault)
{
    if (!ok)
        px_input_fail(b->env, b->in, 0, "its sparse matrix is damaged: %s", fault);
}

static bool is_index(double x, double limit)
{
    return x >= 0 && x < limit && x == floor(x);
}

static void add(builder *b, double i, double j, double value)
{
    require(b, is_index(i, b->parts->rows) && is_index(j, b->parts->cols),
            "an index lies outside the shape");
    px_entries_add(b->env, b->in, &b->entries, (size_t)i, (size_t)j, value);
}

static void add_coordinates(builder *b)
{
    const px_scipy_parts *p = b->parts;
    size_t count = px_array_size(p->data);
    require(b, px_array_size(p->first) == count && px_array_size(p->second) == count,
            "row, col and data differ in length");
    for (size_t e = 0; e < count; e++)
        add(b, p->first->data[e], p->second->data[e], p->data->data[e]);
}

/* csr and csc are the case of blocks with one entry. */
static void add_compressed(builder *b, bool by_columns)
{
    const px_scipy_parts *p = b->parts;
    size_t height = p->block_rows, area = p->data->cols, count = p->data->rows;
    size_t pointers = px_array_size(p->first);
    const double *start = p->first->data;
    require(b, height && area && area % height == 0 && px_array_size(p->second) == count,
            "indices and data differ in length");
    require(b,
            pointers && (double)((pointers - 1) * height) == (by_columns ? p->cols : p->rows) &&
                start[0] == 0,
            "indptr does not fit the shape");
    size_t width = area / height;
    for (size_t k = 0; k + 1 < pointers; k++) {
        require(b, is_index(start[k + 1], (double)count + 1) && start[k + 1] >= start[k],
                "indptr does not fit the data");
        for (size_t e = (size_t)start[k] * area; e < (size_t)start[k + 1] * area; e++) {
            size_t major = k * height + e % area / width;
            double minor = p->second->data[e / area] * (double)width + (double)(e % width);
            add(b, by_columns ? minor : (double)major, by_columns ? (double)major : minor,
                p->data->data[e]);
        }
    }
}

/* Entry j of a diagonal lies in column j. Zeros are only padding. */
static void add_diagonals(builder *b)
{
    const px_scipy_parts *p = b->parts;
    require(b, px_array_size(p->first) == p->data->rows, "offsets and data differ in length");
    for (size_t k = 0; k < p->data->rows; k++) {
        for (size_t j = 0; j < p->data->cols && (double)j < p->cols; j++) {
            double i = (double)j - p->first->data[k], value = p->data->data[k * p->data->cols + j];
            if (i >= 0 && i < p->rows && value != 0)
                add(b, i, (double)j, value);
        }
    }
}

px_sparse px_sparse_from_scipy(px_env *env, px_input *in, const px_scipy_parts *parts)
{
    builder b = {env, in, parts};
    require(&b, is_index(parts->rows, INFINITY) && is_index(parts->cols, INFINITY),
            "its shape is not two whole numbers");
    px_require_plausible_shape(env, in, 0, parts->rows, parts->cols,
                               (double)px_array_size(parts->data));
    px_entries_reserve(env, &b.entries, px_array_size(parts->data));
    if (strcmp(parts->format, "coo") == 0)
        add_coordinates(&b);
    else if (strcmp(parts->format, "dia") == 0)
        add_diagonals(&b);
    else
        add_compressed(&b, strcmp(parts->format, "csc") == 0);
    px_sparse s = px_entries_matrix(env, &b.entries, (size_t)parts->rows, (size_t)parts->cols);
    px_entries_release(env, &b.entries);
    return s;
}

/* What the operators share. */
#ifndef PX_OPERATOR_COMMON_H
#define PX_OPERATOR_COMMON_H

#include "base/system.h"
#include "base/team.h"
#include "operator/operator.h"

#define PX_SIZE_RANGE "[1, 2147483647]"

/* The arguments of an operator that takes an image, or a signal as an image of one column. */
/* clang-format off */
#define PX_IMAGE_ARGUMENTS \
    {"m", "integer", PX_REQUIRED, PX_SIZE_RANGE, "the rows of the image, or the length of a signal"}, \
    {"n", "integer", "1", PX_SIZE_RANGE, "its columns"}, \
    {0}
/* clang-format on */

typedef struct {
    size_t m, n;
} px_image_shape;

/* The threads that so many multiply-adds, or moves of an entry, deserve. */
static inline int px_operator_parts(size_t work)
{
    return px_threads_for((double)work, 1 << 16);
}

/* m n, or a failure where a vector cannot be that long. */
static inline size_t px_pixel_count(px_env *env, size_t m, size_t n)
{
    size_t count = px_product(env, m, n);
    px_require_shape(env, count, 1);
    return count;
}

/* From PX_IMAGE_ARGUMENTS. One column becomes one row, which holds the same x and is faster. */
static inline px_image_shape px_arg_image_shape(px_env *env, const px_args *args)
{
    size_t m = px_arg_size(args, "m"), n = px_arg_size(args, "n");
    px_pixel_count(env, m, n);
    return n == 1 ? (px_image_shape){1, m} : (px_image_shape){m, n};
}

/* Appends an entry to row i of s, whose rows are filled in order, each after px_open_row. */
static inline void px_append_entry(px_sparse *s, size_t i, size_t column, double value)
{
    size_t e = s->start[i + 1]++;
    s->index[e] = (int32_t)column;
    s->value[e] = value;
}

static inline void px_open_row(px_sparse *s, size_t i)
{
    s->start[i + 1] = s->start[i];
}

#endif

/* What the operators share. */
#ifndef PX_OPERATOR_COMMON_H
#define PX_OPERATOR_COMMON_H

#include "base/system.h"
#include "base/team.h"
#include "operator/operator.h"

#define PX_SIZE_RANGE "[1, 2147483647]"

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

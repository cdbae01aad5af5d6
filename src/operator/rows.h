/*
 * Images that are read and written a row at a time. Padding, reordering and scaling then happen
 * while the row is in the cache, and need no second image. Threads call these at once, each for
 * rows of its own.
 */
#ifndef PX_OPERATOR_ROWS_H
#define PX_OPERATOR_ROWS_H

#include <stddef.h>

typedef struct {
    void (*read)(const void *context, size_t i, double *row); /* fills in row i */
    const void *context;
} px_row_source;

typedef struct {
    void (*write)(const void *context, size_t i, const double *row); /* receives row i */
    const void *context;
} px_row_sink;

#endif

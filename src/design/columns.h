/*
 * The columns of a px_design, one at a time. Those of well-filled data are copied out when they are
 * first asked for, and kept. Sparse data are transposed whole, unless they are held that way.
 */
#ifndef PX_DESIGN_COLUMNS_H
#define PX_DESIGN_COLUMNS_H

#include "design/design.h"

typedef struct {
    const double *value;
    const int32_t *index; /* NULL where there is a value for every row */
    size_t count;
} px_column;

typedef struct {
    const px_design *design;
    const px_sparse *sparse; /* the transpose; NULL where columns are copied */
    double *copies;
    size_t stride, count, capacity;
    int32_t *place; /* of each column among the copies, from 1; 0 for none */
} px_column_store;

px_column_store *px_column_store_new(px_env *env, const px_design *d);
/* Makes the listed columns available until the next call. `env` is for scratch space only. */
void px_column_store_fetch(px_env *env, px_column_store *store, const int32_t *list, size_t count);
px_column px_column_store_get(const px_column_store *store, size_t j);

#endif

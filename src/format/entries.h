/* Entries of a sparse matrix, gathered from a file in any order. */
#ifndef PX_FORMAT_ENTRIES_H
#define PX_FORMAT_ENTRIES_H

#include "array/array.h"
#include "format/input.h"

/* All zeros is an empty list. */
typedef struct {
    int32_t *row, *col; /* from 0 */
    double *value;
    size_t count, room;
    bool is_mirrored; /* a line of the file may give two entries */
} px_entries;

/* Where the number of entries is known. Otherwise adding grows the list by the lines of `in`. */
void px_entries_reserve(px_env *env, px_entries *entries, size_t room);
void px_entries_add(px_env *env, px_input *in, px_entries *entries, size_t row, size_t col,
                    double value);
void px_entries_release(px_env *env, px_entries *entries);

/* Rows and columns cost memory even when empty, so a few entries may not claim billions of them. */
bool px_shape_is_plausible(double rows, double cols, double count);
/* Fails, at that line, where the shape is not. */
void px_require_plausible_shape(px_env *env, const px_input *in, size_t line, double rows,
                                double cols, double count);

/* Entries at the same place are added up. */
px_sparse px_entries_matrix(px_env *env, const px_entries *entries, size_t rows, size_t cols);

#endif

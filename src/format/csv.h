/* CSV and its relatives, to and from matrices. */
#ifndef PX_FORMAT_CSV_H
#define PX_FORMAT_CSV_H

#include "array/array.h"
#include "format/output.h"
#include "format/table.h"

typedef struct {
    px_array matrix, target;
    size_t totals_line; /* of a last row that looks like totals, or 0 */
} px_csv;

/*
 * Reads a table whose slots from 0 to cols - 1 go to the matrix, and slot `cols`, if there is a
 * target, to that. Labels become their places in sorted order, from 1.
 */
px_csv px_read_csv(px_env *env, px_table *table, size_t cols, bool has_target, px_share share);

void px_write_csv(px_env *env, px_output *out, const px_matrix *a, char delimiter);

#endif

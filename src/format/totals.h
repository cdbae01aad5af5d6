/* Tells whether the last row of a table is no sample, but a summary of the rows above it. */
#ifndef PX_FORMAT_TOTALS_H
#define PX_FORMAT_TOTALS_H

#include "format/table.h"

enum {
    PX_SUMMED_COLUMNS = 8 /* are evidence enough, and cost little beside the parsing */
};

typedef struct {
    ptrdiff_t slot;
    double last;         /* in the latest row */
    double sum, largest; /* of the rows above that; the largest by size */
} px_column_sum;

typedef struct {
    const px_table *table;
    px_column_sum columns[PX_SUMMED_COLUMNS];
    size_t column_count, rows, line;
    bool has_text; /* some column is not read as numbers, and so may name the row */
    char *record;  /* then a copy of the latest row, with its newline */
    size_t record_length, record_room;
} px_totals;

px_totals px_totals_start(const px_table *table);
/* Takes the row that px_table_next has just given. */
void px_totals_add(px_env *env, px_totals *totals, const double *row);
/* The line of the last row if it is called a total or holds the columns' sums; else 0. */
size_t px_totals_line(const px_totals *totals);

#endif

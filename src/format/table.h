/* The rows of a delimited table, as numbers. */
#ifndef PX_FORMAT_TABLE_H
#define PX_FORMAT_TABLE_H

#include "format/dictionary.h"
#include "format/layout.h"

/* What becomes of a row with a cell that is empty, absent or not a number. */
typedef enum {
    PX_MISSING_ERROR,
    PX_MISSING_DROP,
    PX_MISSING_NAN,
    PX_MISSING_GAPS /* NaN for an empty cell, NA and the like, but an error for other text */
} px_missing;

typedef struct {
    ptrdiff_t slot;        /* where in a row its value goes; -1 leaves it out */
    px_dictionary *labels; /* if set, its value is the position of its text in here */
    bool is_undecided;     /* it gets labels if its cells turn out to be text */
} px_column;

static inline bool px_wants_number(const px_column *column)
{
    return column->slot >= 0 && !column->labels;
}

/* How often something that the user should hear of has happened, and on which line first. */
typedef struct {
    size_t count, line;
} px_tally;

/* The caller fills in the first group of fields, and calls px_table_start. */
typedef struct {
    px_input *in;
    px_layout layout;
    px_column *columns; /* one for each of the layout's */
    px_missing missing;
    char decimal;                   /* 0: told by the cells */
    const char *if_empty, *if_text; /* what messages advise for such cells */
    const char *if_text_columns;    /* and for whole columns of text */

    px_notation notation;
    px_cell *cells;
    char text_advice[PX_COLUMN_LIST_SIZE + 160]; /* names the columns of text; "" without any */
    px_tally pending;   /* `blank`, and those that no row has followed yet */
    px_span record;     /* the last row's text, until the input is used again */
    size_t line;        /* where the last row began */
    px_tally dropped;   /* rows */
    px_tally blank;     /* empty rows between others, which may be rows of missing values */
    px_tally commented; /* comments among the rows that have as many cells as a row */
    px_tally unread;    /* cells of text, other than NA and the like, that became NaN */
    px_tally marks;     /* NA and the like that became labels, under PX_MISSING_ERROR */
} px_table;

void px_table_start(px_env *env, px_table *table);
/* Writes the next row's values to their slots. */
bool px_table_next(px_env *env, px_table *table, double *row);

#endif

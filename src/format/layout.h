/* Tells from the first rows of a table how it is laid out: delimiter, titles, header and width. */
#ifndef PX_FORMAT_LAYOUT_H
#define PX_FORMAT_LAYOUT_H

#include "format/cells.h"

typedef enum {
    PX_HEADER_UNKNOWN,
    PX_HEADER_PRESENT,
    PX_HEADER_ABSENT
} px_header;

/* Zero leaves each to be told from the file. */
typedef struct {
    char delimiter, decimal;
    px_header header;
    size_t skip; /* lines */
} px_layout_options;

typedef struct {
    char delimiter;
    size_t margin;        /* empty columns before the first */
    size_t width;         /* columns after those */
    px_span *names;       /* NULL without a header */
    size_t model_line;    /* the header or first row, which sets the width */
    size_t title_line;    /* the last line of the titles that were passed over, or 0 */
    size_t doubtful_line; /* a first row of data that looks like a header of numbers, or 0 */
    bool header_is_guess; /* no column of numbers sets the header apart from a row of labels */
    bool header_has_quotes;
} px_layout;

/* Leaves the input at the first row of data. */
px_layout px_find_layout(px_env *env, px_input *in, const px_layout_options *options);

enum {
    PX_COLUMN_LIST_SIZE = 320
};

/* The chosen columns as a Lua list that an option takes: by name, or by number if that is long. */
void px_list_columns(const px_layout *layout, const bool *is_chosen,
                     char list[PX_COLUMN_LIST_SIZE]);

#endif

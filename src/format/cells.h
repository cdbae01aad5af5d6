/* Delimited text: records, their cells, and the numbers that people write in them. */
#ifndef PX_FORMAT_CELLS_H
#define PX_FORMAT_CELLS_H

#include "format/input.h"

/* A delimiter is the character itself, or one of these. */
enum {
    PX_BLANKS = ' ',        /* any run of spaces and tabs */
    PX_DOUBLE_COLON = '\1', /* MovieLens's :: */
};

/* A record is a line, or several where a quoted cell holds newlines. */
typedef struct {
    size_t begin, end; /* offsets in the unread text; there is a newline at `end` */
    size_t line, lines;
} px_record;

/* Moves *record to the one after it. Start from px_no_record. */
bool px_next_record(px_env *env, px_input *in, char delimiter, px_record *record);

static inline px_record px_no_record(const px_input *in)
{
    return (px_record){.end = (size_t)-1, .line = in->line + 1};
}

px_span px_record_text(const px_input *in, px_record record);
bool px_is_comment(px_span record, char delimiter);

typedef struct {
    px_span text; /* without quotes and the blanks around it */
    bool quoted;
} px_cell;

typedef struct {
    px_span rest;
    char delimiter;
    bool done;
} px_cells;

bool px_next_cell(px_cells *cells, px_cell *cell);
/* The first delimiter from p on, or `end`. */
const char *px_find_delimiter(const char *p, const char *end, char delimiter);
/* Whether every cell is empty. */
bool px_is_empty_record(px_span record, char delimiter);
/* A cell's text, with doubled quotes made single. `out` has room for it. */
px_span px_cell_text(px_cell cell, char *out);

typedef struct {
    char decimal; /* '.' or ','; NUL for whole numbers only */
    bool grouped; /* the other of the two may stand between thousands */
} px_notation;

/* Also takes true and false, a typographic minus, a currency sign, Fortran's 1D3, 1 000 and 1'000.
 */
bool px_cell_number(px_span text, px_notation notation, double *x);
/* Whether it is a number in any notation. */
bool px_is_number(px_span text);
/* NA, null and the like. */
bool px_is_placeholder(px_span text);
/* Those of them that mark a gap among labels too. "None", "-" and "Na" may well be labels. */
bool px_is_missing_label(px_span text);

#endif

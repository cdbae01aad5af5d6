/* What the sections of an MPS file say, before it is put together as a program. */
#ifndef PX_FORMAT_MPS_DRAFT_H
#define PX_FORMAT_MPS_DRAFT_H

#include "format/dictionary.h"
#include "format/entries.h"
#include "format/mps.h"

/* A number is NaN until the file gives it. */
typedef struct {
    char type;    /* n, e, l or g */
    size_t place; /* among the constraints, unless the type is n */
    double side, range;
} px_mps_row;

typedef struct {
    double cost, lower, upper;
    size_t upper_line;
    bool is_marked; /* as an integer */
} px_mps_column;

/* Repeats show only once the entries are sorted, so each keeps its line for the message. */
typedef struct {
    px_entries entries;
    size_t *lines, room;
} px_mps_entries;

typedef struct {
    px_dictionary row_names, column_names;
    px_mps_row *rows;
    px_mps_column *columns;
    size_t constraints;
    size_t objective; /* its row; SIZE_MAX without one */
    px_mps_entries linear, quadratic;
} px_mps_draft;

/* Fills in the arrays and the names of rows and columns. `maximise` is already set. */
void px_finish_mps(px_env *env, const px_input *in, px_mps_draft *draft, px_mps *program);

#endif

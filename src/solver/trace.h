/*
 * The record of a run: a row of numbers for each iteration, and the clock that times them. A row
 * has the common columns, then the further named ones, and then x itself if n <= PX_PATH_SIZE.
 */
#ifndef PX_SOLVER_TRACE_H
#define PX_SOLVER_TRACE_H

#include "base/env.h"

enum {
    PX_OBJECTIVE,
    PX_RESIDUAL,
    PX_STEP,
    PX_TIME,
    PX_EVALUATIONS,
    PX_COMMON_COLUMNS,
    PX_MAX_SERIES = 4, /* of a method's own */
    PX_MAX_COLUMNS = PX_COMMON_COLUMNS + PX_MAX_SERIES + 1,
    PX_PATH_SIZE = 2
};

typedef struct {
    double *rows;
    size_t length, capacity;
    size_t named, width; /* columns without and with the path */
    const char *names[PX_MAX_COLUMNS];
    size_t own;          /* how many of them are the method's */
    double most_entries; /* that the run can come to, which may be infinite */

    double time;   /* spent in the method */
    double origin; /* while the method runs, px_now() - time */
    /* Reading the clock is slow beside an iteration of under a microsecond, so those share one. */
    bool hurried;
    int untimed; /* entries since the last reading */
} px_trace;

/* `series` has PX_MAX_SERIES names, or ends with NULL. `last` names one more column, or is NULL. */
void px_trace_init(px_trace *trace, const char *const *series, const char *last, size_t n);
/* Adds a row with its time, the method's series (NULL for zeros) and x. The caller fills the rest.
 */
double *px_trace_add(px_trace *trace, px_env *env, const double *series, const double *x);
/* Sets trace->time, and spreads what has passed evenly over the entries that have no time yet. */
void px_read_clock(px_trace *trace);

static inline double *px_trace_last(const px_trace *trace)
{
    return trace->rows + (trace->length - 1) * trace->width;
}

/* A thinned copy of the trace for live plots: the chosen columns, then the iteration number. */
typedef struct {
    px_trace table; /* its reader empties it */
    size_t columns[PX_MAX_COLUMNS];
    size_t next; /* the first entry that it has not seen */
    size_t due;  /* the trace's length at which to extend it; 0 while nobody wants it */
} px_sketch;

/* The first adds the blocks of entries that are full, and the second also every entry after them.
 */
void px_sketch_extend(px_sketch *s, const px_trace *trace, px_env *env);
void px_sketch_complete(px_sketch *s, const px_trace *trace, px_env *env);

#endif

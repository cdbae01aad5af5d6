/*
 * The data matrix ("design matrix") of a linear model, copied into the form in which a pass over it
 * is fastest.
 *
 * Whichever way the user held them, well-filled columns are stored densely, and binary columns with
 * many ones as bits. The remaining entries go into sparse slices (kernel/design.h). Rows with like
 * numbers of sliced entries are put side by side; "row" below means a row in that order.
 */
#ifndef PX_DESIGN_DESIGN_H
#define PX_DESIGN_DESIGN_H

#include "array/array.h"
#include "base/system.h"
#include "kernel/bits.h"
#include "kernel/design.h"
#include "kernel/loss.h"

typedef struct {
    size_t rows, cols;
    int32_t *order; /* the user's number for each row; NULL where they agree */

    size_t width;        /* of the dense part */
    int32_t *dense_cols; /* its columns, ascending */
    double *dense;       /* with rows of zeros up to a whole slice */

    size_t bit_width;
    int32_t *bit_cols;
    uint32_t *row_bits;    /* for each word of columns, an entry for each row, up to a whole word */
    uint32_t *column_bits; /* the same, transposed */

    px_slices sparse; /* start is NULL where there are none; the spare column is `cols` */
    size_t longest;   /* the most sliced entries in a row */

    /* If set, this transpose stands for all the above, and the parts are columns: see wide.h. */
    const px_sparse *columns;

    size_t block; /* rows that go through forward product, loss and backward product together */
    int parts;    /* fixed once, so the bits of a sum do not depend on who adds it up */
    size_t *part_start;
    double *scratch; /* x, and then a gradient for each part */
} px_design;

/* Fails where A, which errors call `name`, is not finite. */
px_design *px_design_new(px_env *env, const char *name, const px_matrix *a);
/* Some columns of `d`. The rows of `d` take the place of the user's. */
px_design *px_design_columns(px_env *env, const px_design *d, const int32_t *kept, size_t count);
/* A copy of `values`, which has an entry for each of the user's rows, in the design's order. */
double *px_design_arrange(px_env *env, const px_design *d, const double *values);

/* Sums the losses of the scores A x, and writes A' slopes to g unless that is NULL. */
px_loss_sums px_design_pass(const px_design *d, px_loss_name loss, const px_loss_terms *terms,
                            const double *x, double *g);
/* A x, in the user's order. */
void px_design_product(const px_design *d, const double *x, double *out);
/* For each column, the sum of its squares times the rows' weights, which may be NULL for ones. */
void px_design_squares(const px_design *d, const double *weights, double *out);
/* The same for the entries that are not 0, each taken as 1. */
void px_design_counts(const px_design *d, const double *weights, double *out);
/* The mean and variance of each column, under such weights, which add up to `total`. */
void px_design_moments(const px_design *d, const double *weights, double total, double *mean,
                       double *variance);

/* The rest is not for a design that is held by columns. */

/* A' v, where v is in the design's order. */
void px_design_adjoint(const px_design *d, const double *v, double *out);
/* What a pass costs on one thread, roughly, in cycles. */
double px_design_cost(const px_design *d);

/* The entries of one row, in no special order. */
typedef struct {
    size_t count;
    int32_t *index;
    double *value;
} px_design_row;

/* Room for any row of `d`, and for an entry more. */
px_design_row px_design_row_new(px_env *env, const px_design *d);
void px_design_read_row(const px_design *d, size_t i, px_design_row *row);

static inline size_t px_whole_words(size_t count)
{
    return px_round_up(count, PX_WORD);
}

static inline size_t px_design_user_row(const px_design *d, size_t i)
{
    return d->order ? (size_t)d->order[i] : i;
}

/* For the code in this folder that builds a design. */

/* Sets the block, the parts and the scratch space, once all else is there. */
void px_design_plan(px_env *env, px_design *d);
void px_design_reserve_slices(px_env *env, px_design *d, size_t entries, bool valued);
/* Bit j of from[i] becomes bit i of to[j]. */
void px_transpose_bits(const uint32_t from[PX_WORD], uint32_t to[PX_WORD]);

#endif

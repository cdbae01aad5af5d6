/* Extending an image past its edges, and the adjoint of that, which folds the margins back in. */
#ifndef PX_OPERATOR_BORDER_H
#define PX_OPERATOR_BORDER_H

#include "operator/rows.h"

typedef enum {
    PX_ZERO_BORDER,
    PX_PERIODIC_BORDER, /* c d | a b c d | a b */
    PX_REFLECTED_BORDER /* b a | a b c d | d c */
} px_border;

/* One axis of an extended image: `size` entries with a margin on either side. */
typedef struct {
    px_border border;
    size_t before, size, after;
} px_axis;

static inline size_t px_extent(const px_axis *axis)
{
    return axis->before + axis->size + axis->after;
}

/* Which of the image's entries stands at place k of the extended axis; `size` for a zero. */
size_t px_axis_origin(const px_axis *axis, size_t k);

typedef struct {
    px_axis down, along;
    size_t width; /* of the rows that are read, whose end is filled with zeros */
    const double *image;
} px_extended;

/* Rows past the extended image's last are zeros too. */
px_row_source px_extended_rows(const px_extended *e);

typedef struct {
    px_axis down, along;
    double *image;
    double *margins; /* room for down.before + down.after of its rows */
} px_folded;

/* Takes the rows of an extended image, and ignores what lies beyond it. px_finish_fold follows. */
px_row_sink px_folded_rows(const px_folded *f);
void px_finish_fold(const px_folded *f);

#endif

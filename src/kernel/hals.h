/*
 * Coordinate descent on one factor of an NMF. With the other factor fixed, each row x has a
 * quadratic of its own, and all have the same Hessian G. So a vector's lanes hold different rows.
 */
#ifndef PX_KERNEL_HALS_H
#define PX_KERNEL_HALS_H

#include <stddef.h>

#include "kernel/isa.h"

enum {
    PX_HALS_TILE = 32,  /* rows that are taken together, at most */
    PX_HALS_PANELS = 4, /* of PX_HALS_TILE x rank, in the scratch space */
};

/* The matrices have `rows` rows of `rank` entries. */
typedef struct {
    size_t rows, rank;
    const double *gram;    /* G */
    const double *inverse; /* of its diagonal; 0 for a column that is to stay */
    double *x, *g;         /* the factor and its gradient, which both move */
    double *earlier;       /* the last point that had no momentum in it; the update renews it */
    double momentum;       /* the share of the change since then that is added */
    bool before;           /* it is added to x before the passes, and not to their end */
    double enough;         /* a pass that gains only this share of the first one's is the last */
    int passes;            /* at most */
    double *scratch;
} px_hals_job;

typedef struct {
    double rise;        /* of f */
    double solved_rise; /* over the passes alone */
    double squares;     /* of the move */
} px_hals_sums;

typedef struct {
    px_hals_sums (*update)(const px_hals_job *job);
} px_hals_kernels;

PX_DECLARE_KERNELS(px_hals_kernels, px_hals_rows);

#endif

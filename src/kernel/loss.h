/*
 * The losses of the linear models. Given the scores a_i . x of a block of rows, each returns the
 * summed loss and the derivative ("slope") for every row, from which the gradient is A' slopes.
 */
#ifndef PX_KERNEL_LOSS_H
#define PX_KERNEL_LOSS_H

#include <stddef.h>

#include "kernel/isa.h"

typedef enum {
    PX_LOGISTIC, /* this and the next take targets of -1 and 1 */
    PX_SQUARED_HINGE,
    PX_SQUARED,
    PX_HUBER,
    PX_CAUCHY,
    PX_POISSON,
    PX_GAMMA,  /* takes the logarithms of the targets */
    PX_CURVED, /* target times score^2 / 2, whose gradient is a Hessian product */
    PX_LOSS_COUNT
} px_loss_name;

enum {
    PX_LOSS_BLOCK = 256 /* the most rows in one call */
};

typedef struct {
    const double *targets;
    const double
        *weights;     /* NULL for ones; a row of weight 0 counts for nothing, even if infinite */
    double offset;    /* added to every score: the intercept */
    double parameter; /* Huber's delta, Cauchy's scale */
    const double *shifts; /* added to each row's score; NULL for zeros */
} px_loss_terms;

typedef struct {
    double value, slope;
} px_loss_sums;

/* Replaces the scores of `count` rows from `first` on by the slopes of their weighted losses. */
typedef px_loss_sums px_loss_function(const px_loss_terms *terms, size_t first, size_t count,
                                      double *scores);

typedef struct {
    px_loss_function *of[PX_LOSS_COUNT];
} px_loss_kernels;

PX_DECLARE_KERNELS(px_loss_kernels, px_loss);

#endif

/*
 * Multinomial logistic regression on one row of data: its score for each class, the softmax loss,
 * and its part of the gradient. The vector lanes run across the classes.
 */
#ifndef PX_KERNEL_MULTINOMIAL_H
#define PX_KERNEL_MULTINOMIAL_H

#include <stddef.h>
#include <stdint.h>

#include "kernel/isa.h"

/*
 * A row of `count` entries, and the tables that it indexes: each has `stride` numbers for a column,
 * of which the first `classes` count. The stride is a multiple of 8.
 */
typedef struct {
    size_t classes, stride;
    size_t count;
    const int32_t *index;
    const double *value;
} px_class_row;

typedef struct {
    void (*score)(const px_class_row *row, const double *weights, double *scores);
    /* Turns scores into probabilities, less 1 for `label`, and returns that label's loss. */
    double (*softmax)(const px_class_row *row, size_t label, double *scores);
    void (*add_gradient)(const px_class_row *row, double weight, const double *slopes, double *g);
} px_multinomial_kernels;

PX_DECLARE_KERNELS(px_multinomial_kernels, px_multinomial);

#endif

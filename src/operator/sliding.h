/*
 * Direct correlation of an image with a p x q mask, wherever the mask lies wholly inside it:
 * out[i, j] = sum over a, b of mask[a, b] in[i + a, j + b].
 */
#ifndef PX_OPERATOR_SLIDING_H
#define PX_OPERATOR_SLIDING_H

#include "array/array.h"
#include "operator/rows.h"

typedef struct px_sliding px_sliding;

/* For m x n outputs, from m + p - 1 rows of n + q - 1 inputs. It keeps no pointer to the mask. */
px_sliding *px_sliding_new(px_env *env, const px_array *mask, size_t m, size_t n);
void px_sliding_run(const px_sliding *s, px_row_source in, px_row_sink out);

/* The multiply-adds for each output: zeros cost nothing, and a mask of rank one costs p + q. */
size_t px_sliding_cost(const px_array *mask);

#endif

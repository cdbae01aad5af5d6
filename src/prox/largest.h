/* The entries of a vector that are largest in size, in order, without allocating. */
#ifndef PX_PROX_LARGEST_H
#define PX_PROX_LARGEST_H

#include <stddef.h>

typedef struct {
    double size;
    size_t index;
} px_ranked;

/*
 * Lists the entries with |x_i| > above in `top`, from the largest down, but no more than `room` of
 * them. Returns how many. It takes O(n log room).
 */
size_t px_rank_largest(const double *x, size_t n, double above, px_ranked *top, size_t room);

#endif

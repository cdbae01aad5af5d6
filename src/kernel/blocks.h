/* Norms across the blocks of a vector, as in the l2,1 norm of an image's gradient. */
#ifndef PX_KERNEL_BLOCKS_H
#define PX_KERNEL_BLOCKS_H

#include <stddef.h>

#include "kernel/isa.h"

/* `count` blocks of `length` entries, one after another. Group i has entry i of each. */
typedef struct {
    size_t count, length;
} px_blocks;

typedef struct {
    /*
     * Takes `threshold` off the norm of each group from `begin` to `end` - 1, and returns the sum
     * of the new norms. `out` may be x, or NULL for the sum alone.
     */
    double (*shrink)(px_blocks blocks, const double *x, double threshold, double *out, size_t begin,
                     size_t end);
} px_blocks_kernels;

PX_DECLARE_KERNELS(px_blocks_kernels, px_blocks);

#endif

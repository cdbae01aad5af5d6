/*
 * The product of a matrix of zeros and ones, stored as bits, with a vector. It serves the binary
 * columns of a linear model's data (design/design.h). Its cost does not depend on the number of
 * ones, so it beats a list of indices only above a density that each instruction set states.
 */
#ifndef PX_KERNEL_BITS_H
#define PX_KERNEL_BITS_H

#include <stddef.h>
#include <stdint.h>

#include "kernel/isa.h"

enum {
    PX_WORD = 32 /* bits */
};

typedef struct {
    /*
     * Adds in[i] to out[o] wherever bit i % PX_WORD of bits[i / PX_WORD * stride + o] is set. Both
     * counts are multiples of 8, and `in` can be read up to a whole word.
     */
    void (*product)(const uint32_t *bits, size_t stride, const double *in, size_t inputs,
                    double *out, size_t outputs);
    double worthy_share; /* of ones, above which a column is faster as bits than as a list */
} px_bits_kernels;

PX_DECLARE_KERNELS(px_bits_kernels, px_bits);

#endif

/* The exponential that overflow-safe losses are built on. */
#ifndef PX_KERNEL_ISA_EXP_MINUS_ABS_H
#define PX_KERNEL_ISA_EXP_MINUS_ABS_H

#include "kernel/isa/simd.h"

/* exp(-|u|), as 0 where it would soon be subnormal, which is slow. */
PX_INLINE px_vec px_exp_minus_abs(px_vec u)
{
    px_vec floor = px_splat(-700), exponent = -px_abs(u);
    return px_select((px_mask)(exponent < floor), px_splat(0), px_exp(px_max(floor, exponent)));
}

#endif

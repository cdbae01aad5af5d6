#include "kernel/stencil.h"

#include "kernel/isa/simd.h"

/* Sums kept in registers at once: enough to hide the latency of a multiply-add. */
enum {
    SUMS = 8,
    BLOCK = SUMS * PX_LANES
};

PX_INLINE void whole_block(px_stencil taps, const double *x, double *out)
{
    px_vec sum[SUMS] = {0};
    for (size_t k = 0; k < taps.count; k++) {
        px_vec weight = px_splat(taps.weight[k]);
        const double *from = x + taps.offset[k];
        PX_UNROLL
        for (size_t v = 0; v < SUMS; v++)
            sum[v] = px_fma(weight, px_load(from + v * PX_LANES), sum[v]);
    }
    PX_UNROLL
    for (size_t v = 0; v < SUMS; v++)
        px_store(out + v * PX_LANES, sum[v]);
}

PX_INLINE void one_vector(px_stencil taps, const double *x, double *out, size_t count)
{
    px_vec sum = {0};
    for (size_t k = 0; k < taps.count; k++)
        sum = px_fma(px_splat(taps.weight[k]), px_load_some(x + taps.offset[k], count), sum);
    px_store_some(out, sum, count);
}

static void apply(px_stencil taps, const double *x, double *out, size_t n)
{
    size_t i = 0;
    for (; i + BLOCK <= n; i += BLOCK)
        whole_block(taps, x + i, out + i);
    for (; i < n; i += PX_LANES)
        one_vector(taps, x + i, out + i, n - i < PX_LANES ? n - i : PX_LANES);
}

const px_stencil_kernels PX_KERNEL(px_stencils) = {apply};

#include "kernel/blocks.h"

#include "kernel/isa/simd.h"

/* A sum of squares outside this range has lost digits or is about to, so its group is rescaled. */
static const double LEAST_SQUARES = 1e-280, MOST_SQUARES = 1e280, RESCALING = 0x1p600;

PX_INLINE px_vec squares(px_blocks blocks, const double *x, px_vec scale, size_t lanes)
{
    px_vec sum = px_splat(0);
    for (size_t k = 0; k < blocks.count; k++) {
        px_vec v = scale * px_load_some(x + k * blocks.length, lanes);
        sum = px_fma(v, v, sum);
    }
    return sum;
}

/* Rescaling without a branch costs little beside the root and the division. */
PX_INLINE px_vec shrink_some(px_blocks blocks, const double *x, double threshold, double *out,
                             size_t i, size_t lanes)
{
    px_vec one = px_splat(1), up = px_splat(RESCALING), down = px_splat(1 / RESCALING);
    px_vec rough = squares(blocks, x + i, one, lanes);
    px_mask small = (px_mask)(rough < px_splat(LEAST_SQUARES));
    px_mask large = (px_mask)(rough > px_splat(MOST_SQUARES));
    px_vec scale = px_select(small, up, px_select(large, down, one));
    px_vec norm = px_sqrt(squares(blocks, x + i, scale, lanes));
    px_vec left = px_max(px_splat(0), norm - threshold * scale);
    if (out) {
        px_vec factor = left / px_max(px_splat(LEAST_SQUARES), norm);
        for (size_t k = 0, at = i; k < blocks.count; k++, at += blocks.length)
            px_store_some(out + at, factor * px_load_some(x + at, lanes) + 0.0, lanes);
    }
    return left * px_select(small, down, px_select(large, up, one));
}

PX_INLINE double shrink_all(px_blocks blocks, const double *x, double threshold, double *out,
                            size_t begin, size_t end)
{
    px_vec sum = px_splat(0);
    size_t i = begin;
    for (; i + PX_LANES <= end; i += PX_LANES)
        sum += shrink_some(blocks, x, threshold, out, i, PX_LANES);
    if (i < end)
        sum += shrink_some(blocks, x, threshold, out, i, end - i);
    return px_lane_sum(sum);
}

/* An image's gradient has two blocks. With that count known, a group stays in registers. */
static double shrink(px_blocks blocks, const double *x, double threshold, double *out, size_t begin,
                     size_t end)
{
    if (blocks.count == 2)
        return shrink_all((px_blocks){2, blocks.length}, x, threshold, out, begin, end);
    return shrink_all(blocks, x, threshold, out, begin, end);
}

const px_blocks_kernels PX_KERNEL(px_blocks) = {shrink};

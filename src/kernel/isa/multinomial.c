#include "kernel/multinomial.h"

#include "kernel/isa/exp_minus_abs.h"

enum {
    CHAINS = 4 /* independent sums, to hide the latency of each */
};

PX_INLINE px_vec add_entry(const px_class_row *row, size_t k, const double *weights, px_vec sum)
{
    return px_fma(px_splat(row->value[k]), px_load(weights + (size_t)row->index[k] * row->stride),
                  sum);
}

static void score(const px_class_row *row, const double *weights, double *scores)
{
    for (size_t c = 0; c < row->classes; c += PX_LANES) {
        px_vec sums[CHAINS] = {0};
        size_t k = 0;
        for (; k + CHAINS <= row->count; k += CHAINS) {
            PX_UNROLL
            for (size_t chain = 0; chain < CHAINS; chain++)
                sums[chain] = add_entry(row, k + chain, weights + c, sums[chain]);
        }
        for (; k < row->count; k++)
            sums[0] = add_entry(row, k, weights + c, sums[0]);
        px_store(scores + c, (sums[0] + sums[1]) + (sums[2] + sums[3]));
    }
}

/* The top class's 1 stays out of the sum, so a small loss and its slope keep their digits. */
static double softmax(const px_class_row *row, size_t label, double *scores)
{
    size_t top = 0;
    for (size_t c = 1; c < row->classes; c++)
        top = scores[c] > scores[top] ? c : top;
    double highest = scores[top], behind = highest - scores[label];
    scores[top] = -INFINITY;
    px_vec sum = px_splat(0);
    for (size_t c = 0; c < row->classes; c += PX_LANES) {
        px_vec exponent = px_select(px_first_lanes(row->classes - c), px_load(scores + c) - highest,
                                    px_splat(-INFINITY));
        px_vec e = px_exp_minus_abs(exponent);
        px_store(scores + c, e);
        sum += e;
    }
    double others = px_lane_sum(sum), share = 1 / (1 + others);
    for (size_t c = 0; c < row->classes; c += PX_LANES)
        px_store(scores + c, px_load(scores + c) * share);
    scores[top] = share;
    scores[label] = label == top ? -others * share : scores[label] - 1;
    return behind + log1p(others);
}

static void add_gradient(const px_class_row *given, double weight, const double *slopes, double *g)
{
    const px_class_row row = *given; /* a copy cannot alias g */
    for (size_t c = 0; c < row.classes; c += PX_LANES) {
        px_vec slope = weight * px_load(slopes + c);
        for (size_t k = 0; k < row.count; k++) {
            double *sum = g + (size_t)row.index[k] * row.stride + c;
            px_store(sum, px_fma(px_splat(row.value[k]), slope, px_load(sum)));
        }
    }
}

const px_multinomial_kernels PX_KERNEL(px_multinomial) = {score, softmax, add_gradient};

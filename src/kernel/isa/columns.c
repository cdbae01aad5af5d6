#include "kernel/columns.h"

#include "base/system.h"
#include "kernel/isa/simd.h"

enum {
    CHAINS = 4, /* of additions, which hide each other's latency */
    STRETCH = CHAINS * PX_LANES,
    ACROSS = PX_REGISTERS / 8 /* the columns of b whose sums fit in the registers */
};

static double dot(const double *a, double centre, const double *v, size_t n)
{
    px_vec sums[CHAINS] = {0};
    size_t i = 0;
    for (; i + STRETCH <= n; i += STRETCH) {
        PX_UNROLL
        for (size_t k = 0; k < CHAINS; k++)
            sums[k] = px_fma(px_load(a + i + k * PX_LANES) - centre, px_load(v + i + k * PX_LANES),
                             sums[k]);
    }
    for (; i < n; i += PX_LANES) {
        size_t count = px_min_size(n - i, PX_LANES);
        sums[0] = px_fma(px_load_some(a + i, count) - centre, px_load_some(v + i, count), sums[0]);
    }
    return px_lane_sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
}

PX_INLINE void add_some(const double *a, double centre, px_vec times, double *v, size_t count)
{
    px_store_some(v, px_fma(times, px_load_some(a, count) - centre, px_load_some(v, count)), count);
}

static void add(const double *a, double centre, double times, const double *weights, double *v,
                size_t n)
{
    size_t whole = n - n % PX_LANES, rest = n - whole;
    px_vec all = px_splat(times);
    for (size_t i = 0; !weights && i < whole; i += PX_LANES)
        add_some(a + i, centre, all, v + i, PX_LANES);
    for (size_t i = 0; weights && i < whole; i += PX_LANES)
        add_some(a + i, centre, all * px_load(weights + i), v + i, PX_LANES);
    if (rest)
        add_some(a + whole, centre, weights ? all * px_load_some(weights + whole, rest) : all,
                 v + whole, rest);
}

static void rotate(double *u, double *v, double c, double s, size_t n)
{
    for (size_t i = 0; i < n; i += PX_LANES) {
        size_t count = px_min_size(n - i, PX_LANES);
        px_vec first = px_load_some(u + i, count), second = px_load_some(v + i, count);
        px_store_some(u + i, c * first + s * second, count);
        px_store_some(v + i, c * second - s * first, count);
    }
}

PX_INLINE void some_products(const double *a, const double *b, size_t n, double *out, size_t stride)
{
    px_vec sums[PX_COLUMN_TILE][ACROSS] = {0};
    for (size_t i = 0; i < n; i += PX_LANES) {
        PX_UNROLL
        for (size_t j = 0; j < PX_COLUMN_TILE; j++) {
            PX_UNROLL
            for (size_t k = 0; k < ACROSS; k++)
                sums[j][k] = px_fma(px_load(a + j * n + i), px_load(b + k * n + i), sums[j][k]);
        }
    }
    PX_UNROLL
    for (size_t j = 0; j < PX_COLUMN_TILE; j++) {
        PX_UNROLL
        for (size_t k = 0; k < ACROSS; k++)
            out[j * stride + k] += px_lane_sum(sums[j][k]);
    }
}

static void products(const double *a, const double *b, size_t n, double *out, size_t stride)
{
    for (size_t k = 0; k < PX_COLUMN_TILE; k += ACROSS)
        some_products(a, b + k * n, n, out + k, stride);
}

const px_column_kernels PX_KERNEL(px_column) = {dot, add, rotate, products};

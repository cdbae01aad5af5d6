#include "kernel/columns.h"

#include "base/system.h"
#include "kernel/isa/simd.h"

enum {
    ROWS_TOGETHER = 8,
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

static void raise_peaks(const double *row, double *peaks, size_t n)
{
    for (size_t j = 0; j < n; j += PX_LANES) {
        size_t count = px_min_size(n - j, PX_LANES);
        px_vec size = px_abs(px_load_some(row + j, count));
        px_store_some(peaks + j, px_max(size, px_load_some(peaks + j, count)), count);
    }
}

static void round_row(const double *row, const double *factors, int16_t *out, size_t n)
{
#pragma omp simd
    for (size_t j = 0; j < n; j++) /* the cast rounds a positive number down */
        out[j] = (int16_t)((int32_t)(row[j] * factors[j] + 32768.5) - 32768);
}

PX_INLINE px_vec load_rounded(const int16_t *from)
{
#if PX_LANES == 8
    return _mm512_cvtepi32_pd(_mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)from)));
#elif PX_LANES == 4
    return _mm256_cvtepi32_pd(_mm_cvtepi16_epi32(_mm_loadl_epi64((const void *)from)));
#else
    return (px_vec){from[0], from[1]};
#endif
}

PX_INLINE void add_some_rows(const int16_t *rows, size_t stride, const double *restrict v,
                             size_t count, double *restrict out, size_t n)
{
    size_t j = 0;
    for (; j + PX_LANES <= n; j += PX_LANES) {
        px_vec sum = px_load(out + j);
        PX_UNROLL
        for (size_t i = 0; i < count; i++)
            sum = px_fma(px_splat(v[i]), load_rounded(rows + i * stride + j), sum);
        px_store(out + j, sum);
    }
    for (; j < n; j++)
        for (size_t i = 0; i < count; i++)
            out[j] += v[i] * rows[i * stride + j];
}

static void add_rounded(const int16_t *rows, size_t stride, const double *v, size_t count,
                        double *out, size_t n)
{
    size_t i = 0;
    for (; i + ROWS_TOGETHER <= count; i += ROWS_TOGETHER)
        add_some_rows(rows + i * stride, stride, v + i, ROWS_TOGETHER, out, n);
    for (; i < count; i++)
        add_some_rows(rows + i * stride, stride, v + i, 1, out, n);
}

const px_column_kernels PX_KERNEL(px_column) = {dot,         add,       rotate,     products,
                                                raise_peaks, round_row, add_rounded};

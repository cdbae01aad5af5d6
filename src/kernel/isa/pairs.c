#include "kernel/pairs.h"

#include "base/system.h"
#include "kernel/isa/separable.h"

enum {
    TILE = PX_PAIR_TILE,
    VECTORS = TILE / PX_LANES,
    AHEAD = 8 * TILE, /* floats between those in use and those being fetched */
};

typedef float narrow __attribute__((vector_size(4 * PX_LANES)));

PX_INLINE px_vec widen(const float *from)
{
#if PX_LANES == 8 /* gcc 12 would convert each half by itself */
    return _mm512_cvtps_pd(_mm256_loadu_ps(from));
#elif PX_LANES == 4
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
#else
    return (px_vec){from[0], from[1]};
#endif
}

/*
 * The processor's own prefetching loses the stream, since s and y are read side by side. This asks
 * for the stream at the pace of a loop over both, whose v-th turn it is.
 */
PX_INLINE void fetch_ahead(const float *s, size_t v)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): it may run past the end of its array */
    __builtin_prefetch((const char *)((uintptr_t)s + (AHEAD + 2 * v * PX_LANES) * sizeof *s));
}

/* The s of a slot in the tile that starts at coordinate `first`. Its y is TILE further on. */
PX_INLINE float *slot_at(const px_pairs *pairs, size_t first, int slot)
{
    return pairs->tiles + 2 * (first * (size_t)pairs->capacity + (size_t)slot * TILE);
}

static void store(const px_pairs *pairs, const px_difference both[2], size_t begin, size_t end)
{
    for (size_t i = begin; i < end; i += PX_LANES) {
        size_t count = px_min_size(end - i, PX_LANES);
        float *to = slot_at(pairs, i - i % TILE, pairs->newest) + i % TILE;
        for (const px_difference *d = both; d < both + 2; d++, to += TILE) {
            px_vec change = px_load_some(d->now + i, count) - px_load_some(d->old + i, count);
            narrow scaled = __builtin_convertvector(d->factor * change, narrow);
            memcpy(to, &scaled, sizeof scaled);
        }
    }
}

/* A coordinate that has been pinned or freed takes its share out of the tables, or adds it. */
static void reweigh(const px_pairs *pairs, const float *column, double weight, double old_weight,
                    px_pair_products *out)
{
    size_t count = (size_t)pairs->count, row = (size_t)pairs->capacity;
    double y[PX_MAX_PAIRS], joined = (weight > 0) - (old_weight > 0);
    for (size_t j = 0; j < count; j++)
        y[j] = column[(2 * j + 1) * TILE];
    for (size_t i = 0; i < count; i++) {
        double s_i = joined * column[2 * i * TILE], y_i = (weight - old_weight) * y[i];
        double *sy = out->sy + i * row, *yy = out->yy + i * row;
#pragma omp simd
        for (size_t j = 0; j < count; j++) {
            sy[j] += s_i * y[j];
            yy[j] += y_i * y[j];
        }
    }
}

typedef struct {
    px_vec q, wq, z, wz;
} four;

/* Adds a tile's products with `with` to each slot's sums. */
PX_INLINE void multiply_tile(const px_pairs *pairs, const float *s, const four *with,
                             size_t vectors, four *sums)
{
    for (int slot = 0; slot < pairs->count; slot++, s += (size_t)2 * TILE) {
        four sum = sums[slot];
        for (size_t v = 0; v < vectors; v++) {
            fetch_ahead(s, v);
            px_vec s_v = widen(s + v * PX_LANES), y_v = widen(s + TILE + v * PX_LANES);
            sum = (four){px_fma(s_v, with[v].q, sum.q), px_fma(y_v, with[v].wq, sum.wq),
                         px_fma(s_v, with[v].z, sum.z), px_fma(y_v, with[v].wz, sum.wz)};
        }
        sums[slot] = sum;
    }
}

static void products(const px_pairs *pairs, const double *q, const double *weight,
                     const double *old_weight, px_pair_products *out, size_t begin, size_t end)
{
    px_vec zero = px_splat(0);
    four sums[PX_MAX_PAIRS], with[VECTORS];
    memset(sums, 0, (size_t)pairs->count * sizeof *sums);
    for (size_t first = begin; first < end; first += TILE) {
        size_t last = px_min_size(first + TILE, end), vectors = 0;
        const float *tile = slot_at(pairs, first, 0),
                    *z = slot_at(pairs, first, pairs->newest) + TILE;
        for (size_t i = first; i < last; i += PX_LANES) {
            size_t count = px_min_size(last - i, PX_LANES);
            px_vec w = px_parameter(weight, 1, i, count), q_v = px_load_some(q + i, count);
            px_vec z_v = px_select((px_mask)(w > zero), widen(z + (i - first)), zero);
            with[vectors++] = (four){q_v, w * q_v, z_v, w * z_v};
        }
        multiply_tile(pairs, tile, with, vectors, sums);
        if (!old_weight ||
            !memcmp(weight + first, old_weight + first, (last - first) * sizeof *weight))
            continue;
        for (size_t i = first; i < last; i++)
            if (weight[i] != old_weight[i])
                reweigh(pairs, tile + (i - first), weight[i], old_weight[i], out);
    }
    for (int slot = 0; slot < pairs->count; slot++) {
        out->sq[slot] = px_lane_sum(sums[slot].q);
        out->yq[slot] = px_lane_sum(sums[slot].wq);
        out->sz[slot] = px_lane_sum(sums[slot].z);
        out->yz[slot] = px_lane_sum(sums[slot].wz);
    }
}

static void blend(const px_pairs *pairs, const px_pair_blend *b, const double *weight, double *q,
                  size_t begin, size_t end)
{
    px_vec zero = px_splat(0), of_s[VECTORS], of_y[VECTORS];
    for (size_t first = begin; first < end; first += TILE) {
        size_t last = px_min_size(first + TILE, end);
        size_t vectors = (last - first + PX_LANES - 1) / PX_LANES;
        memset(of_s, 0, vectors * sizeof *of_s);
        memset(of_y, 0, vectors * sizeof *of_y);
        for (int slot = 0; slot < pairs->count; slot++) {
            const float *s = slot_at(pairs, first, slot);
            px_vec on_s = px_splat(b->s[slot]), on_y = px_splat(b->y[slot]);
            for (size_t v = 0; v < vectors; v++) {
                fetch_ahead(s, v);
                of_s[v] = px_fma(on_s, widen(s + v * PX_LANES), of_s[v]);
                of_y[v] = px_fma(on_y, widen(s + TILE + v * PX_LANES), of_y[v]);
            }
        }
        for (size_t v = 0, i = first; v < vectors; v++, i += PX_LANES) {
            size_t count = px_min_size(last - i, PX_LANES);
            px_vec w = px_parameter(weight, 1, i, count);
            px_vec sum = px_fma(b->scale * w, px_load_some(q + i, count) + of_y[v], of_s[v]);
            px_store_some(q + i, px_select((px_mask)(w > zero), sum, zero), count);
        }
    }
}

const px_pairs_kernels PX_KERNEL(px_pairs) = {store, products, blend};

/*
 * The method of the Four Russians: a table holds the sum of every subset of a few inputs, and a
 * field of a word picks one. Where tables fit registers, one shuffle looks up a vector of outputs.
 */
#include "kernel/bits.h"

#include "kernel/isa/simd.h"

#if PX_LANES == 4
#define FIELD 2
#else
#define FIELD 4
#endif

enum {
    TABLES = PX_WORD / FIELD,
    TABLE_VECTORS = (1 << FIELD) / PX_LANES
};

typedef struct {
    px_vec sums[TABLE_VECTORS];
} table;

PX_INLINE table subset_sums(const double *in)
{
    static const int64_t subsets[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    table t = {0};
    PX_UNROLL
    for (size_t v = 0; v < TABLE_VECTORS; v++) {
        px_mask subset;
        memcpy(&subset, subsets + v * PX_LANES, sizeof subset);
        PX_UNROLL
        for (int i = 0; i < FIELD; i++) {
            px_vec term = (px_vec)(-(subset >> i & 1) & (px_mask)px_splat(in[i]));
            t.sums[v] = i ? t.sums[v] + term : term;
        }
    }
    return t;
}

#if PX_LANES == 8
#define WORTHY_SHARE 0.02

PX_INLINE px_vec look_up(const table *tables, int k, const uint32_t *words)
{
    __m512i fields = _mm512_cvtepu32_epi64(_mm256_loadu_si256((const __m256i *)words));
    return _mm512_permutex2var_pd(tables[k].sums[0], _mm512_srli_epi64(fields, FIELD * k),
                                  tables[k].sums[1]);
}
#elif PX_LANES == 4
#define WORTHY_SHARE 0.16

/* The shuffle moves halves of doubles, so field f becomes the pair of indices 2f and 2f + 1. */
PX_INLINE px_vec look_up(const table *tables, int k, const uint32_t *words)
{
    __m256i once = _mm256_cvtepu32_epi64(_mm_loadu_si128((const __m128i *)words));
    __m256i twice = _mm256_srli_epi32(_mm256_shuffle_epi32(once, 0xa0), FIELD * (k % 2));
    __m256i fields = twice & _mm256_set1_epi32(0x33333333);
    __m256i pairs = _mm256_slli_epi32(fields, 1) | _mm256_set1_epi64x(0x1111111100000000);
    return (px_vec)_mm256_permutevar8x32_ps((__m256)tables[k].sums[0],
                                            _mm256_srli_epi32(pairs, 4 * (k / 2)));
}
#else
#define WORTHY_SHARE 0.16

PX_INLINE px_vec look_up(const table *tables, int k, const uint32_t *words)
{
    double first, second;
    memcpy(&first, (const char *)&tables[k] + sizeof first * (words[0] >> FIELD * k & 15),
           sizeof first);
    memcpy(&second, (const char *)&tables[k] + sizeof first * (words[1] >> FIELD * k & 15),
           sizeof first);
    return (px_vec){first, second};
}
#endif

static void product(const uint32_t *bits, size_t stride, const double *in, size_t inputs,
                    double *out, size_t outputs)
{
    for (size_t i = 0; i < inputs; i += PX_WORD, bits += stride) {
        table tables[TABLES];
        PX_UNROLL
        for (size_t k = 0; k < TABLES; k++)
            tables[k] = subset_sums(in + i + FIELD * k);
        for (size_t o = 0; o < outputs; o += PX_LANES) {
            px_vec sums[2] = {look_up(tables, 0, bits + o), look_up(tables, 1, bits + o)};
            PX_UNROLL
            for (int k = 2; k < TABLES; k++)
                sums[k % 2] += look_up(tables, k, bits + o);
            px_store(out + o, px_load(out + o) + (sums[0] + sums[1]));
        }
    }
}

const px_bits_kernels PX_KERNEL(px_bits) = {product, WORTHY_SHARE};

#include "array/checksum.h"

#include <math.h>

#include "base/system.h"

/* The weight of entry k is that of its block times that of its place in the block. So dense data
 * need only a short table of weights, and are read at the speed of memory. */
enum {
    BLOCK = 256
};

typedef struct {
    px_checksum total;
    double weights[BLOCK];
    double sum, size; /* of the block at hand */
} reader;

/* The output function of SplitMix64. */
static uint64_t scramble(uint64_t k)
{
    k = (k + 1) * 0x9e3779b97f4a7c15;
    k = (k ^ k >> 30) * 0xbf58476d1ce4e5b9;
    k = (k ^ k >> 27) * 0x94d049bb133111eb;
    return k ^ k >> 31;
}

/* Of either sign, and from 1/2 to 1 in size, so that no entry is overlooked. */
static double weight(uint64_t k)
{
    uint64_t bits = scramble(k);
    return (bits & 1 ? 0.5 : -0.5) * (1 + (double)(bits >> 12) * 0x1p-52);
}

static void add_entry(reader *r, size_t place, double value)
{
    if (isfinite(value)) {
        r->sum += r->weights[place % BLOCK] * value;
        r->size += fabs(value);
    } else {
        r->total.special += scramble(3 * place + (value > 0) + (value != value ? 2 : 0));
    }
}

static void end_block(reader *r, size_t block)
{
    r->total.sum += weight(BLOCK + block) * r->sum;
    r->total.scale = hypot(r->total.scale, r->size);
    r->sum = r->size = 0;
}

/* Does nothing, and returns false, where an entry is not finite. */
static bool add_finite_block(reader *r, const double *values, size_t count)
{
    double sum = 0, size = 0;
#pragma omp simd reduction(+ : sum, size) simdlen(8)
    for (size_t i = 0; i < count; i++) {
        sum += r->weights[i] * values[i];
        size += fabs(values[i]);
    }
    if (!isfinite(size))
        return false;
    r->sum = sum;
    r->size = size;
    return true;
}

static void read_dense(reader *r, const px_array *a)
{
    for (size_t first = 0; first < px_array_size(a); first += BLOCK) {
        size_t count = px_min_size(BLOCK, px_array_size(a) - first);
        if (!add_finite_block(r, a->data + first, count))
            for (size_t k = first; k < first + count; k++)
                add_entry(r, k, a->data[k]);
        end_block(r, first / BLOCK);
    }
}

static void read_sparse(reader *r, const px_sparse *s)
{
    size_t block = 0;
    for (size_t i = 0; i < s->rows; i++) {
        for (size_t k = s->start[i]; k < s->start[i + 1]; k++) {
            size_t place = i * s->cols + (size_t)s->index[k];
            if (place / BLOCK != block)
                end_block(r, block);
            block = place / BLOCK;
            add_entry(r, place, s->value[k]);
        }
    }
    end_block(r, block);
}

px_checksum px_checksum_of(const px_matrix *a)
{
    reader r = {0};
    for (size_t i = 0; i < BLOCK && i < a->rows * a->cols; i++)
        r.weights[i] = weight(i);
    if (a->dense)
        read_dense(&r, a->dense);
    else
        read_sparse(&r, a->sparse);
    return r.total;
}

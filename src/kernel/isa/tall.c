#include "kernel/tall.h"

#include "base/system.h"
#include "kernel/isa/block.h"

PX_INLINE void copy_scaled(const double *from, size_t from_row, double scale, double *to,
                           size_t to_row, size_t rows, size_t cols)
{
    for (size_t i = 0; i < rows; i++, from += from_row, to += to_row) {
        size_t k = 0;
        for (; k + PX_LANES <= cols; k += PX_LANES)
            px_store(to + k, scale * px_load(from + k));
        if (k < cols)
            px_store_some(to + k, scale * px_load_some(from + k, cols - k), cols - k);
    }
}

/* The chunk after the one at x, over about `turns` turns. */
static px_lookahead next_chunk(const double *x, size_t rank, size_t turns)
{
    size_t bytes = PX_TALL_CHUNK * rank * sizeof *x;
    return (px_lookahead){(uintptr_t)x + bytes, px_min_size(64, bytes / (turns + 1) + 1)};
}

static void add_gram(const px_tall *t, double sign, double *sum)
{
    size_t rank = t->rank, stride = t->stride, vectors = px_vectors_for(rank);
    for (size_t first = 0; first < t->rows; first += PX_TALL_CHUNK) {
        size_t rows = px_min_size(PX_TALL_CHUNK, t->rows - first);
        const double *x = t->x + first * rank;
        copy_scaled(x, rank, sign, t->scratch, stride, rows, rank);
        px_lookahead ahead = next_chunk(x, rank, px_block_turns(rank, vectors, rows) / 2);
        for (size_t i = 0; i < rank; i += PX_BLOCK_ROWS) {
            size_t skipped = i / PX_LANES, j = skipped * PX_LANES;
            double *block = sum + i * stride + j;
            px_block_multiply((px_block_product){px_min_size(PX_BLOCK_ROWS, rank - i),
                                                 vectors - skipped, rows, x + i, 1, rank,
                                                 t->scratch + j, stride, block, stride, block,
                                                 stride},
                              &ahead);
        }
    }
}

static void multiply(const px_tall *t, double scale, const double *d, double *out)
{
    size_t rank = t->rank, stride = t->stride, vectors = px_vectors_for(rank);
    for (size_t first = 0; first < t->rows; first += PX_TALL_CHUNK) {
        size_t rows = px_min_size(PX_TALL_CHUNK, t->rows - first);
        const double *x = t->x + first * rank;
        px_lookahead ahead = next_chunk(x, rank, px_block_turns(rows, vectors, rank));
        px_block_multiply((px_block_product){rows, vectors, rank, x, rank, 1, d, stride, NULL, 0,
                                             t->scratch, stride},
                          &ahead);
        copy_scaled(t->scratch, stride, scale, out + first * rank, rank, rows, rank);
    }
}

const px_tall_kernels PX_KERNEL(px_tall_product) = {add_gram, multiply};

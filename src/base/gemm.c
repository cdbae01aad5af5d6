/*
 * The threads of OpenBLAS's own matrix product wait for each other's panels, in recent versions
 * without giving up their processors. So we cut the result into tiles that need nothing from each
 * other, and that a team of any size computes alike.
 */
#include <math.h>
#include <omp.h>
#include <sys/mman.h>

#include "base/blas.h"
#include "base/system.h"
#include "base/team.h"

enum {
    TILE_UNIT = 8,  /* rows or columns, so that the kernels mostly work on whole blocks */
    MOST_TILES = 64 /* each call under way needs a buffer, of which OpenBLAS has a fixed number */
};

static const size_t BUFFER_BYTES = (size_t)160 << 20; /* 128 MB, with room for a stack */
static const double MULTIPLICATIONS_A_THREAD = 1 << 17;

/* Each tile copies its own rows and columns of the factors, so the squarest tiles cost least. */
static int tiles_down(int tiles, double rows, double cols)
{
    int best = 1;
    for (int down = 2; down <= tiles; down++)
        if (tiles % down == 0 &&
            rows / down + cols * down / tiles <= rows / best + cols * best / tiles)
            best = down;
    return best;
}

/* Only the OpenMP build of OpenBLAS is sure to keep to one thread in each of ours. */
static int tiles_for(double multiplications)
{
    if (omp_get_level() > 0 || omp_get_max_threads() == 1 ||
        openblas_get_parallel() != OPENBLAS_OPENMP)
        return 1;
    return (int)fmin(px_threads_for(multiplications, MULTIPLICATIONS_A_THREAD), MOST_TILES);
}

/* Each thread needs a buffer, and under `ulimit -v` OpenBLAS would ask for one for ever. */
static int threads_with_buffers(int wanted)
{
    static _Thread_local int known_to_fit;
    if (wanted > known_to_fit) {
        size_t bytes = (size_t)wanted * BUFFER_BYTES;
        void *trial = mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (trial == MAP_FAILED)
            return 1;
        munmap(trial, bytes);
        known_to_fit = wanted;
    }
    return wanted;
}

/* A factor of the product, as it lies in memory by rows. */
typedef struct {
    CBLAS_TRANSPOSE form;
    const double *entries;
    int stride;
} factor;

typedef struct {
    factor a, b;
    int m, n, k;
    double alpha, beta, *c;
    int stride;
} product;

static void multiply_tile(const product *p, int tile, int down, int across)
{
    size_t top = px_part_start((size_t)p->m, tile / across, down, TILE_UNIT);
    size_t left = px_part_start((size_t)p->n, tile % across, across, TILE_UNIT);
    size_t rows = px_part_start((size_t)p->m, tile / across + 1, down, TILE_UNIT) - top;
    size_t cols = px_part_start((size_t)p->n, tile % across + 1, across, TILE_UNIT) - left;
    const double *a = p->a.entries + top * (size_t)(p->a.form == CblasNoTrans ? p->a.stride : 1);
    const double *b = p->b.entries + left * (size_t)(p->b.form == CblasNoTrans ? 1 : p->b.stride);
    px_blas_call call = px_blas_on_one_thread();
    if (rows && cols)
        (cblas_dgemm)(CblasRowMajor, p->a.form, p->b.form, (int)rows, (int)cols, p->k, p->alpha, a,
                      p->a.stride, b, p->b.stride, p->beta, p->c + top * (size_t)p->stride + left,
                      p->stride);
    px_blas_end(&call);
}

void px_dgemm(CBLAS_ORDER order, CBLAS_TRANSPOSE a_form, CBLAS_TRANSPOSE b_form, int m, int n,
              int k, double alpha, const double *a, int lda, const double *b, int ldb, double beta,
              double *c, int ldc)
{
    factor first = {a_form, a, lda}, second = {b_form, b, ldb};
    /* Read by rows, matrices that are stored by columns give C' = B' A'. */
    product p = order == CblasRowMajor ? (product){first, second, m, n, k, alpha, beta, c, ldc}
                                       : (product){second, first, n, m, k, alpha, beta, c, ldc};
    int tiles = tiles_for(1.0 * m * n * k), down = tiles_down(tiles, p.m, p.n);
    if (tiles == 1) {
        multiply_tile(&p, 0, 1, 1);
        return;
    }
#pragma omp parallel for num_threads(px_team(threads_with_buffers(tiles)))
    for (int tile = 0; tile < tiles; tile++)
        multiply_tile(&p, tile, down, tiles / down);
}

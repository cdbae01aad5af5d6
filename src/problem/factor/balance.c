/* Each thread takes a range of the rows of U and of V, and has a share of D to itself. */
#include "problem/factor/balance.h"

#include <stdatomic.h>
#include <string.h>

#include "base/blas.h"
#include "base/system.h"
#include "base/team.h"
#include "kernel/tall.h"

enum {
    GRAIN = 300000, /* multiply-adds in U D that are worth a thread */
    PIECES_A_PART = 8,
    THIN_RANK = 256 /* beyond it, D outgrows the L2 cache and OpenBLAS is faster */
};

struct px_balance {
    const px_tall_kernels *kernels;
    size_t rows[2], rank, stride;
    int parts;
    int pieces;      /* of the gradient: more, so that a thread that is ahead can take over */
    double *sums;    /* each part's share of the upper triangle of D; the first then becomes D */
    double *scratch; /* of each part */
};

static void blas_add_gram(const px_tall *t, double sign, double *sum)
{
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, (int)t->rank, (int)t->rows, sign, t->x,
                (int)t->rank, 1, sum, (int)t->stride);
}

static void blas_multiply(const px_tall *t, double scale, const double *d, double *out)
{
    int rank = (int)t->rank;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)t->rows, rank, rank, scale, t->x,
                rank, d, (int)t->stride, 0, out, rank);
}

static const px_tall_kernels blas_kernels = {blas_add_gram, blas_multiply};

/* A piece of the rows of U (factor 0) or of V, for `part` to work on. */
static px_tall rows_of(const px_balance *b, int part, int piece, int pieces, int factor,
                       const double *x)
{
    size_t first = px_part_start(b->rows[factor], piece, pieces, 1);
    return (px_tall){
        .x = x + (factor ? b->rows[0] + first : first) * b->rank,
        .rows = px_part_start(b->rows[factor], piece + 1, pieces, 1) - first,
        .rank = b->rank,
        .stride = b->stride,
        .scratch = b->scratch + (size_t)part * PX_TALL_CHUNK * b->stride,
    };
}

static void form_share(px_balance *b, int part, const double *x)
{
    double *sum = b->sums + (size_t)part * b->rank * b->stride;
    memset(sum, 0, b->rank * b->stride * sizeof *sum);
    for (int factor = 0; factor < 2; factor++) {
        px_tall own = rows_of(b, part, part, b->parts, factor, x);
        b->kernels->add_gram(&own, factor ? -1 : 1, sum);
    }
}

/* Returns |D|^2. */
static double add_up_shares(px_balance *b)
{
    size_t rank = b->rank, stride = b->stride;
    double squares = 0;
    for (size_t i = 0; i < rank; i++) {
        double *row = b->sums + i * stride, beside = 0;
        for (size_t part = 1; part < (size_t)b->parts; part++)
            for (size_t j = i; j < rank; j++)
                row[j] += row[part * rank * stride + j];
        for (size_t j = i + 1; j < rank; j++) {
            b->sums[j * stride + i] = row[j];
            beside += row[j] * row[j];
        }
        squares += row[i] * row[i] + 2 * beside;
    }
    return squares;
}

static void write_gradient(const px_balance *b, int part, int piece, const double *x, double scale,
                           double *g)
{
    for (int factor = 1; factor >= 0; factor--) { /* V was read last, and may still be near */
        px_tall own = rows_of(b, part, piece, b->pieces, factor, x);
        b->kernels->multiply(&own, factor ? -scale : scale, b->sums, g + (own.x - x));
    }
}

double px_balance_eval(px_balance *b, const double *x, double scale, double *g)
{
    double squares = 0;
    atomic_int taken = 0;
#pragma omp parallel num_threads(px_team(b->parts))
    {
#pragma omp for schedule(static)
        for (int part = 0; part < b->parts; part++)
            form_share(b, part, x);
#pragma omp single
        squares = add_up_shares(b);
#pragma omp for schedule(static) nowait
        for (int part = 0; part < b->parts; part++)
            for (int piece; g && (piece = taken++) < b->pieces;)
                write_gradient(b, part, piece, x, scale, g);
    }
    return squares;
}

px_balance *px_balance_new(px_env *env, size_t rows, size_t cols, size_t rank)
{
    px_balance *b = px_alloc(env, 1, sizeof *b);
    *b = (px_balance){
        .kernels = rank <= THIN_RANK ? PX_KERNELS(px_tall_product) : &blas_kernels,
        .rows = {rows, cols},
        .rank = rank,
        .stride = px_round_up(rank, PX_TALL_UNIT),
    };
    /* A share of D is worth its memory only to a part with more rows than it has. */
    size_t wanted = (size_t)px_threads_for((double)(rows + cols) * (double)(rank * rank), GRAIN);
    size_t parts = px_min_size(wanted, (rows + cols) / rank + 1);
    b->parts = (int)parts;
    b->pieces = parts > 1 && rank <= THIN_RANK ? PIECES_A_PART * b->parts : b->parts;
    b->sums = px_alloc(env, rank * b->stride, parts * sizeof *b->sums);
    b->scratch = px_doubles(env, parts * PX_TALL_CHUNK * b->stride);
    return b;
}

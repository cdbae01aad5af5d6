/*
 * |U V' - A|^2 / 2 for a dense A.
 *
 * A is held with its longer side as the columns, and the factors change places if that transposes
 * it. Each part is a range of columns, so only the gradient of the smaller factor needs a copy for
 * each. A part's entries lie in the order in which they are read, band after band of rows.
 */
#include <stdatomic.h>
#include <string.h>

#include "base/system.h"
#include "base/team.h"
#include "kernel/residual.h"
#include "problem/factor/factors.h"
#include "schedule/schedule.h"

enum {
    /* For a band's packed rows of U and its gradient: part of the L2 cache. */
    BAND_BYTES = 500 << 10,
    LEAST_BAND = 144, /* rows; fewer would not pay for transposing V strip by strip */
    GRAIN = 150000    /* multiply-adds in U V' that are worth a thread */
};

typedef struct {
    size_t first, cols, padded_cols;
    double *packed, *gu;
    double squares;
} part;

typedef struct {
    px_factors factors;
    const px_residual_kernels *kernels;
    size_t rows, cols; /* as held */
    size_t u_at, v_at; /* where in x the factors of those rows and columns begin */
    size_t band;
    part *parts;
    double **scratch;     /* for each thread, so that it stays in that one's cache */
    px_schedule schedule; /* of the columns, in the kernel's units; one for each part */
} dense_fit;

/* What one pass over A is to do. Without `residual`, it multiplies -A by one factor. */
typedef struct {
    const double *x;
    double *g;
    bool residual, to_rows, to_cols; /* as held */
} pass;

static void pass_part(const dense_fit *p, part *own, double *scratch, const pass *task)
{
    size_t rank = p->factors.rank, v_at = p->v_at + own->first * rank;
    if (task->to_cols)
        memset(task->g + v_at, 0, own->cols * rank * sizeof *task->g);
    double squares = 0;
    for (size_t row = 0; row < p->rows; row += p->band) {
        px_residual_band band = {
            .rows = px_min_size(p->band, p->rows - row),
            .cols = own->cols,
            .rank = rank,
            .packed = own->packed + row * own->padded_cols,
            .u = task->x + p->u_at + row * rank,
            .v = task->x + v_at,
            .gu = task->to_rows ? own->gu + row * rank : NULL,
            .gv = task->to_cols ? task->g + v_at : NULL,
            .scratch = scratch,
        };
        if (task->residual)
            squares += p->kernels->band(&band);
        else
            p->kernels->product(&band);
    }
    own->squares = squares;
}

static void add_up_rows(const dense_fit *p, int thread, double *g)
{
    size_t size = p->rows * p->factors.rank;
    size_t first = px_part_start(size, thread, p->schedule.threads, 8);
    size_t count = px_part_start(size, thread + 1, p->schedule.threads, 8) - first;
    double *sum = g + p->u_at + first;
    memcpy(sum, p->parts[0].gu + first, count * sizeof *sum);
    for (int t = 1; t < p->schedule.count; t++) {
        const double *more = p->parts[t].gu + first;
#pragma omp simd
        for (size_t i = 0; i < count; i++)
            sum[i] += more[i];
    }
}

static void run_pass(const dense_fit *p, const pass *task)
{
    if (p->schedule.count == 1) {
        pass_part(p, p->parts, p->scratch[0], task);
        if (task->to_rows)
            add_up_rows(p, 0, task->g);
        return;
    }
    atomic_int taken = 0;
#pragma omp parallel num_threads(px_team(p->schedule.threads))
    {
#pragma omp for schedule(static)
        for (int thread = 0; thread < p->schedule.threads; thread++)
            for (int t; (t = taken++) < p->schedule.count;)
                pass_part(p, &p->parts[t], p->scratch[thread], task);
#pragma omp for schedule(static) nowait
        for (int t = 0; t < (task->to_rows ? p->schedule.threads : 0); t++)
            add_up_rows(p, t, task->g);
    }
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    const dense_fit *p = (dense_fit *)self;
    run_pass(p, &(pass){x, g, true, g != NULL, g != NULL});
    double squares = 0;
    for (int t = 0; t < p->schedule.count; t++)
        squares += p->parts[t].squares;
    return squares / 2;
}

static void product(px_problem *self, int side, const double *x, double *g)
{
    const dense_fit *p = (dense_fit *)self;
    bool to_rows = (side == 0) == (p->u_at == 0);
    run_pass(p, &(pass){x, g, false, to_rows, !to_rows});
}

static void pack_part(const dense_fit *p, const part *own, const px_array *a)
{
    bool transposed = a->rows != p->rows;
    size_t row_step = transposed ? 1 : a->cols, col_step = transposed ? a->cols : 1;
    for (size_t row = 0; row < p->rows; row += p->band) {
        px_residual_source band = {px_min_size(p->band, p->rows - row), own->cols,
                                   a->data + row * row_step + own->first * col_step, row_step,
                                   col_step};
        p->kernels->pack(&band, own->packed + row * own->padded_cols);
    }
}

static void make_parts(dense_fit *p, px_env *env, const px_array *a)
{
    size_t rank = p->factors.rank, unit = p->kernels->unit;
    size_t units = (p->cols + unit - 1) / unit;
    /* Reading an entry of A takes about as long as a rank of 8 takes to work on it. */
    double work = (double)px_array_size(a) * (double)(rank + 8);
    p->schedule = px_schedule_for(units, work, GRAIN, 12.0 * (double)(p->rows * rank));
    p->parts = px_alloc(env, (size_t)p->schedule.count, sizeof *p->parts);
    size_t size = p->rows * units * unit;
    double *packed = px_alloc_raw(env, size + PX_RESIDUAL_SPARE, sizeof *packed);
    memset(packed + size, 0, PX_RESIDUAL_SPARE * sizeof *packed);
    for (int t = 0; t < p->schedule.count; t++) {
        part *own = &p->parts[t];
        own->first = px_schedule_start(&p->schedule, t) * unit;
        own->padded_cols = px_schedule_start(&p->schedule, t + 1) * unit - own->first;
        own->cols = px_min_size(own->padded_cols, p->cols - own->first);
        own->packed = packed + own->first * p->rows;
        own->gu = px_doubles(env, p->rows * rank);
    }
    p->scratch = px_alloc(env, (size_t)p->schedule.threads, sizeof *p->scratch);
    for (int thread = 0; thread < p->schedule.threads; thread++)
        p->scratch[thread] = px_doubles(env, p->kernels->scratch_size(p->band, rank));
#pragma omp parallel for schedule(dynamic) num_threads(px_team(p->schedule.threads))
    for (int t = 0; t < p->schedule.count; t++)
        pack_part(p, &p->parts[t], a);
}

px_factors *px_dense_fit_new(px_env *env, const px_matrix *a, size_t rank)
{
    dense_fit *p = px_factors_new(env, sizeof *p, "A", a, rank);
    p->factors.base.eval = eval;
    px_offer_factors(env, &p->factors, (double)px_array_size(a->dense), product);
    p->kernels = PX_KERNELS(px_residual);
    p->rows = px_min_size(a->rows, a->cols);
    p->cols = px_max_size(a->rows, a->cols);
    *(a->rows > a->cols ? &p->u_at : &p->v_at) = a->rows * rank;
    size_t most = px_max_size(LEAST_BAND, BAND_BYTES / (3 * rank * sizeof(double)));
    size_t bands = (p->rows + most - 1) / most;
    p->band = px_round_up((p->rows + bands - 1) / bands, PX_RESIDUAL_HEIGHT);
    make_parts(p, env, a->dense);
    return &p->factors;
}

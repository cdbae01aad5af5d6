/*
 * A tile of rows is transposed into panels. The passes work on the move d from x, with the gradient
 * g + G d, so their rounding shrinks with the move.
 */
#include "kernel/hals.h"

#include "base/system.h"
#include "kernel/isa/block.h"
#include "kernel/isa/lanes.h"

enum {
    VECTORS = 4,
    TILE = VECTORS * PX_LANES
};

_Static_assert((int)TILE <= (int)PX_HALS_TILE, "the scratch space holds a tile");

/* Each is rank x TILE. */
typedef struct {
    double *x, *g, *d, *earlier;
} panels;

static void read_panel(double *panel, const double *from, size_t rows, size_t rank)
{
    for (size_t i = 0; i < TILE; i += PX_LANES)
        for (size_t k = 0; k < rank; k += PX_LANES) {
            size_t count = px_min_size(PX_LANES, rank - k);
            px_vec square[PX_LANES];
            PX_EACH (j, PX_LANES)
                square[j] =
                    i + j < rows ? px_load_some(from + (i + j) * rank + k, count) : px_splat(0);
            px_transpose(square);
            PX_EACH (j, PX_LANES)
                if (j < count)
                    px_store(panel + (k + j) * TILE + i, square[j]);
        }
}

static void write_panel(const double *panel, double *to, size_t rows, size_t rank)
{
    for (size_t i = 0; i < rows; i += PX_LANES)
        for (size_t k = 0; k < rank; k += PX_LANES) {
            size_t count = px_min_size(PX_LANES, rank - k);
            px_vec square[PX_LANES];
            PX_EACH (j, PX_LANES)
                square[j] = j < count ? px_load(panel + (k + j) * TILE + i) : px_splat(0);
            px_transpose(square);
            PX_EACH (j, PX_LANES)
                if (i + j < rows)
                    px_store_some(to + (i + j) * rank + k, square[j], count);
        }
}

/* Entry k of g + G d. Two sets of sums hide the latency of a multiply-add. */
PX_INLINE void slope_at(px_vec *slope, const panels *p, const double *gram, size_t rank, size_t k)
{
    const double *row = gram + k * rank, *d = p->d;
    px_vec odd[VECTORS];
    PX_EACH (v, VECTORS) {
        slope[v] = px_load(p->g + k * TILE + v * PX_LANES);
        odd[v] = px_splat(0);
    }
    size_t j = 0;
    for (; j + 1 < rank; j += 2, d += (size_t)2 * TILE)
        PX_EACH (v, VECTORS) {
            slope[v] = px_fma(px_splat(row[j]), px_load(d + v * PX_LANES), slope[v]);
            odd[v] = px_fma(px_splat(row[j + 1]), px_load(d + TILE + v * PX_LANES), odd[v]);
        }
    PX_EACH (v, VECTORS) {
        if (j < rank)
            odd[v] = px_fma(px_splat(row[j]), px_load(d + v * PX_LANES), odd[v]);
        slope[v] += odd[v];
    }
}

/* Minimises over each column in turn, and returns the rise of f. */
static double pass(const px_hals_job *job, panels p)
{
    size_t rank = job->rank;
    px_vec rise = {0};
    for (size_t k = 0; k < rank; k++) {
        px_vec slope[VECTORS];
        slope_at(slope, &p, job->gram, rank, k);
        double inverse = job->inverse[k], half = job->gram[k * rank + k] / 2;
        PX_EACH (v, VECTORS) {
            size_t at = k * TILE + v * PX_LANES;
            px_vec old = px_load(p.d + at);
            px_vec d = px_max(-px_load(p.x + at), old - inverse * slope[v]), change = d - old;
            px_store(p.d + at, d);
            rise += change * (slope[v] + half * change);
        }
    }
    return px_lane_sum(rise);
}

static double momentum_of(const px_hals_job *job, size_t k)
{
    return job->inverse[k] > 0 ? job->momentum : 0;
}

/* Sets the move from which the passes start. */
static void begin(const px_hals_job *job, panels p)
{
    for (size_t k = 0; k < job->rank; k++) {
        double momentum = job->before ? momentum_of(job, k) : 0;
        PX_EACH (v, VECTORS) {
            size_t at = k * TILE + v * PX_LANES;
            px_vec x = px_load(p.x + at);
            px_store(p.d + at, px_max(-x, momentum * (x - px_load(p.earlier + at))));
        }
    }
}

/* Leaves the new point in p.x, and the move to it in p.d. Returns the move's square. */
static double extrapolate(const px_hals_job *job, panels p)
{
    px_vec squares = {0};
    for (size_t k = 0; k < job->rank; k++) {
        double momentum = job->before ? 0 : momentum_of(job, k);
        PX_EACH (v, VECTORS) {
            size_t at = k * TILE + v * PX_LANES;
            px_vec x = px_load(p.x + at), end = x + px_load(p.d + at);
            px_vec far = px_max(px_splat(0), end + momentum * (end - px_load(p.earlier + at)));
            px_store(p.earlier + at, job->before ? x : end);
            px_store(p.x + at, far);
            px_store(p.d + at, far - x);
            squares += (far - x) * (far - x);
        }
    }
    return px_lane_sum(squares);
}

/* Moves the gradient by d. The trapezoid rule gives the rise of a quadratic exactly. */
static double follow(const px_hals_job *job, panels p)
{
    px_vec rise = {0};
    for (size_t k = 0; k < job->rank; k++) {
        px_vec slope[VECTORS];
        slope_at(slope, &p, job->gram, job->rank, k);
        PX_EACH (v, VECTORS) {
            size_t at = k * TILE + v * PX_LANES;
            rise += px_load(p.d + at) * (px_load(p.g + at) + slope[v]);
            px_store(p.g + at, slope[v]);
        }
    }
    return px_lane_sum(rise) / 2;
}

static double descend(const px_hals_job *job, panels p)
{
    double first = pass(job, p), last = first, rise = first;
    for (int done = 1; done < job->passes && last < job->enough * first; done++) {
        last = pass(job, p);
        rise += last;
    }
    return rise;
}

static px_hals_sums update(const px_hals_job *job)
{
    size_t rank = job->rank, size = rank * TILE;
    panels p = {job->scratch, job->scratch + size, job->scratch + 2 * size,
                job->scratch + 3 * size};
    px_hals_sums sums = {0};
    for (size_t first = 0; first < job->rows; first += TILE) {
        size_t rows = px_min_size(TILE, job->rows - first), at = first * rank;
        read_panel(p.x, job->x + at, rows, rank);
        read_panel(p.g, job->g + at, rows, rank);
        read_panel(p.earlier, job->earlier + at, rows, rank);
        begin(job, p);
        sums.solved_rise += descend(job, p);
        sums.squares += extrapolate(job, p);
        sums.rise += follow(job, p);
        write_panel(p.x, job->x + at, rows, rank);
        write_panel(p.g, job->g + at, rows, rank);
        write_panel(p.earlier, job->earlier + at, rows, rank);
    }
    return sums;
}

const px_hals_kernels PX_KERNEL(px_hals_rows) = {update};

/* One pass over a px_design. A block of rows gives scores, losses and gradient while in cache. */
#include <string.h>

#include "base/running_sum.h"
#include "base/system.h"
#include "base/team.h"
#include "design/design.h"
#include "design/wide.h"

enum {
    BLOCK_ENTRIES = 2048, /* half of a first-level cache */
    /* Rough costs, in cycles. */
    ROW_COST = 8,
    SLICED_COST = 3,
    DENSE_COST = 1,
    WORD_COST = 3,
    THREAD_GRAIN = 15000,
    /* Below this, a whole solve takes less than an idle virtual processor can need to wake up. */
    LEAST_SHARED = 300000
};

/* A vector in the scratch space has the dense columns, those of bits, then all for the slices. */
static size_t bit_offset(const px_design *d)
{
    return px_round_up(d->width, PX_SLICE);
}

static size_t sliced_offset(const px_design *d)
{
    return bit_offset(d) + px_whole_words(d->bit_width);
}

static size_t vector_size(const px_design *d)
{
    return sliced_offset(d) + (d->sparse.start ? px_round_up(d->cols + 1, PX_SLICE) : 0);
}

/* A page between vectors keeps one thread's prefetches out of the next one's gradient. */
static size_t vector_stride(const px_design *d)
{
    return vector_size(d) + (d->parts > 1 ? 512 : 0);
}

static double *part_gradient(const px_design *d, int part)
{
    return d->scratch + (size_t)(part + 1) * vector_stride(d);
}

static double cost_before(const px_design *d, size_t row)
{
    size_t sliced = d->sparse.start ? d->sparse.start[(row + PX_SLICE - 1) / PX_SLICE] : 0;
    double words = (double)px_whole_words(d->bit_width) / PX_WORD;
    return (double)row * (ROW_COST + DENSE_COST * (double)d->width + WORD_COST * words) +
           SLICED_COST * (double)sliced;
}

double px_design_cost(const px_design *d)
{
    return cost_before(d, d->rows);
}

void px_design_plan(px_env *env, px_design *d)
{
    size_t unit = d->bit_width ? PX_WORD : PX_SLICE;
    d->block =
        px_min_size(PX_LOSS_BLOCK, px_max_size(1, BLOCK_ENTRIES / (d->width + 1) / unit) * unit);
    double cost = px_design_cost(d);
    d->parts = cost < LEAST_SHARED ? 1 : px_threads_for(cost, THREAD_GRAIN + 4 * (double)d->cols);
    d->part_start = px_alloc(env, (size_t)d->parts + 1, sizeof *d->part_start);
    size_t row = 0;
    for (int part = 1; part < d->parts; part++) {
        while (row + unit <= d->rows && cost_before(d, row) < cost * part / d->parts)
            row += unit;
        d->part_start[part] = row;
    }
    d->part_start[d->parts] = d->rows;
    d->scratch = px_doubles(env, px_product(env, (size_t)d->parts + 1, vector_stride(d)));
}

static void spread(const px_design *d, const double *x)
{
    for (size_t k = 0; k < d->width; k++)
        d->scratch[k] = x[d->dense_cols[k]];
    for (size_t k = 0; k < d->bit_width; k++)
        d->scratch[bit_offset(d) + k] = x[d->bit_cols[k]];
    if (d->sparse.start)
        memcpy(d->scratch + sliced_offset(d), x, d->cols * sizeof *x);
}

/* Of the x that was last spread. The rows that fill up the last slice score 0. */
static void score_block(const px_design *d, size_t first, size_t count, double *scores)
{
    const px_design_kernels *kernels = PX_KERNELS(px_design);
    memset(scores, 0, px_whole_words(count) * sizeof *scores);
    if (d->width)
        kernels->dense_forward(d->dense + first * d->width, d->width, count, d->scratch, scores);
    if (d->bit_width)
        PX_KERNELS(px_bits)->product(d->row_bits + first, px_whole_words(d->rows),
                                     d->scratch + bit_offset(d), px_whole_words(d->bit_width),
                                     scores, count);
    if (d->sparse.start)
        kernels->sparse_forward(&d->sparse, first, count, d->scratch + sliced_offset(d), scores);
}

static void add_bits(const px_design *d, size_t first, size_t count, const double *slopes,
                     double *g)
{
    size_t stride = px_whole_words(d->bit_width);
    if (stride)
        PX_KERNELS(px_bits)->product(d->column_bits + first / PX_WORD * stride, stride, slopes,
                                     count, g + bit_offset(d), px_round_up(d->bit_width, PX_SLICE));
}

static void add_block(const px_design *d, size_t first, size_t count, const double *slopes,
                      double *g)
{
    const px_design_kernels *kernels = PX_KERNELS(px_design);
    if (d->width)
        kernels->dense_backward(d->dense + first * d->width, d->width, count, slopes, g);
    add_bits(d, first, count, slopes, g);
    if (d->sparse.start)
        kernels->sparse_backward(&d->sparse, first, count, slopes, g + sliced_offset(d));
}

static px_loss_sums pass_part(const px_design *d, int part, px_loss_name loss,
                              const px_loss_terms *terms, bool with_gradient)
{
    _Alignas(PX_ALIGNMENT) double scores[PX_LOSS_BLOCK];
    double *g = part_gradient(d, part), slope = 0;
    if (with_gradient)
        memset(g, 0, vector_size(d) * sizeof *g);
    px_running_sum value = {0};
    for (size_t i = d->part_start[part], end = d->part_start[part + 1]; i < end; i += d->block) {
        size_t count = px_min_size(d->block, end - i), whole = px_round_up(count, PX_SLICE);
        score_block(d, i, whole, scores);
        px_loss_sums sums = PX_KERNELS(px_loss)->of[loss](terms, i, count, scores);
        px_running_add(&value, sums.value);
        slope += sums.slope;
        if (with_gradient)
            add_block(d, i, whole, scores, g);
    }
    return (px_loss_sums){px_running_total(&value), slope};
}

static void collect_gradient(const px_design *d, double *g)
{
    double *total = part_gradient(d, 0);
    for (int part = 1; part < d->parts; part++) {
        const double *more = part_gradient(d, part);
        size_t size = vector_size(d);
#pragma omp simd
        for (size_t j = 0; j < size; j++)
            total[j] += more[j];
    }
    if (d->sparse.start)
        memcpy(g, total + sliced_offset(d), d->cols * sizeof *g);
    else
        memset(g, 0, d->cols * sizeof *g);
    for (size_t k = 0; k < d->width; k++)
        g[d->dense_cols[k]] = total[k];
    for (size_t k = 0; k < d->bit_width; k++)
        g[d->bit_cols[k]] += total[bit_offset(d) + k];
}

px_loss_sums px_design_pass(const px_design *d, px_loss_name loss, const px_loss_terms *terms,
                            const double *x, double *g)
{
    if (d->columns)
        return px_wide_pass(d, loss, terms, x, g);
    px_loss_sums sums[PX_MAX_THREADS];
    spread(d, x);
    if (d->parts == 1) { /* even an OpenMP region of one thread costs more than a small problem */
        sums[0] = pass_part(d, 0, loss, terms, g != NULL);
    } else {
#pragma omp parallel for num_threads(px_team(d->parts))
        for (int part = 0; part < d->parts; part++)
            sums[part] = pass_part(d, part, loss, terms, g != NULL);
    }
    if (g)
        collect_gradient(d, g);
    px_running_sum value = {0};
    double slope = 0;
    for (int part = 0; part < d->parts; part++) { /* the analyser does not see sums being filled */
        /* NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage) */
        px_running_add(&value, sums[part].value);
        slope += sums[part].slope;
    }
    return (px_loss_sums){px_running_total(&value), slope};
}

void px_design_product(const px_design *d, const double *x, double *out)
{
    if (d->columns) {
        px_wide_product(d, x, out);
        return;
    }
    spread(d, x);
    for (size_t first = 0; first < d->rows; first += d->block) {
        _Alignas(PX_ALIGNMENT) double scores[PX_LOSS_BLOCK];
        size_t count = px_min_size(d->block, d->rows - first);
        score_block(d, first, px_round_up(count, PX_SLICE), scores);
        for (size_t i = first; i < first + count; i++)
            out[px_design_user_row(d, i)] = scores[i - first];
    }
}

/* Like add_block, with each entry squared. Dense entries count from the x that was last spread. */
static void add_squares(const px_design *d, size_t first, size_t count, const double *weights,
                        double *sums)
{
    const double *origin = d->scratch;
    for (size_t i = 0; d->width && i < count; i++) {
        const double *row = d->dense + (first + i) * d->width;
#pragma omp simd
        for (size_t k = 0; k < d->width; k++)
            sums[k] += weights[i] * (row[k] - origin[k]) * (row[k] - origin[k]);
    }
    add_bits(d, first, count, weights, sums);
    const px_slices s = d->sparse;
    double *sliced = sums + sliced_offset(d);
    for (size_t i = 0; s.start && i < count; i += PX_SLICE) {
        const size_t *start = s.start + (first + i) / PX_SLICE;
        for (size_t e = start[0]; e < start[1]; e++) {
            double value = s.value ? s.value[e] : 1;
            sliced[px_slice_column(&s, e)] += weights[i + e % PX_SLICE] * value * value;
        }
    }
}

/* Like add_block, with 1 for each entry that is not 0. */
static void add_counts(const px_design *d, size_t first, size_t count, const double *weights,
                       double *sums)
{
    for (size_t i = 0; d->width && i < count; i++) {
        const double *row = d->dense + (first + i) * d->width;
#pragma omp simd
        for (size_t k = 0; k < d->width; k++)
            sums[k] += row[k] != 0 ? weights[i] : 0;
    }
    add_bits(d, first, count, weights, sums);
    const px_slices s = d->sparse;
    double *sliced = sums + sliced_offset(d);
    for (size_t i = 0; s.start && i < count; i += PX_SLICE) {
        const size_t *start = s.start + (first + i) / PX_SLICE;
        for (size_t e = start[0]; e < start[1]; e++)
            if (!s.value || s.value[e] != 0)
                sliced[px_slice_column(&s, e)] += weights[i + e % PX_SLICE];
    }
}

typedef void block_adder(const px_design *d, size_t first, size_t count, const double *weights,
                         double *sums);

static void add_part(const px_design *d, int part, block_adder *add, const double *weights)
{
    _Alignas(PX_ALIGNMENT) double block[PX_LOSS_BLOCK] = {0};
    double *sums = part_gradient(d, part);
    memset(sums, 0, vector_size(d) * sizeof *sums);
    for (size_t i = d->part_start[part], end = d->part_start[part + 1]; i < end; i += d->block) {
        size_t count = px_min_size(d->block, end - i);
        for (size_t k = 0; k < px_whole_words(count); k++)
            block[k] = k >= count ? 0 : weights ? weights[i + k] : 1;
        add(d, i, px_round_up(count, PX_SLICE), block, sums);
    }
}

static void add_rows(const px_design *d, block_adder *add, const double *weights, double *out)
{
#pragma omp parallel for num_threads(px_team(d->parts))
    for (int part = 0; part < d->parts; part++)
        add_part(d, part, add, weights);
    collect_gradient(d, out);
}

void px_design_adjoint(const px_design *d, const double *v, double *out)
{
    add_rows(d, add_block, v, out);
}

void px_design_squares(const px_design *d, const double *weights, double *out)
{
    if (d->columns) {
        px_wide_squares(d, weights, out);
        return;
    }
    memset(d->scratch, 0, d->width * sizeof *d->scratch);
    add_rows(d, add_squares, weights, out);
}

/*
 * The mean square less the squared mean loses the variance of a column such as a timestamp. Such a
 * column is full, and so it is dense, and its squares are taken about its mean.
 */
void px_design_moments(const px_design *d, const double *weights, double total, double *mean,
                       double *variance)
{
    if (d->columns) {
        px_wide_moments(d, weights, total, mean, variance);
        return;
    }
    add_rows(d, add_block, weights, mean);
    for (size_t j = 0; j < d->cols; j++)
        mean[j] /= total;
    spread(d, mean);
    add_rows(d, add_squares, weights, variance);
    for (size_t j = 0, k = 0; j < d->cols; j++) {
        double square = variance[j] / total, rest = square - mean[j] * mean[j];
        bool is_dense = k < d->width && (size_t)d->dense_cols[k] == j;
        variance[j] = is_dense ? square : rest > 1e-12 * square ? rest : 0;
        k += is_dense;
    }
}

void px_design_counts(const px_design *d, const double *weights, double *out)
{
    if (d->columns)
        px_wide_counts(d, weights, out);
    else
        add_rows(d, add_counts, weights, out);
}

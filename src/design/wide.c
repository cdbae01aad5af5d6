/*
 * A wide sparse design, held by columns. What is then read at random is a score for each row, which
 * stays in cache where x would not. A zero in x costs nothing, and columns are cheap to pick.
 */
#include "design/wide.h"

#include <string.h>

#include "base/running_sum.h"
#include "base/system.h"
#include "base/team.h"

enum {
    BAND_ENTRIES = 30000, /* half of a second-level cache */
    ROWS_AHEAD = 8,
    /* Rough costs, in cycles. */
    COLUMN_COST = 30,
    ENTRY_COST = 5,
    THREAD_GRAIN = 30000,
    SCORE_COST = 10 /* of the scores that each thread has to itself */
};

/* Any denser, and the forms that px_design_new chooses among are faster. */
static const double MOST_STORED = 0.05;

bool px_is_wide(const px_matrix *a)
{
    return a->sparse && a->cols > 2 * a->rows &&
           (double)px_sparse_count(a->sparse) < MOST_STORED * (double)a->rows * (double)a->cols;
}

static double cost_before(const px_sparse *columns, size_t j)
{
    return COLUMN_COST * (double)j + ENTRY_COST * (double)columns->start[j];
}

static double *part_scores(const px_design *d, int part)
{
    return d->scratch + (size_t)part * px_round_up(d->rows, PX_LOSS_BLOCK);
}

static px_design *design_of(px_env *env, const px_sparse *columns)
{
    px_design *d = px_alloc(env, 1, sizeof *d);
    double cost = cost_before(columns, columns->rows);
    *d = (px_design){
        .rows = columns->cols,
        .cols = columns->rows,
        .columns = px_duplicate(env, columns, 1, sizeof *columns),
        .parts = px_threads_for(cost, THREAD_GRAIN + SCORE_COST * (double)columns->cols),
    };
    d->part_start = px_alloc(env, (size_t)d->parts + 1, sizeof *d->part_start);
    size_t j = 0;
    for (int part = 1; part < d->parts; part++) {
        while (cost_before(columns, j) < cost * part / d->parts)
            j++;
        d->part_start[part] = j;
    }
    d->part_start[d->parts] = d->cols;
    d->scratch = px_doubles(env, (size_t)d->parts * px_round_up(d->rows, PX_LOSS_BLOCK));
    return d;
}

/* Where the reading of each row and the writing of each column have got to. */
typedef struct {
    size_t *read, *written;
} cursors;

static void fill_band(const px_sparse *a, size_t end_col, const px_sparse *columns, cursors at)
{
    for (size_t i = 0; i < a->rows; i++) {
        size_t e = at.read[i], ahead = at.read[px_min_size(i + ROWS_AHEAD, a->rows - 1)];
        __builtin_prefetch(a->index + ahead);
        __builtin_prefetch(a->value + ahead);
        for (; e < a->start[i + 1] && (size_t)a->index[e] < end_col; e++) {
            size_t to = at.written[a->index[e]]++;
            columns->index[to] = (int32_t)i;
            columns->value[to] = a->value[e];
        }
        at.read[i] = e;
    }
}

/* Transposes a band of columns at a time, so that the scattered writes stay in cache. */
static void fill_part(const px_design *d, int part, const px_sparse *a, cursors at)
{
    const size_t *start = d->columns->start;
    size_t j = d->part_start[part], end = d->part_start[part + 1];
    for (size_t i = 0; i < a->rows; i++)
        at.read[i] = px_sparse_seek(a, i, j);
    while (j < end) {
        size_t full = start[j] + px_max_size(BAND_ENTRIES, 4 * a->rows);
        while (j < end && start[j] < full)
            j++;
        fill_band(a, j, d->columns, at);
    }
}

px_design *px_wide_new(px_env *env, const char *name, const px_matrix *given)
{
    px_require_finite_matrix(env, name, given);
    const px_sparse *a = given->sparse;
    size_t count = px_sparse_count(a);
    px_sparse columns = px_sparse_new(env, a->cols, a->rows, count);
    for (size_t e = 0; e < count; e++)
        columns.start[a->index[e] + 1]++;
    for (size_t j = 0; j < a->cols; j++)
        columns.start[j + 1] += columns.start[j];
    px_design *d = design_of(env, &columns);
    size_t *read = px_alloc_raw(env, (size_t)d->parts * a->rows, sizeof *read);
    size_t *written = px_duplicate(env, columns.start, a->cols, sizeof *written);
#pragma omp parallel for num_threads(px_team(d->parts))
    for (int part = 0; part < d->parts; part++)
        fill_part(d, part, a, (cursors){read + (size_t)part * a->rows, written});
    px_release(env, read);
    px_release(env, written);
    return d;
}

px_design *px_wide_columns(px_env *env, const px_design *d, const int32_t *kept, size_t count)
{
    const px_sparse *all = d->columns;
    size_t entries = 0;
    for (size_t k = 0; k < count; k++)
        entries += all->start[kept[k] + 1] - all->start[kept[k]];
    px_sparse some = px_sparse_new(env, count, d->rows, entries);
    for (size_t k = 0; k < count; k++) {
        size_t from = all->start[kept[k]], length = all->start[kept[k] + 1] - from;
        memcpy(some.index + some.start[k], all->index + from, length * sizeof *some.index);
        memcpy(some.value + some.start[k], all->value + from, length * sizeof *some.value);
        some.start[k + 1] = some.start[k] + length;
    }
    return design_of(env, &some);
}

static void score_part(const px_design *d, int part, const double *x)
{
    const px_sparse a = *d->columns;
    double *restrict scores = part_scores(d, part);
    memset(scores, 0, d->rows * sizeof *scores);
    for (size_t j = d->part_start[part]; j < d->part_start[part + 1]; j++)
        if (x[j] != 0)
            for (size_t e = a.start[j]; e < a.start[j + 1]; e++)
                scores[a.index[e]] += a.value[e] * x[j];
}

/* Leaves A x in the first part's scores. */
static double *score(const px_design *d, const double *x)
{
    if (d->parts == 1) {
        score_part(d, 0, x);
        return d->scratch;
    }
#pragma omp parallel for num_threads(px_team(d->parts))
    for (int part = 0; part < d->parts; part++)
        score_part(d, part, x);
    for (int part = 1; part < d->parts; part++) {
        const double *more = part_scores(d, part);
#pragma omp simd
        for (size_t i = 0; i < d->rows; i++)
            d->scratch[i] += more[i];
    }
    return d->scratch;
}

static void gradient_part(const px_design *d, int part, const double *slopes, double *restrict g)
{
    const px_sparse a = *d->columns;
    for (size_t j = d->part_start[part]; j < d->part_start[part + 1]; j++) {
        double sum = 0;
        for (size_t e = a.start[j]; e < a.start[j + 1]; e++)
            sum += a.value[e] * slopes[a.index[e]];
        g[j] = sum;
    }
}

px_loss_sums px_wide_pass(const px_design *d, px_loss_name loss, const px_loss_terms *terms,
                          const double *x, double *g)
{
    double *scores = score(d, x), slope = 0;
    px_running_sum value = {0};
    for (size_t i = 0; i < d->rows; i += PX_LOSS_BLOCK) {
        size_t count = px_min_size(PX_LOSS_BLOCK, d->rows - i);
        px_loss_sums sums = PX_KERNELS(px_loss)->of[loss](terms, i, count, scores + i);
        px_running_add(&value, sums.value);
        slope += sums.slope;
    }
    if (g && d->parts == 1) {
        gradient_part(d, 0, scores, g);
    } else if (g) {
#pragma omp parallel for num_threads(px_team(d->parts))
        for (int part = 0; part < d->parts; part++)
            gradient_part(d, part, scores, g);
    }
    return (px_loss_sums){px_running_total(&value), slope};
}

void px_wide_product(const px_design *d, const double *x, double *out)
{
    memcpy(out, score(d, x), d->rows * sizeof *out);
}

void px_wide_squares(const px_design *d, const double *weights, double *out)
{
    const px_sparse a = *d->columns;
#pragma omp parallel for num_threads(px_team(d->parts))
    for (size_t j = 0; j < d->cols; j++) {
        double sum = 0;
        for (size_t e = a.start[j]; e < a.start[j + 1]; e++)
            sum += (weights ? weights[a.index[e]] : 1) * a.value[e] * a.value[e];
        out[j] = sum;
    }
}

void px_wide_moments(const px_design *d, const double *weights, double total, double *mean,
                     double *variance)
{
    const px_sparse a = *d->columns;
#pragma omp parallel for num_threads(px_team(d->parts))
    for (size_t j = 0; j < d->cols; j++) {
        double stored = 0, sum = 0, squares = 0;
        for (size_t e = a.start[j]; e < a.start[j + 1]; e++) {
            double weight = weights ? weights[a.index[e]] : 1;
            stored += weight;
            sum += weight * a.value[e];
        }
        mean[j] = sum / total;
        for (size_t e = a.start[j]; e < a.start[j + 1]; e++) {
            double gap = a.value[e] - mean[j];
            squares += (weights ? weights[a.index[e]] : 1) * gap * gap;
        }
        double zeros = a.start[j + 1] - a.start[j] < d->rows ? fmax(total - stored, 0) : 0;
        variance[j] = (squares + zeros * mean[j] * mean[j]) / total;
    }
}

void px_wide_counts(const px_design *d, const double *weights, double *out)
{
    const px_sparse a = *d->columns;
    for (size_t j = 0; j < d->cols; j++) {
        out[j] = 0;
        for (size_t e = a.start[j]; e < a.start[j + 1]; e++)
            out[j] += a.value[e] == 0 ? 0 : weights ? weights[a.index[e]] : 1;
    }
}

#include "operator/fourier.h"

#include <string.h>

#include "operator/common.h"
#include "operator/plans.h"

enum {
    LINE = PX_ALIGNMENT / sizeof(px_complex), /* the entries in a cache line */
    BAND = 2 * LINE,                          /* columns that are gathered at a time */
    WORK_A_POINT = 8                          /* a transform's cost, in multiply-adds */
};

/* An odd number of cache lines, so that the entries of a column do not compete for one set. */
static size_t stride_for(size_t count)
{
    return (px_round_up(count, LINE) / LINE | 1) * LINE;
}

px_fourier px_fourier_new(px_env *env, size_t m, size_t n)
{
    px_fourier f = {m, n, n / 2 + 1, stride_for(n / 2 + 1)};
    f.parts = px_operator_parts(m > 1 ? WORK_A_POINT * px_pixel_count(env, m, n) : 0);
    f.spectrum = px_alloc_raw(env, px_product(env, m, f.stride), sizeof *f.spectrum);
    f.room = 2 * px_max_size(f.stride, (px_min_size(BAND, f.half) + 1) * stride_for(m));
    f.scratch = px_alloc_raw(env, px_product(env, f.room, (size_t)f.parts), sizeof *f.scratch);
    return f;
}

static fftw_plan plan_of(const px_fourier *f, px_env *env, px_plan_kind kind, size_t n)
{
    return px_plan(env, kind, n, f->scratch, (double *)f->spectrum);
}

static void rows_forward(const px_fourier *f, px_env *env, px_row_source image)
{
    fftw_plan plan = plan_of(f, env, PX_REAL_TO_COMPLEX, f->n);
#pragma omp parallel for num_threads(px_team(f->parts))
    for (int part = 0; part < f->parts; part++) {
        double *row = f->scratch + (size_t)part * f->room;
        size_t end = px_part_start(f->m, part + 1, f->parts, 1);
        for (size_t i = px_part_start(f->m, part, f->parts, 1); i < end; i++) {
            image.read(image.context, i, row);
            fftw_execute_dft_r2c(plan, row, (fftw_complex *)(f->spectrum + i * f->stride));
        }
    }
}

static void rows_backward(const px_fourier *f, px_env *env, px_row_sink image)
{
    fftw_plan plan = plan_of(f, env, PX_COMPLEX_TO_REAL, f->n);
#pragma omp parallel for num_threads(px_team(f->parts))
    for (int part = 0; part < f->parts; part++) {
        double *row = f->scratch + (size_t)part * f->room;
        size_t end = px_part_start(f->m, part + 1, f->parts, 1);
        for (size_t i = px_part_start(f->m, part, f->parts, 1); i < end; i++) {
            fftw_execute_dft_c2r(plan, (fftw_complex *)(f->spectrum + i * f->stride), row);
            image.write(image.context, i, row);
        }
    }
}

/* What is done to each column: one transform, or two with a multiplication between them. */
typedef struct {
    fftw_plan first, second;
    const px_complex *multiplier; /* column by column */
    bool conjugate;
} column_work;

static void multiply(const column_work *work, px_complex *values, size_t first, size_t count)
{
    const px_complex *factor = work->multiplier + first;
    double sign = work->conjugate ? -1 : 1;
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        double re = values[i].re, im = values[i].im;
        values[i].re = re * factor[i].re - im * (sign * factor[i].im);
        values[i].im = im * factor[i].re + re * (sign * factor[i].im);
    }
}

static void transform_column(const column_work *work, size_t m, size_t j, px_complex *column,
                             px_complex *spare)
{
    fftw_execute_dft(work->first, (fftw_complex *)column, (fftw_complex *)spare);
    if (!work->multiplier) {
        memcpy(column, spare, m * sizeof *column);
        return;
    }
    multiply(work, spare, j * m, m);
    fftw_execute_dft(work->second, (fftw_complex *)spare, (fftw_complex *)column);
}

/* Each row of a band lies in another page, where the processor does not look ahead by itself. */
enum {
    ROWS_AHEAD = 16
};

static void transform_band(const px_fourier *f, const column_work *work, size_t first,
                           px_complex *band)
{
    size_t width = px_min_size(BAND, f->half - first), stride = stride_for(f->m);
    px_complex *corner = f->spectrum + first;
    for (size_t i = 0; i < f->m; i++) {
        const px_complex *ahead = corner + px_min_size(i + ROWS_AHEAD, f->m - 1) * f->stride;
        __builtin_prefetch(ahead);
        __builtin_prefetch(ahead + width - 1);
        for (size_t j = 0; j < width; j++)
            band[j * stride + i] = corner[i * f->stride + j];
    }
    for (size_t j = 0; j < width; j++)
        transform_column(work, f->m, first + j, band + j * stride, band + width * stride);
    for (size_t i = 0; i < f->m; i++)
        for (size_t j = 0; j < width; j++)
            corner[i * f->stride + j] = band[j * stride + i];
}

static void transform_columns(const px_fourier *f, column_work work)
{
    if (f->m == 1) {
        if (work.multiplier)
            multiply(&work, f->spectrum, 0, f->half);
        return;
    }
#pragma omp parallel for num_threads(px_team(f->parts))
    for (int part = 0; part < f->parts; part++) {
        px_complex *band = (px_complex *)(f->scratch + (size_t)part * f->room);
        size_t end = px_part_start(f->half, part + 1, f->parts, BAND);
        for (size_t j = px_part_start(f->half, part, f->parts, BAND); j < end; j += BAND)
            transform_band(f, &work, j, band);
    }
}

void px_fourier_forward(const px_fourier *f, px_env *env, px_row_source image)
{
    rows_forward(f, env, image);
    transform_columns(f, (column_work){plan_of(f, env, PX_COMPLEX_FORWARD, f->m)});
}

void px_fourier_backward(const px_fourier *f, px_env *env, px_row_sink image)
{
    transform_columns(f, (column_work){plan_of(f, env, PX_COMPLEX_BACKWARD, f->m)});
    rows_backward(f, env, image);
}

px_complex *px_fourier_multiplier(const px_fourier *f, px_env *env, px_row_source kernel)
{
    px_complex *multiplier = px_alloc_raw(env, f->m * f->half, sizeof *multiplier);
    double scale = 1 / ((double)f->m * (double)f->n);
    px_fourier_forward(f, env, kernel);
    for (size_t i = 0; i < f->m; i++) {
        const px_complex *row = f->spectrum + i * f->stride;
        for (size_t j = 0; j < f->half; j++)
            multiplier[j * f->m + i] = (px_complex){scale * row[j].re, scale * row[j].im};
    }
    return multiplier;
}

void px_fourier_filter(const px_fourier *f, px_env *env, const px_complex *multiplier,
                       bool conjugate, px_row_source in, px_row_sink out)
{
    rows_forward(f, env, in);
    transform_columns(f, (column_work){plan_of(f, env, PX_COMPLEX_FORWARD, f->m),
                                       plan_of(f, env, PX_COMPLEX_BACKWARD, f->m), multiplier,
                                       conjugate});
    rows_backward(f, env, out);
}

/* FFTW is at its best on a power of 2 times a small odd factor. */
size_t px_fourier_good_length(size_t n)
{
    static const size_t odd_factors[] = {1, 3, 5, 7, 9, 15, 25};
    size_t best = SIZE_MAX;
    for (size_t k = 0; k < PX_COUNT(odd_factors); k++) {
        size_t length = odd_factors[k];
        while (length < n)
            length *= 2;
        best = px_min_size(best, length);
    }
    return best;
}

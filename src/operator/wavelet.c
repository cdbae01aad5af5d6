/*
 * Mallat's orthonormal wavelet transform, with periodic ends. One level turns 2k entries along each
 * axis into k approximations, sum over t of low[t] x[2i + t - lead], and then k details, likewise
 * with high[t]. An odd entry at the end joins the approximations as it is. The next level
 * transforms the corner that holds the approximations.
 */
#include <stdlib.h>
#include <string.h>

#include "kernel/stencil.h"
#include "operator/common.h"
#include "operator/daubechies.h"

enum {
    MOST_TAPS = 2 * PX_MOST_MOMENTS
};

typedef struct {
    px_operator base;
    px_image_shape shape;
    size_t levels, taps, lead; /* lead = taps / 2 - 1 */
    double low[MOST_TAPS], high[MOST_TAPS];
    double *image; /* between the pass over the columns and that over the rows */
    int parts;
    size_t room; /* the doubles in `scratch` for each part */
    double *scratch;
} wavelet;

static size_t approximations(size_t size)
{
    return (size + 1) / 2;
}

/* (i - back) mod period */
static size_t wrapped(size_t i, size_t back, size_t period)
{
    return (i + period - back % period) % period;
}

/* A row of one level's matrix for an axis, or of its transpose, with offsets counted in entries. */
typedef struct {
    size_t count;
    double weight[MOST_TAPS];
    ptrdiff_t offset[MOST_TAPS];
} matrix_row;

static void add_tap(matrix_row *row, double weight, size_t offset)
{
    row->weight[row->count] = weight;
    row->offset[row->count++] = (ptrdiff_t)offset;
}

static void run_taps(const matrix_row *row, const double *x, double *out, size_t count)
{
    PX_KERNELS(px_stencils)
        ->apply((px_stencil){row->count, row->weight, row->offset}, x, out, count);
}

/* Row i after a pass down columns of length m, from the rows before it. */
static matrix_row analysis_taps(const wavelet *w, size_t m, size_t i)
{
    matrix_row row = {0};
    size_t pairs = m / 2, n = w->shape.n;
    if (m % 2 && i == pairs) {
        add_tap(&row, 1, (m - 1) * n);
        return row;
    }
    size_t pair = i < pairs ? i : i - approximations(m);
    for (size_t t = 0; t < w->taps; t++)
        add_tap(&row, (i < pairs ? w->low : w->high)[t],
                wrapped(2 * pair + t, w->lead, 2 * pairs) * n);
    return row;
}

static matrix_row synthesis_taps(const wavelet *w, size_t m, size_t i)
{
    matrix_row row = {0};
    size_t pairs = m / 2, n = w->shape.n;
    if (i == 2 * pairs) {
        add_tap(&row, 1, pairs * n);
        return row;
    }
    for (size_t t = (i + w->lead) % 2; t < w->taps; t += 2) {
        size_t pair = wrapped((i + w->lead) / 2, t / 2, pairs);
        add_tap(&row, w->low[t], pair * n);
        add_tap(&row, w->high[t], (approximations(m) + pair) * n);
    }
    return row;
}

/* to[k] = from[(first + k step) mod period], for k < count */
static void gather(double *to, size_t count, const double *from, size_t first, size_t step,
                   size_t period)
{
    for (size_t k = 0; k < count; first %= period)
        for (; k < count && first < period; first += step)
            to[k++] = from[first];
}

static void analyse_row(const wavelet *w, const double *x, size_t n, double *out, double *scratch)
{
    size_t pairs = n / 2, length = pairs + w->lead;
    matrix_row low = {0}, high = {0};
    for (size_t t = 0; t < w->taps; t++) {
        add_tap(&low, w->low[t], t % 2 * length + t / 2);
        add_tap(&high, w->high[t], t % 2 * length + t / 2);
    }
    for (size_t parity = 0; parity < 2 && pairs > 0; parity++)
        gather(scratch + parity * length, length, x, wrapped(parity, w->lead, 2 * pairs), 2,
               2 * pairs);
    run_taps(&low, scratch, out, pairs);
    run_taps(&high, scratch, out + approximations(n), pairs);
    if (n % 2)
        out[pairs] = x[n - 1];
}

static void synthesise_row(const wavelet *w, const double *y, size_t n, double *out,
                           double *scratch)
{
    size_t pairs = n / 2, length = pairs + 2 * w->lead;
    if (n % 2)
        out[n - 1] = y[pairs];
    if (pairs == 0)
        return;
    size_t first = wrapped(0, w->lead, pairs);
    gather(scratch, length, y, first, 1, pairs);
    gather(scratch + length, length, y + approximations(n), first, 1, pairs);
    double *every_other = scratch + 2 * length;
    for (size_t parity = 0; parity < 2; parity++) {
        matrix_row row = {0};
        for (size_t t = (parity + w->lead) % 2; t < w->taps; t += 2) {
            size_t offset = w->lead + (parity + w->lead) / 2 - t / 2;
            add_tap(&row, w->low[t], offset);
            add_tap(&row, w->high[t], length + offset);
        }
        run_taps(&row, scratch, every_other, pairs);
        for (size_t k = 0; k < pairs; k++)
            out[2 * k + parity] = every_other[k];
    }
}

static px_image_shape corner_at(const wavelet *w, size_t level)
{
    return (px_image_shape){((w->shape.m - 1) >> level) + 1, ((w->shape.n - 1) >> level) + 1};
}

static int parts_for(const wavelet *w, px_image_shape corner)
{
    int parts = px_operator_parts(corner.m > 1 ? corner.m * corner.n * w->taps : 0);
    return parts < w->parts ? parts : w->parts;
}

typedef matrix_row column_step(const wavelet *w, size_t m, size_t i);
typedef void row_step(const wavelet *w, const double *in, size_t n, double *out, double *scratch);

static void pass_columns(const wavelet *w, px_image_shape corner, column_step *step,
                         const double *in, double *out)
{
#pragma omp parallel for num_threads(px_team(parts_for(w, corner)))
    for (size_t i = 0; i < corner.m; i++) {
        matrix_row row = step(w, corner.m, i);
        run_taps(&row, in, out + i * w->shape.n, corner.n);
    }
}

static void pass_rows(const wavelet *w, px_image_shape corner, row_step *step, const double *in,
                      double *out)
{
    int parts = parts_for(w, corner);
#pragma omp parallel for num_threads(px_team(parts))
    for (int part = 0; part < parts; part++) {
        double *scratch = w->scratch + (size_t)part * w->room;
        size_t end = px_part_start(corner.m, part + 1, parts, 1);
        for (size_t i = px_part_start(corner.m, part, parts, 1); i < end; i++)
            step(w, in + i * w->shape.n, corner.n, out + i * w->shape.n, scratch);
    }
}

static void apply(px_operator *self, px_env *env, const double *x, double *out)
{
    (void)env;
    const wavelet *w = (wavelet *)self;
    for (size_t level = 0; level < w->levels; level++) {
        pass_columns(w, corner_at(w, level), analysis_taps, level == 0 ? x : out, w->image);
        pass_rows(w, corner_at(w, level), analyse_row, w->image, out);
    }
}

static void adjoint(px_operator *self, px_env *env, const double *y, double *out)
{
    (void)env;
    const wavelet *w = (wavelet *)self;
    memcpy(out, y, self->rows * sizeof *out);
    for (size_t level = w->levels; level-- > 0;) {
        pass_rows(w, corner_at(w, level), synthesise_row, out, w->image);
        pass_columns(w, corner_at(w, level), synthesis_taps, w->image, out);
    }
}

static void set_filters(wavelet *w, const char *family)
{
    size_t moments = strcmp(family, "haar") == 0 ? 1 : strtoul(family + strlen("db"), NULL, 10);
    w->taps = 2 * moments;
    w->lead = moments - 1;
    px_daubechies(moments, w->low);
    for (size_t t = 0; t < w->taps; t++)
        w->high[t] = (t % 2 ? -1 : 1) * w->low[w->taps - 1 - t];
}

/* By default, levels go on while the shorter side keeps about a filter's length. */
static size_t count_levels(const wavelet *w, px_env *env, size_t wanted)
{
    size_t m = w->shape.m, n = w->shape.n, side = m == 1 ? n : px_min_size(m, n);
    size_t most = 1, usual = 1;
    while ((size_t)1 << most < side)
        most++;
    while (side >> (usual + 1) >= w->taps - 1)
        usual++;
    if (wanted > most)
        px_fail(env, "levels must be at most %zu for a side of %zu, found %zu", most, side, wanted);
    return wanted ? wanted : usual;
}

static px_operator *create(px_env *env, const px_args *args)
{
    wavelet *w = px_alloc(env, 1, sizeof *w);
    w->shape = px_arg_image_shape(env, args);
    size_t pixels = w->shape.m * w->shape.n;
    w->base = (px_operator){pixels, pixels, apply, adjoint, .norm = 1, .norm_is_exact = true};
    set_filters(w, px_arg(args, "family")->text);
    w->levels = count_levels(w, env, px_arg_size(args, "levels"));
    w->image = px_alloc_raw(env, pixels, sizeof *w->image);
    w->parts = px_operator_parts(w->shape.m > 1 ? pixels * w->taps : 0);
    w->room = px_round_up(3 * (w->shape.n / 2 + w->taps), PX_ALIGNMENT / sizeof(double));
    w->scratch = px_alloc_raw(env, w->room * (size_t)w->parts, sizeof *w->scratch);
    return &w->base;
}

static const px_option arguments[] = {PX_IMAGE_ARGUMENTS};

static const px_option options[] = {
    {"family", "choice", "haar", "haar|db1|db2|db3|db4|db5|db6|db7|db8|db9|db10",
     "Haar's wavelet, or Daubechies' with that many vanishing moments"},
    {"levels", "integer", NULL, "[1, 31]",
     "how often to halve; by default, until the shorter side is about as long as the filter"},
    {0},
};

const px_operator_kind px_wavelet_operator = {
    {"wavelet", "The orthonormal wavelet transform of an image or signal.",
     "The ends are periodic. Lx is an m × n image with the coarsest approximation in its top left "
     "corner, as PyWavelets' coeffs_to_array lays out wavedec2(X, family, \"periodization\"). Any "
     "size will do: the last of an odd number of rows or columns joins the approximation as it "
     "is. L:t() is the inverse.",
     "print(operator.wavelet(4) * {1, 1, 5, 5})\n"
     "print(operator.wavelet(64, 64, {family = \"db4\", levels = 2}))",
     arguments, options},
    create,
};

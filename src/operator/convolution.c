/*
 * Convolution of an image with a p x q kernel, to an image of the same size. It is the correlation
 * of the extended image with the mask, which is the kernel turned through half a circle. So its
 * adjoint is the whole convolution with the mask, after which the margins are folded in.
 */
#include <math.h>
#include <string.h>

#include "operator/border.h"
#include "operator/common.h"
#include "operator/fourier.h"
#include "operator/sliding.h"

/* Beyond so many taps, the factors of the matrix would be all but dense. */
enum {
    MOST_STORED_TAPS = 121
};

/* A filter by FFT costs about as much as so many direct taps for each point and each doubling. */
static const double TAPS_A_DOUBLING = 6;

typedef struct {
    px_operator base;
    px_array mask;
    px_axis down, along; /* with the margins that the mask reaches into */
    double *margins;

    px_sliding *forward, *backward;

    px_axis fft_down, fft_along; /* with no margins where the transform's own wrapping serves */
    px_fourier fourier;
    px_complex *multiplier;
} convolution;

static px_axis without_margins(px_axis axis)
{
    return (px_axis){PX_ZERO_BORDER, 0, axis.size, 0};
}

/* With enough zeros on both sides for the mask to slide off the image altogether. */
static px_axis with_zeros(px_axis axis)
{
    size_t margin = axis.before + axis.after;
    return (px_axis){PX_ZERO_BORDER, margin, axis.size, margin};
}

static px_folded just_stored(const convolution *c, double *out)
{
    return (px_folded){without_margins(c->down), without_margins(c->along), out};
}

static void apply_direct(px_operator *self, px_env *env, const double *x, double *out)
{
    (void)env;
    const convolution *c = (convolution *)self;
    px_extended in = {c->down, c->along, px_extent(&c->along), x};
    px_folded result = just_stored(c, out);
    px_sliding_run(c->forward, px_extended_rows(&in), px_folded_rows(&result));
}

static void adjoint_direct(px_operator *self, px_env *env, const double *y, double *out)
{
    (void)env;
    const convolution *c = (convolution *)self;
    px_axis along = with_zeros(c->along);
    px_extended in = {with_zeros(c->down), along, px_extent(&along), y};
    px_folded result = {c->down, c->along, out, c->margins};
    px_sliding_run(c->backward, px_extended_rows(&in), px_folded_rows(&result));
    px_finish_fold(&result);
}

static void prepare_direct(convolution *c, px_env *env, const px_array *kernel)
{
    c->base.apply = apply_direct;
    c->base.adjoint = adjoint_direct;
    c->forward = px_sliding_new(env, &c->mask, c->down.size, c->along.size);
    c->backward = px_sliding_new(env, kernel, px_extent(&c->down), px_extent(&c->along));
}

/* The multiplier is that of convolving with the mask, so its conjugate correlates. */
static void apply_fft(px_operator *self, px_env *env, const double *x, double *out)
{
    const convolution *c = (convolution *)self;
    px_extended in = {c->fft_down, c->fft_along, c->fourier.n, x};
    px_folded result = just_stored(c, out);
    px_fourier_filter(&c->fourier, env, c->multiplier, true, px_extended_rows(&in),
                      px_folded_rows(&result));
}

static void adjoint_fft(px_operator *self, px_env *env, const double *y, double *out)
{
    const convolution *c = (convolution *)self;
    px_extended in = {without_margins(c->down), without_margins(c->along), c->fourier.n, y};
    px_folded result = {c->fft_down, c->fft_along, out, c->margins};
    px_fourier_filter(&c->fourier, env, c->multiplier, false, px_extended_rows(&in),
                      px_folded_rows(&result));
    px_finish_fold(&result);
}

/* Returns the length of the transforms along an axis, and writes how it is extended for them. */
static size_t plan_axis(px_axis axis, px_axis *extended)
{
    *extended = without_margins(axis);
    if (axis.border == PX_ZERO_BORDER)
        return px_fourier_good_length(axis.size + px_max_size(axis.before, axis.after));
    if (axis.border == PX_PERIODIC_BORDER && px_fourier_good_length(axis.size) == axis.size)
        return axis.size;
    *extended = axis;
    return px_fourier_good_length(px_extent(&axis));
}

/* Where tap t lies on a circle of that length, if `back` entries of the margin were left out. */
static size_t place_of_tap(size_t t, size_t back, size_t length)
{
    return (t + length - back % length) % length;
}

static void read_wrapped_mask(const void *context, size_t i, double *row)
{
    const convolution *c = context;
    size_t m = c->fourier.m, n = c->fourier.n, q = c->mask.cols;
    size_t up = c->down.before - c->fft_down.before, left = c->along.before - c->fft_along.before;
    memset(row, 0, n * sizeof *row);
    for (size_t a = (i + up) % m; a < c->mask.rows; a += m)
        for (size_t b = 0; b < q; b++)
            row[place_of_tap(b, left, n)] += c->mask.data[a * q + b];
}

static void prepare_fft(convolution *c, px_env *env, px_image_shape lengths)
{
    c->base.apply = apply_fft;
    c->base.adjoint = adjoint_fft;
    px_pixel_count(env, lengths.m, lengths.n);
    c->fourier = px_fourier_new(env, lengths.m, lengths.n);
    c->multiplier = px_fourier_multiplier(&c->fourier, env, (px_row_source){read_wrapped_mask, c});
}

/* By a count of operations, and not by a trial, so that every run makes the same choice. */
static bool fft_is_faster(const convolution *c, px_image_shape lengths)
{
    double points = (double)lengths.m * (double)lengths.n;
    double direct = (double)px_sliding_cost(&c->mask) * (double)c->base.rows;
    return TAPS_A_DOUBLING * points * log2(2 * points) < direct;
}

/* Taps that fall on the same pixel, near an edge, are added up. */
static px_sparse entries(px_operator *self, px_env *env)
{
    const convolution *c = (convolution *)self;
    size_t n = c->along.size, q = c->mask.cols, count = 0;
    int32_t *row = px_alloc_raw(env, self->stored, sizeof *row);
    int32_t *col = px_alloc_raw(env, self->stored, sizeof *col);
    double *value = px_alloc_raw(env, self->stored, sizeof *value);
    for (size_t t = 0; t < px_array_size(&c->mask); t++) {
        for (size_t pixel = 0; c->mask.data[t] != 0 && pixel < self->rows; pixel++) {
            size_t i = px_axis_origin(&c->down, pixel / n + t / q);
            size_t j = px_axis_origin(&c->along, pixel % n + t % q);
            row[count] = (int32_t)pixel;
            col[count] = (int32_t)(i * n + j);
            value[count] = c->mask.data[t];
            count += i < c->down.size && j < n;
        }
    }
    px_sparse s = px_sparse_from_triplets(
        env, &(px_triplets){self->rows, self->cols, count, row, col, value});
    px_release(env, row);
    px_release(env, col);
    px_release(env, value);
    return s;
}

static void allow_entries(convolution *c)
{
    size_t taps = 0;
    for (size_t t = 0; t < px_array_size(&c->mask); t++)
        taps += c->mask.data[t] != 0;
    c->base.entries = taps <= MOST_STORED_TAPS ? entries : NULL;
    c->base.stored = c->base.entries ? taps * c->base.rows : 0;
}

/* About its middle entry, along each axis. */
static bool is_symmetric(const px_array *mask)
{
    size_t p = mask->rows, q = mask->cols;
    const double *k = mask->data;
    for (size_t a = 0; a < p; a++)
        for (size_t b = 0; b < q; b++)
            if (k[a * q + b] != k[(p - 1 - a) * q + b] || k[a * q + b] != k[a * q + q - 1 - b])
                return false;
    return p % 2 && q % 2;
}

/*
 * Each tap is a shift, of norm 1 at most. A reflection can repeat an entry, for a norm of sqrt(2)
 * along each axis, unless the taps come in symmetric pairs. If they all have one sign as well, a
 * constant image attains the bound.
 */
static void bound_norm(convolution *c)
{
    px_border border = c->down.border;
    bool repeats = border == PX_REFLECTED_BORDER && !is_symmetric(&c->mask);
    double sum = 0, bound = 0;
    for (size_t a = 0; a < c->mask.rows; a++) {
        for (size_t b = 0; b < c->mask.cols; b++) {
            double tap = c->mask.data[a * c->mask.cols + b];
            int shifted_axes = (a != c->down.before) + (b != c->along.before);
            sum += tap;
            bound += fabs(tap) * (repeats ? sqrt(1 << shifted_axes) : 1);
        }
    }
    c->base.norm = bound;
    c->base.norm_is_exact = border != PX_ZERO_BORDER && fabs(sum) == bound;
}

/* The kernel for an image of that shape, which is one row if the user's is one column. */
static px_array checked_kernel(px_env *env, const px_args *args)
{
    px_array kernel = *px_arg_array(args, "kernel");
    size_t m = px_arg_size(args, "m"), n = px_arg_size(args, "n");
    px_require_finite(env, "kernel", &kernel);
    if (px_array_size(&kernel) == 0)
        px_fail(env, "the kernel is empty");
    if (!kernel.is_matrix && m > 1 && n > 1)
        px_fail(env, "the kernel of an image must be a matrix; write {{1, 2, 1}} for one row");
    bool turned = n == 1 || !kernel.is_matrix;
    if (n == 1 && m > 1 && kernel.cols > 1)
        px_fail(env, "the kernel of a signal must be a vector, found a %zux%zu matrix", kernel.rows,
                kernel.cols);
    return turned ? (px_array){1, px_array_size(&kernel), kernel.data} : kernel;
}

static px_axis axis_for(const px_args *args, size_t size, size_t taps)
{
    px_border border = px_arg_is(args, "boundary", "zero")       ? PX_ZERO_BORDER
                       : px_arg_is(args, "boundary", "periodic") ? PX_PERIODIC_BORDER
                                                                 : PX_REFLECTED_BORDER;
    return (px_axis){border, (taps - 1) / 2, size, taps / 2};
}

static px_operator *create(px_env *env, const px_args *args)
{
    px_image_shape shape = px_arg_image_shape(env, args);
    px_array kernel = checked_kernel(env, args);
    size_t taps = px_array_size(&kernel);
    convolution *c = px_alloc(env, 1, sizeof *c);
    c->base = (px_operator){shape.m * shape.n, shape.m * shape.n};
    c->mask = px_matrix_new(env, kernel.rows, kernel.cols);
    for (size_t t = 0; t < taps; t++)
        c->mask.data[t] = kernel.data[taps - 1 - t];
    c->down = axis_for(args, shape.m, kernel.rows);
    c->along = axis_for(args, shape.n, kernel.cols);
    c->margins = px_alloc_raw(env, (kernel.rows - 1) * shape.n, sizeof *c->margins);
    px_image_shape lengths = {plan_axis(c->down, &c->fft_down), plan_axis(c->along, &c->fft_along)};
    if (px_arg_is(args, "method", "auto") ? fft_is_faster(c, lengths)
                                          : px_arg_is(args, "method", "fft"))
        prepare_fft(c, env, lengths);
    else
        prepare_direct(c, env, &kernel);
    allow_entries(c);
    bound_norm(c);
    return &c->base;
}

static const px_option arguments[] = {
    {"kernel", "vector|matrix", PX_REQUIRED, NULL, "a matrix for an image, a vector for a signal"},
    PX_IMAGE_ARGUMENTS,
};

static const px_option options[] = {
    {"boundary", "choice", "reflect", "reflect|periodic|zero",
     "what lies past an edge: the mirror image, the opposite side, or zeros"},
    {"method", "choice", "auto", "auto|direct|fft", "auto takes the one with less work"},
    {0},
};

const px_operator_kind px_convolution_operator = {
    {"convolution", "Convolution of an image or signal with a kernel, to one of the same size.",
     "The centre of a p × q kernel is at row p // 2 + 1 and column q // 2 + 1. This is "
     "scipy.ndimage.convolve, whose modes reflect, wrap and constant are the boundaries here. A "
     "reflection repeats the pixel at the edge.",
     "print(operator.convolution({1, 2, 1}, 4) * {0, 1, 0, 0})\n"
     "print(operator.convolution(matrix.ones(3, 3) / 9, 64, 64, {boundary = \"periodic\"}))",
     arguments, options},
    create,
};

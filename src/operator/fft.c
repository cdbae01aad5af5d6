/* The unitary Fourier transform of a real image: the real parts, and then the imaginary parts. */
#include <math.h>

#include "operator/common.h"
#include "operator/fourier.h"

typedef struct {
    px_operator base;
    px_fourier fourier;
    double scale;
} fft;

typedef struct {
    const fft *t;
    const double *x;
    double *out;
} product;

static void read_row(const void *context, size_t i, double *row)
{
    const product *p = context;
    size_t n = p->t->fourier.n;
    double scale = p->t->scale;
#pragma omp simd
    for (size_t j = 0; j < n; j++)
        row[j] = scale * p->x[i * n + j];
}

static void write_row(const void *context, size_t i, const double *row)
{
    const product *p = context;
    size_t n = p->t->fourier.n;
    double scale = p->t->scale;
#pragma omp simd
    for (size_t j = 0; j < n; j++)
        p->out[i * n + j] = scale * row[j];
}

/* The columns that are not kept are the conjugates of those at the opposite frequencies. */
static void apply(px_operator *self, px_env *env, const double *x, double *out)
{
    const px_fourier *f = &((fft *)self)->fourier;
    px_fourier_forward(f, env, (px_row_source){read_row, &(product){(fft *)self, x}});
#pragma omp parallel for num_threads(px_team(f->parts))
    for (size_t i = 0; i < f->m; i++) {
        const px_complex *row = f->spectrum + i * f->stride;
        const px_complex *opposite = f->spectrum + px_opposite(i, f->m) * f->stride;
        double *re = out + i * f->n, *im = re + self->cols;
        for (size_t j = 0; j < f->n; j++) {
            px_complex value = j < f->half ? row[j] : px_conjugate(opposite[f->n - j]);
            re[j] = value.re;
            im[j] = value.im;
        }
    }
}

/* The real part of the inverse transform, which is the inverse of y's conjugate-symmetric part. */
static void adjoint(px_operator *self, px_env *env, const double *y, double *out)
{
    const px_fourier *f = &((fft *)self)->fourier;
    const double *re = y, *im = y + self->cols;
#pragma omp parallel for num_threads(px_team(f->parts))
    for (size_t i = 0; i < f->m; i++) {
        for (size_t j = 0; j < f->half; j++) {
            size_t at = i * f->n + j, opposite = px_opposite(i, f->m) * f->n + px_opposite(j, f->n);
            f->spectrum[i * f->stride + j] =
                (px_complex){(re[at] + re[opposite]) / 2, (im[at] - im[opposite]) / 2};
        }
    }
    px_fourier_backward(f, env, (px_row_sink){write_row, &(product){(fft *)self, .out = out}});
}

static px_operator *create(px_env *env, const px_args *args)
{
    px_image_shape shape = px_arg_image_shape(env, args);
    size_t rows = px_pixel_count(env, 2 * shape.m, shape.n), pixels = rows / 2;
    fft *t = px_alloc(env, 1, sizeof *t);
    t->base = (px_operator){rows, pixels, apply, adjoint, .norm = 1, .norm_is_exact = true};
    t->fourier = px_fourier_new(env, shape.m, shape.n);
    t->scale = 1 / sqrt((double)pixels);
    return &t->base;
}

static const px_option arguments[] = {PX_IMAGE_ARGUMENTS};

const px_operator_kind px_fft_operator = {
    {"fft", "The unitary Fourier transform of a real image or signal.",
     "Lx holds the mn real parts and then the mn imaginary parts, each row by row with frequency "
     "0 first, as numpy.fft.fft2(X, norm = \"ortho\") has them. L:t() * (L * x) is x.",
     "print(operator.fft(4) * {1, 2, 3, 4})", arguments},
    create,
};

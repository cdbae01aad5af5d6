/*
 * The orthonormal DCT-II of an image, by one real Fourier transform of the same size. Makhoul,
 * "A fast cosine transform in one and two dimensions", 1980.
 *
 * Let V be the transform of the image with its even rows and columns first and its odd ones after
 * them in reverse, and let u[i] = exp(-i pi sqrt(-1) / 2m), and w[j] likewise for n. Unnormalised,
 *
 *     C[i, j] = Re(u[i] (w[j] V[i, j] + conj(w[j]) V[i, -j])) / 2,
 *     V[i, j] = conj(u[i] w[j]) (C[i, j] - C[m-i, n-j] - sqrt(-1) (C[m-i, j] + C[i, n-j])),
 *
 * where row m and column n of C are 0.
 */
#include <math.h>

#include "operator/common.h"
#include "operator/fourier.h"

typedef struct {
    px_operator base;
    px_fourier fourier;
    px_complex *u, *w;
} dct;

typedef struct {
    const px_fourier *f;
    const double *x;
    double *out;
} product;

/* Where row i of the reordered image begins in the image itself. */
static size_t start_of_row(const px_fourier *f, size_t i)
{
    return (2 * i < f->m ? 2 * i : 2 * (f->m - i) - 1) * f->n;
}

static void read_row(const void *context, size_t i, double *row)
{
    const product *p = context;
    const double *x = p->x + start_of_row(p->f, i);
    size_t n = p->f->n;
    for (size_t j = 0; j < n / 2; j++) {
        row[j] = x[2 * j];
        row[n - 1 - j] = x[2 * j + 1];
    }
    if (n % 2)
        row[n / 2] = x[n - 1];
}

static void write_row(const void *context, size_t i, const double *row)
{
    const product *p = context;
    double *x = p->out + start_of_row(p->f, i);
    size_t n = p->f->n;
    for (size_t j = 0; j < n / 2; j++) {
        x[2 * j] = row[j];
        x[2 * j + 1] = row[n - 1 - j];
    }
    if (n % 2)
        x[n - 1] = row[n / 2];
}

/* What makes the cosine of frequency k a unit vector, over sqrt(2 / length). */
static double edge_factor(size_t k)
{
    return k ? 1 : M_SQRT1_2;
}

/* One pair of entries of V gives both C[i, j] and C[i, n - j]. */
static void cosines_from_spectrum(const dct *t, size_t i, double *c)
{
    const px_fourier *f = &t->fourier;
    const px_complex *row = f->spectrum + i * f->stride;
    const px_complex *opposite = f->spectrum + px_opposite(i, f->m) * f->stride;
    double scale = edge_factor(i) / sqrt((double)t->base.cols);
    px_complex u = {scale * t->u[i].re, scale * t->u[i].im};
    for (size_t j = 0; j < f->half; j++) {
        px_complex a = px_complex_product(u, row[j]);
        px_complex b = px_complex_product(px_conjugate(u), opposite[j]);
        px_complex both = px_complex_product(t->w[j], (px_complex){a.re + b.re, a.im + b.im});
        c[px_opposite(j, f->n)] = -both.im;
        c[j] = edge_factor(j) * both.re;
    }
}

static void apply(px_operator *self, px_env *env, const double *x, double *out)
{
    const dct *t = (dct *)self;
    const px_fourier *f = &t->fourier;
    px_fourier_forward(f, env, (px_row_source){read_row, &(product){f, x}});
#pragma omp parallel for num_threads(px_team(f->parts))
    for (size_t i = 0; i < f->m; i++)
        cosines_from_spectrum(t, i, out + i * f->n);
}

static void spectrum_from_cosines(const dct *t, const double *y, size_t i)
{
    const px_fourier *f = &t->fourier;
    const double *c = y + i * f->n, *opposite = y + px_opposite(i, f->m) * f->n;
    px_complex *row = f->spectrum + i * f->stride;
    double scale = 1 / (2 * edge_factor(i) * sqrt((double)t->base.cols));
    px_complex u = {scale * t->u[i].re, -scale * t->u[i].im};
    row[0] = px_complex_product(u, (px_complex){M_SQRT2 * c[0], i ? -M_SQRT2 * opposite[0] : 0});
    for (size_t j = 1; j < f->half; j++) {
        px_complex sum = {c[j], -c[f->n - j]};
        if (i > 0)
            sum = (px_complex){sum.re - opposite[f->n - j], sum.im - opposite[j]};
        row[j] = px_complex_product(px_complex_product(u, px_conjugate(t->w[j])), sum);
    }
}

static void adjoint(px_operator *self, px_env *env, const double *y, double *out)
{
    const dct *t = (dct *)self;
    const px_fourier *f = &t->fourier;
#pragma omp parallel for num_threads(px_team(f->parts))
    for (size_t i = 0; i < f->m; i++)
        spectrum_from_cosines(t, y, i);
    px_fourier_backward(f, env, (px_row_sink){write_row, &(product){f, .out = out}});
}

static px_complex *twiddles(px_env *env, size_t count, size_t length)
{
    px_complex *w = px_alloc_raw(env, count, sizeof *w);
    for (size_t k = 0; k < count; k++) {
        double angle = M_PI_2 * (double)k / (double)length;
        w[k] = (px_complex){cos(angle), -sin(angle)};
    }
    return w;
}

static px_operator *create(px_env *env, const px_args *args)
{
    px_image_shape shape = px_arg_image_shape(env, args);
    size_t pixels = shape.m * shape.n;
    dct *t = px_alloc(env, 1, sizeof *t);
    t->base = (px_operator){pixels, pixels, apply, adjoint, .norm = 1, .norm_is_exact = true};
    t->fourier = px_fourier_new(env, shape.m, shape.n);
    t->u = twiddles(env, shape.m, shape.m);
    t->w = twiddles(env, t->fourier.half, shape.n);
    return &t->base;
}

static const px_option arguments[] = {PX_IMAGE_ARGUMENTS};

const px_operator_kind px_dct_operator = {
    {"dct", "The orthonormal cosine transform of an image or signal.",
     "The DCT of type II, row by row, as scipy.fft.dctn(X, norm = \"ortho\") gives it. L:t() is "
     "its inverse.",
     "print(operator.dct(4) * {1, 2, 3, 4})", arguments},
    create,
};

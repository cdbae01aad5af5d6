/*
 * The discrete Fourier transform of a real m x n image, unnormalised, and its inverse likewise.
 *
 * FFTW transforms single rows and columns, which we share among the threads. So the bits do not
 * depend on their number, and a filter takes each column there and back while it is in the cache.
 */
#ifndef PX_OPERATOR_FOURIER_H
#define PX_OPERATOR_FOURIER_H

#include "base/env.h"
#include "operator/rows.h"

typedef struct {
    double re, im;
} px_complex;

typedef struct {
    size_t m, n;
    size_t half;   /* n / 2 + 1 columns of the spectrum are kept; the others follow by symmetry */
    size_t stride; /* from one of its rows to the next */
    px_complex *spectrum;
    int parts;
    size_t room; /* the doubles in `scratch` for each part */
    double *scratch;
} px_fourier;

px_fourier px_fourier_new(px_env *env, size_t m, size_t n);

/* Leaves the transform of the image in f->spectrum. */
void px_fourier_forward(const px_fourier *f, px_env *env, px_row_source image);
/* From f->spectrum, which it spoils, to mn times the image. */
void px_fourier_backward(const px_fourier *f, px_env *env, px_row_sink image);

/* The multiplier with which px_fourier_filter is the circular convolution with `kernel`. */
px_complex *px_fourier_multiplier(const px_fourier *f, px_env *env, px_row_source kernel);
/* Forward, times the multiplier or its conjugate, and backward. */
void px_fourier_filter(const px_fourier *f, px_env *env, const px_complex *multiplier,
                       bool conjugate, px_row_source in, px_row_sink out);

/* The least length from n on whose transform is among the fastest. */
size_t px_fourier_good_length(size_t n);

static inline px_complex px_complex_product(px_complex a, px_complex b)
{
    return (px_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline px_complex px_conjugate(px_complex a)
{
    return (px_complex){a.re, -a.im};
}

/* The index of frequency -k. */
static inline size_t px_opposite(size_t k, size_t n)
{
    return k ? n - k : 0;
}

#endif

/*
 * An SVD or an eigendecomposition makes thousands of products, whose threads must back off as ours
 * do. LAPACK calls them by their Fortran names, and the loader finds a definition in the executable
 * before OpenBLAS's own. These pass the calls through base/blas.h.
 */
#include <stdbool.h>

#include "base/blas.h"

#pragma GCC visibility push(default)
void dgemm_(const char *a_form, const char *b_form, const blasint *m, const blasint *n,
            const blasint *k, const double *alpha, const double *a, const blasint *lda,
            const double *b, const blasint *ldb, const double *beta, double *c, const blasint *ldc);
void dgemv_(const char *form, const blasint *m, const blasint *n, const double *alpha,
            const double *a, const blasint *lda, const double *x, const blasint *incx,
            const double *beta, double *y, const blasint *incy);
void dsymv_(const char *half, const blasint *n, const double *alpha, const double *a,
            const blasint *lda, const double *x, const blasint *incx, const double *beta, double *y,
            const blasint *incy);
void dtrmv_(const char *half, const char *form, const char *diagonal, const blasint *n,
            const double *a, const blasint *lda, double *x, const blasint *incx);
#pragma GCC visibility pop

/* An option is a word of which only the first letter counts, in either case. */
static bool starts_with(const char *option, char capital)
{
    return *option == capital || *option == capital - 'A' + 'a';
}

static CBLAS_TRANSPOSE form_of(const char *form)
{
    return starts_with(form, 'N') ? CblasNoTrans : CblasTrans;
}

static CBLAS_UPLO half_of(const char *half)
{
    return starts_with(half, 'U') ? CblasUpper : CblasLower;
}

void dgemm_(const char *a_form, const char *b_form, const blasint *m, const blasint *n,
            const blasint *k, const double *alpha, const double *a, const blasint *lda,
            const double *b, const blasint *ldb, const double *beta, double *c, const blasint *ldc)
{
    cblas_dgemm(CblasColMajor, form_of(a_form), form_of(b_form), *m, *n, *k, *alpha, a, *lda, b,
                *ldb, *beta, c, *ldc);
}

void dgemv_(const char *form, const blasint *m, const blasint *n, const double *alpha,
            const double *a, const blasint *lda, const double *x, const blasint *incx,
            const double *beta, double *y, const blasint *incy)
{
    cblas_dgemv(CblasColMajor, form_of(form), *m, *n, *alpha, a, *lda, x, *incx, *beta, y, *incy);
}

void dsymv_(const char *half, const blasint *n, const double *alpha, const double *a,
            const blasint *lda, const double *x, const blasint *incx, const double *beta, double *y,
            const blasint *incy)
{
    cblas_dsymv(CblasColMajor, half_of(half), *n, *alpha, a, *lda, x, *incx, *beta, y, *incy);
}

void dtrmv_(const char *half, const char *form, const char *diagonal, const blasint *n,
            const double *a, const blasint *lda, double *x, const blasint *incx)
{
    CBLAS_DIAG unit = starts_with(diagonal, 'U') ? CblasUnit : CblasNonUnit;
    cblas_dtrmv(CblasColMajor, half_of(half), form_of(form), unit, *n, a, *lda, x, *incx);
}

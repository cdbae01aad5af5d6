/*
 * An SVD or an eigendecomposition makes thousands of products, whose threads must back off as ours
 * do. LAPACK calls them by their Fortran names, and the loader finds a definition in the executable
 * before OpenBLAS's own. These pass the calls through base/blas.h.
 */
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
#pragma GCC visibility pop

static CBLAS_TRANSPOSE form_of(const char *letter)
{
    return *letter == 'N' || *letter == 'n' ? CblasNoTrans : CblasTrans;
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
    CBLAS_UPLO triangle = *half == 'U' || *half == 'u' ? CblasUpper : CblasLower;
    cblas_dsymv(CblasColMajor, triangle, *n, *alpha, a, *lda, x, *incx, *beta, y, *incy);
}

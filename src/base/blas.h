/*
 * BLAS and LAPACKE. Include this in place of their headers: it gives each routine that OpenBLAS may
 * run on several threads a macro of the same name, which decides how many it gets.
 *
 * OpenBLAS cuts its sums by the number of threads, so that number must never follow the load on the
 * machine. Sizes are evaluated twice.
 */
#ifndef PX_BASE_BLAS_H
#define PX_BASE_BLAS_H

#include <cblas.h>
#include <lapacke.h>

typedef enum {
    PX_BLAS_VECTOR,       /* level 1; its size is the length */
    PX_BLAS_MATRIX,       /* level 2; the entries of the matrix */
    PX_BLAS_PRODUCT,      /* level 3; the multiplications */
    PX_BLAS_FACTORISATION /* LAPACK; the entries of the matrix */
} px_blas_kind;

/* The settings of OpenMP to put back after a call; 0 for those that it left alone. */
typedef struct {
    int threads, active_levels;
} px_blas_call;

px_blas_call px_blas_begin(px_blas_kind kind, double size);
px_blas_call px_blas_on_one_thread(void);
void px_blas_end(const px_blas_call *call);

/* Passes a new px_threads() on to those builds of OpenBLAS that do not take it from OpenMP. */
void px_blas_follow_threads(void);

/* A forked process calls this before it computes. */
void px_blas_after_fork(void);

/* cblas_dgemm, on our own threads. */
void px_dgemm(CBLAS_ORDER order, CBLAS_TRANSPOSE a_form, CBLAS_TRANSPOSE b_form, int m, int n,
              int k, double alpha, const double *a, int lda, const double *b, int ldb, double beta,
              double *c, int ldc);

#define PX_BLAS(kind, size, call)                                                                  \
    __extension__({                                                                                \
        __attribute__((cleanup(px_blas_end), unused)) px_blas_call px_call =                       \
            px_blas_begin(PX_BLAS_##kind, size);                                                   \
        call;                                                                                      \
    })

#define cblas_dasum(n, ...) PX_BLAS(VECTOR, n, cblas_dasum(n, __VA_ARGS__))
#define cblas_daxpy(n, ...) PX_BLAS(VECTOR, n, cblas_daxpy(n, __VA_ARGS__))
#define cblas_ddot(n, ...) PX_BLAS(VECTOR, n, cblas_ddot(n, __VA_ARGS__))
#define cblas_dnrm2(n, ...) PX_BLAS(VECTOR, n, cblas_dnrm2(n, __VA_ARGS__))
#define cblas_dscal(n, ...) PX_BLAS(VECTOR, n, cblas_dscal(n, __VA_ARGS__))

#define cblas_dgemv(order, form, m, n, ...)                                                        \
    PX_BLAS(MATRIX, 1.0 * (m) * (n), cblas_dgemv(order, form, m, n, __VA_ARGS__))
#define cblas_dsymv(order, half, n, ...)                                                           \
    PX_BLAS(MATRIX, 1.0 * (n) * (n), cblas_dsymv(order, half, n, __VA_ARGS__))
#define cblas_dtrmv(order, half, form, diagonal, n, ...)                                           \
    PX_BLAS(MATRIX, 1.0 * (n) * (n), cblas_dtrmv(order, half, form, diagonal, n, __VA_ARGS__))

#define cblas_dgemm(...) px_dgemm(__VA_ARGS__)
#define cblas_dsyrk(order, half, form, n, k, ...)                                                  \
    PX_BLAS(PRODUCT, 1.0 * (n) * (n) * (k), cblas_dsyrk(order, half, form, n, k, __VA_ARGS__))

#define PX_LAPACK(m, n, call) PX_BLAS(FACTORISATION, 1.0 * (m) * (n), call)

#define LAPACKE_dgelsd(order, m, n, k, ...)                                                        \
    PX_LAPACK(m, 1.0 * (n) + (k), LAPACKE_dgelsd(order, m, n, k, __VA_ARGS__))
#define LAPACKE_dgeqrf(order, m, n, ...) PX_LAPACK(m, n, LAPACKE_dgeqrf(order, m, n, __VA_ARGS__))
#define LAPACKE_dgetrf(order, m, n, ...) PX_LAPACK(m, n, LAPACKE_dgetrf(order, m, n, __VA_ARGS__))
#define LAPACKE_dgetri(order, n, ...) PX_LAPACK(n, n, LAPACKE_dgetri(order, n, __VA_ARGS__))
#define LAPACKE_dorgqr(order, m, n, ...) PX_LAPACK(m, n, LAPACKE_dorgqr(order, m, n, __VA_ARGS__))
#define LAPACKE_dgesdd(order, job, m, n, ...)                                                      \
    PX_LAPACK(m, n, LAPACKE_dgesdd(order, job, m, n, __VA_ARGS__))
#define LAPACKE_dgesdd_work(order, job, m, n, ...)                                                 \
    PX_LAPACK(m, n, LAPACKE_dgesdd_work(order, job, m, n, __VA_ARGS__))
#define LAPACKE_dgesvx(order, job, form, n, k, ...)                                                \
    PX_LAPACK(n, 1.0 * (n) + (k), LAPACKE_dgesvx(order, job, form, n, k, __VA_ARGS__))
#define LAPACKE_dpotrf_work(order, half, n, ...)                                                   \
    PX_LAPACK(n, n, LAPACKE_dpotrf_work(order, half, n, __VA_ARGS__))
#define LAPACKE_dpotrs_work(order, half, n, ...)                                                   \
    PX_LAPACK(n, n, LAPACKE_dpotrs_work(order, half, n, __VA_ARGS__))
#define LAPACKE_dsyevd(order, job, half, n, ...)                                                   \
    PX_LAPACK(n, n, LAPACKE_dsyevd(order, job, half, n, __VA_ARGS__))
#define LAPACKE_dsyevd_work(order, job, half, n, ...)                                              \
    PX_LAPACK(n, n, LAPACKE_dsyevd_work(order, job, half, n, __VA_ARGS__))

#endif

#include "base/blas.h"

#include <dlfcn.h>
#include <omp.h>

#include "base/contention.h"
#include "base/system.h"

/* The sizes from which a second thread pays. OpenBLAS would take it for some far smaller calls. */
static const double LEAST_SHARED[] = {
    [PX_BLAS_VECTOR] = 8192,
    [PX_BLAS_MATRIX] = 8192,
    [PX_BLAS_PRODUCT] = 64 * 64 * 64,
    [PX_BLAS_FACTORISATION] = 256 * 256,
};

static bool has_lost_locks;

/*
 * LLVM's OpenMP library forgets all locks in a fork. Recent OpenBLAS keeps one for the threads of
 * level 3, and would crash on it.
 */
void px_blas_after_fork(void)
{
    has_lost_locks = dlsym(RTLD_DEFAULT, "kmp_get_blocktime") != NULL;
}

px_blas_call px_blas_on_one_thread(void)
{
    px_blas_call call = {.threads = omp_get_max_threads()};
    omp_set_num_threads(1);
    return call;
}

/* OpenBLAS still cuts the work for a whole team, but OpenMP gives all the parts to the caller. */
static px_blas_call parts_in_turn(void)
{
    px_blas_call call = {.active_levels = omp_get_max_active_levels()};
    omp_set_max_active_levels(0);
    return call;
}

/*
 * A call inside one of our regions must round alike whether that region has one thread or many.
 * Only at levels 1 and 2 are the parts independent: at level 3 each waits for the others' panels.
 */
px_blas_call px_blas_begin(px_blas_kind kind, double size)
{
    bool small = size < LEAST_SHARED[kind];
    if (small && kind == PX_BLAS_VECTOR) /* no version shares these, and they are many */
        return (px_blas_call){0};
    bool independent = kind <= PX_BLAS_MATRIX;
    if (small || omp_get_max_threads() == 1 || omp_get_level() > 0 ||
        (has_lost_locks && !independent))
        return px_blas_on_one_thread();
    if (px_threads_granted(px_threads()) == 1 && independent)
        return parts_in_turn();
    return (px_blas_call){0};
}

void px_blas_end(const px_blas_call *call)
{
    if (call->threads)
        omp_set_num_threads(call->threads);
    if (call->active_levels)
        omp_set_max_active_levels(call->active_levels);
}

/* Told a count, the OpenMP build of 0.3.34 uses it even inside a parallel region, and deadlocks. */
void px_blas_follow_threads(void)
{
    if (openblas_get_parallel() == OPENBLAS_THREAD)
        openblas_set_num_threads(px_threads());
}

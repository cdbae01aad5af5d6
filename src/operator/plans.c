/*
 * The host cannot own a plan, since FFTW allocates it. So the process keeps those that were used
 * last, and an operator looks its plans up for each product.
 */
#include "operator/plans.h"

#include <stdint.h>

enum {
    KEPT_PLANS = 64,
    BYTES_A_POINT = 256 /* ample for the tables of any plan, even that of a large prime */
};

typedef struct {
    fftw_plan plan;
    px_plan_kind kind;
    size_t n;
    uint64_t last_use;
} kept_plan;

/* FFTW_ESTIMATE times nothing, so every run gets the same plan, and with it the same bits. */
static fftw_plan new_plan(px_plan_kind kind, int n, double *in, double *out)
{
    if (kind == PX_REAL_TO_COMPLEX)
        return fftw_plan_dft_r2c_1d(n, in, (fftw_complex *)out, FFTW_ESTIMATE);
    if (kind == PX_COMPLEX_TO_REAL)
        return fftw_plan_dft_c2r_1d(n, (fftw_complex *)in, out, FFTW_ESTIMATE);
    int sign = kind == PX_COMPLEX_FORWARD ? FFTW_FORWARD : FFTW_BACKWARD;
    return fftw_plan_dft_1d(n, (fftw_complex *)in, (fftw_complex *)out, sign, FFTW_ESTIMATE);
}

/* The place of that plan, or else of the one that has lain unused longest. */
static kept_plan *place_for(px_plan_kind kind, size_t n)
{
    static kept_plan kept[KEPT_PLANS];
    kept_plan *oldest = kept;
    for (kept_plan *k = kept; k < kept + KEPT_PLANS; k++) {
        if (k->kind == kind && k->n == n)
            return k;
        oldest = k->last_use < oldest->last_use ? k : oldest;
    }
    return oldest;
}

fftw_plan px_plan(px_env *env, px_plan_kind kind, size_t n, double *in, double *out)
{
    static uint64_t uses;
    kept_plan *k = place_for(kind, n);
    if (k->kind != kind || k->n != n) {
        /* FFTW aborts where it gets no memory. */
        px_require_memory(env, n, BYTES_A_POINT);
        fftw_plan plan = new_plan(kind, (int)n, in, out);
        if (!plan)
            px_fail(env, "FFTW has no plan for a transform of %zu points", n);
        fftw_destroy_plan(k->plan);
        *k = (kept_plan){plan, kind, n};
    }
    k->last_use = ++uses;
    return k->plan;
}

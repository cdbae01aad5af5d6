/* What two evaluated points say about f, and how much of that is rounding. */
#include "base/system.h"
#include "base/team.h"
#include "solver/fused.h"

static px_secant threaded_secant(const px_run *run, const px_point *now, const px_point *old,
                                 int parts)
{
    const px_step_kernels *kernels = px_step_kernels_for(run);
    px_secant sums[PX_MAX_THREADS], total = {0};
#pragma omp parallel for num_threads(px_team(parts))
    for (int part = 0; part < parts; part++)
        sums[part] =
            kernels->secant(now->x, now->g, old->x, old->g, px_part_start(run->n, part, parts, 8),
                            px_part_start(run->n, part + 1, parts, 8));
    for (const px_secant *s = sums; s < sums + parts; s++)
        total = (px_secant){total.ss + s->ss, total.dd + s->dd, total.ds + s->ds,
                            total.gs + s->gs, total.xx + s->xx, total.gg + s->gg};
    return total;
}

static px_secant secant(const px_run *run, const px_point *now, const px_point *old)
{
    int parts = px_vector_parts(run);
    if (parts > 1)
        return threaded_secant(run, now, old, parts);
    return px_step_kernels_for(run)->secant(now->x, now->g, old->x, old->g, 0, run->n);
}

/*
 * D(old, now) is a difference of nearly equal values of f, and methods divide it by a tiny |s|^2.
 * Where it is noise, <d, s>/2 takes its place: that needs no values, and is exact for a quadratic.
 */
static double denoised(px_run *run, const px_secant *sums, double f, double f_old)
{
    double back = f_old - f + sums->gs, trapezoid = sums->ds / 2, gap = fabs(back - trapezoid);
    double rounding = 16 * DBL_EPSILON * (fabs(f) + fabs(f_old) + run->f->cancellation);
    if (fabs(back) <= rounding || gap <= rounding + run->noise)
        return trapezoid;
    /* Over a very short move, values that disagree this much with the gradients must be noisy. */
    double scale = run->x_norm > run->longest ? run->x_norm : run->longest;
    if (sums->ss <= 1e-12 * scale * scale && gap * gap > sums->dd * sums->ss) {
        run->noise = 4 * gap;
        return trapezoid;
    }
    run->discord |= gap * gap > sums->dd * sums->ss;
    return back;
}

bool px_compare(px_run *run, const px_point *now, const px_point *old, px_move *move)
{
    px_secant *sums = &move->sums;
    *sums = secant(run, now, old);
    if (!isfinite(now->f + sums->ss + sums->dd + sums->xx + sums->gg))
        return false;
    run->x_norm = sqrt(sums->xx);
    run->g_norm = sqrt(sums->gg);
    if (sums->ss > run->flattest * fabs(sums->ds) && sums->ds != 0)
        run->flattest = sums->ss / fabs(sums->ds);
    move->back = denoised(run, sums, now->f, old->f);
    move->forward = sums->ds - move->back;
    move->rise = sums->gs - move->back;
    if (move->rise < 0 && sums->ss > run->longest * run->longest)
        run->longest = sqrt(sums->ss);
    return true;
}

bool px_try(px_run *run, px_point *now, const px_point *old, px_move *move)
{
    px_evaluate(run, now);
    return px_compare(run, now, old, move);
}

/* v = d - s/t lies in dF(x). The other terms bound the rounding in this sum and in the prox. */
double px_arrival_certificate(const px_secant *sums, double t)
{
    double squares = sums->dd + sums->ss / (t * t);
    double v = sqrt(fabs(squares - 2 * sums->ds / t) + 64 * DBL_EPSILON * squares);
    return v + DBL_EPSILON * (sqrt(sums->xx) / t + sqrt(sums->gg));
}

/* Rounding x moves h by about eps |x| |h'(x)|, and near a solution h' is as large as g. */
double px_h_noise(const px_run *run, const px_secant *sums, double h, double h_old)
{
    if (!run->h)
        return 0;
    double placing = run->separable ? 0 : sqrt(sums->xx) * sqrt(sums->gg);
    return 16 * DBL_EPSILON * (fabs(h) + fabs(h_old) + placing);
}

double px_backtrack(px_run *run, int *failures, bool finite)
{
    ++*failures;
    if (*failures > (finite ? 200 : 30))
        run->status = finite ? PX_STALLED : PX_NONFINITE;
    return finite || run->status ? 0.5 : ldexp(1, -*failures);
}

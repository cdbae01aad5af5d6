/* f and h together: evaluation, the prox, and the proximal gradient step. */
#include <string.h>

#include "base/system.h"
#include "base/team.h"
#include "solver/fused.h"

/* The driver tries the first step, which most methods then take. They need not pay for it twice. */
static bool was_foreseen(px_run *run, px_point *point)
{
    const px_point *known = run->foreseen;
    bool same = memcmp(known->x, point->x, run->n * sizeof *point->x) == 0;
    if (same) {
        px_copy(run, point->g, known->g);
        point->f = known->f;
    }
    px_forget_foreseen(run);
    return same;
}

void px_forget_foreseen(px_run *run)
{
    if (!run->foreseen)
        return;
    px_point_release(run, run->foreseen);
    run->foreseen = NULL;
    run->evaluations++;
}

void px_evaluate(px_run *run, px_point *point)
{
    if (run->foreseen && was_foreseen(run, point))
        return;
    run->evaluations++;
    bool timed = run->n >= 256; /* on fewer variables, reading the clock would show */
    double start = timed ? px_now() : 0;
    point->f = run->f->eval(run->f, run->host, point->x, point->g);
    if (timed)
        run->evaluation_time += px_now() - start;
    if (run->h && run->h->smooth)
        point->f += run->h->smooth(run->h, run->host, point->x, point->g);
}

double px_value_noise(const px_run *run, const px_point *at)
{
    return 4 * DBL_EPSILON * (fabs(at->f) + fabs(at->h) + run->f->cancellation);
}

double px_h_value(px_run *run, const double *x)
{
    return run->h ? run->h->value(run->h, run->host, x) : 0;
}

void px_apply_prox(px_run *run, const double *v, double t, px_point *to)
{
    if (v != to->x)
        px_copy(run, to->x, v);
    to->h = run->h ? run->h->apply(run->h, run->host, to->x, t, to->x) : 0;
}

static void add_sums(px_step_sums *total, px_step_sums part)
{
    total->value += part.value;
    total->mapping += part.mapping;
    total->stationarity += part.stationarity;
}

static inline px_step_sums step_part(const px_run *run, const px_point *from, double t, double *out,
                                     size_t begin, size_t end)
{
    const px_step_kernels *kernels = px_step_kernels_for(run);
    return run->h ? kernels->step(run->separable, from->x, from->g, t, out, begin, end)
                  : kernels->descend(from->x, from->g, t, out, begin, end);
}

static px_step_sums fused_step(const px_run *run, const px_point *from, double t, double *out)
{
    int parts = px_vector_parts(run);
    if (parts == 1)
        return step_part(run, from, t, out, 0, run->penalised);
    px_step_sums sums[PX_MAX_THREADS], total = {0};
#pragma omp parallel for num_threads(px_team(parts))
    for (int part = 0; part < parts; part++)
        sums[part] = step_part(run, from, t, out, px_part_start(run->penalised, part, parts, 8),
                               px_part_start(run->penalised, part + 1, parts, 8));
    for (int part = 0; part < parts; part++)
        add_sums(&total, sums[part]);
    return total;
}

px_measures px_descend(px_run *run, const px_point *from, double t, px_point *to)
{
    if (!run->separable) {
        px_combine(run, to->x, 1, from->x, -t, from->g);
        px_apply_prox(run, to->x, t, to);
        return (px_measures){sqrt(px_distance_squared(run, from->x, to->x)) / t, INFINITY};
    }
    px_step_sums sums = fused_step(run, from, t, to->x);
    for (size_t i = run->penalised; i < run->n; i++) {
        double square = from->g[i] * from->g[i];
        to->x[i] = from->x[i] - t * from->g[i];
        add_sums(&sums, (px_step_sums){0, square, square});
    }
    to->h = sums.value;
    return (px_measures){sqrt(sums.mapping), sqrt(sums.stationarity)};
}

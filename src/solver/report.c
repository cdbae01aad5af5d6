/* What px_stationarity makes of an iterate: a row of the trace, perhaps the answer, or the end. */
#include "base/system.h"
#include "solver/driver.h"

void px_reports_restart(px_driver *d)
{
    d->best.lowest = d->progress.residual = d->probe_below = INFINITY;
    d->best.inner = (px_measures){INFINITY, INFINITY};
    d->progress.step = d->progress.idle = 0;
}

static void record(px_driver *d, double objective, double step, px_standing now,
                   const double *series)
{
    double *row = px_trace_add(&d->trace, d->run.env, series, d->latest);
    row[PX_OBJECTIVE] = objective;
    row[PX_RESIDUAL] = now.shown.residual;
    row[PX_STEP] = step;
    row[PX_EVALUATIONS] = d->run.evaluations;
    if (d->scaling)
        row[d->trace.named - 1] = now.inner.residual;
}

/* Under a scaling, this leaves the user's x in d->shown_x. */
static px_standing standing_of(px_driver *d, const px_point *at, double step, px_measures inner)
{
    if (!px_driver_is_scaled(d))
        return (px_standing){inner, inner};
    return (px_standing){inner, px_scaling_show(d->scaling, at, step, inner, d->shown_x)};
}

/* Norms come from sums of squares, in which entries below about 1e-154 vanish. */
static bool may_have_underflowed(const px_run *run, const px_point *at)
{
    for (size_t i = 0; i < run->n; i++)
        if ((at->g[i] != 0 && fabs(at->g[i]) < 1e-150) ||
            (run->h && at->x[i] != 0 && fabs(at->x[i]) < 1e-150))
            return true;
    return false;
}

static bool is_certified(const px_driver *d, const px_point *at, px_standing now)
{
    return px_tolerance_met(&d->tolerance, now) && isfinite(at->f + at->h) &&
           (d->run.tol > 1e-140 || !may_have_underflowed(&d->run, at));
}

/* Near a solution, values differ by rounding alone, and the residual is the better judge. */
static bool is_best(const px_driver *d, double objective, double residual, double noise)
{
    if (!isfinite(objective) || !isfinite(residual))
        return false;
    if (objective < d->best.objective - noise)
        return true;
    return objective <= d->best.lowest + noise &&
           residual <= (d->scaling ? d->best.inner.residual : d->best.residual);
}

static bool has_idle_variable(const px_run *run, const px_point *at)
{
    for (size_t i = 0; i < run->n; i++)
        if (at->x[i] != 0 && fabs(at->g[i] * at->x[i]) < 1e-11 * fabs(at->f))
            return true;
    return false;
}

static void set_best(px_driver *d, const double *x, double objective, px_standing now,
                     bool certified)
{
    px_copy(&d->run, d->best.x, x);
    d->best.objective = objective;
    d->best.residual = now.shown.residual;
    d->best.inner = now.inner;
    /* A certificate that passes and yet does not certify has underflowed, and proves nothing. */
    bool is_void = !certified && px_tolerance_met(&d->tolerance, now);
    d->best.certificate = is_void && d->tolerance.tol >= 0 ? INFINITY : now.shown.certificate;
}

void px_report(px_run *run, const px_point *at, double step, px_measures measures,
               const double *series)
{
    px_driver *d = run->driver;
    double objective = at->f + at->h, noise = px_value_noise(run, at);
    /* With l0 the best fit on any support is stationary, so x must be a fixed point as well. */
    if (run->h && run->h->is_nonconvex)
        measures.certificate = fmax(measures.certificate, measures.residual);
    px_standing now = standing_of(d, at, step, measures);
    bool is_start = d->trace.length == 0 || d->best.inner.residual == INFINITY; /* or a restart */
    px_tolerance_observe(run, &d->tolerance, (double)d->trace.length + 1, objective, step, now);
    bool certified = is_certified(d, at, now);
    /* In exact arithmetic the residual is the smaller of the two already. */
    if (certified) {
        now.shown.residual = fmin(now.shown.residual, now.shown.certificate);
        now.inner.residual = fmin(now.inner.residual, now.inner.certificate);
    }
    d->latest = px_driver_is_scaled(d) ? d->shown_x : at->x;
    d->latest_measures = now.shown;
    if (certified || is_start || is_best(d, objective, now.inner.residual, noise + run->noise))
        set_best(d, d->latest, objective, now, certified);
    if (objective < d->best.lowest)
        d->best.lowest = objective;
    record(d, objective, step, now, series);
    px_watch_progress(d, objective, now.inner.residual, step, noise);
    d->tolerance.met = certified && px_tolerance_is_default(&d->tolerance);
    if (certified) {
        d->best.idle = d->tolerance.met && has_idle_variable(run, at);
        run->status = PX_CONVERGED;
    }
}

/* Evaluates d->probe, the end of a step of size t from `at`, and measures it if it is certified. */
static bool certify_probe(px_driver *d, const px_point *at, double t, px_measures *measures)
{
    px_run *run = &d->run;
    px_move move;
    if (!px_try(run, &d->probe, at, &move))
        return false;
    px_point beyond = {.x = px_alloc_raw(run->env, run->n, sizeof(double))};
    px_measures there = px_descend(run, &d->probe, t, &beyond);
    px_release(run->env, beyond.x);
    there.certificate = fmin(there.certificate, px_arrival_certificate(&move.sums, t));
    if (!is_certified(d, &d->probe, standing_of(d, &d->probe, t, there)))
        return false;
    *measures = there;
    return true;
}

void px_report_point(px_run *run, const px_point *at, double step, double probe,
                     const double *series)
{
    px_driver *d = run->driver;
    px_measures measures = px_descend(run, at, probe, &d->probe);
    if (run->h && measures.certificate > run->tol && measures.residual <= run->tol &&
        px_tolerance_is_ready(&d->tolerance) && measures.residual < d->probe_below &&
        run->evaluations < d->settings.max_evals) {
        d->probe_below = measures.residual / 2; /* so that failures cost few evaluations */
        if (certify_probe(d, at, probe, &measures))
            at = &d->probe;
    }
    px_report(run, at, step, measures, series);
}

void px_revise(px_run *run, double step, double residual)
{
    px_driver *d = run->driver;
    double *row = px_trace_last(&d->trace);
    row[PX_STEP] = step;
    if (d->scaling)
        row[d->trace.named - 1] = residual;
    if (!px_driver_is_scaled(d))
        row[PX_RESIDUAL] = residual;
}

double px_reports_made(const px_run *run)
{
    return (double)run->driver->trace.length;
}

void px_evaluate_aside(px_run *run, px_point *point)
{
    double started = px_now();
    px_evaluate(run, point);
    run->evaluations--;
    run->driver->trace.origin += px_now() - started;
}

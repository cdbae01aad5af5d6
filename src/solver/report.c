/* What becomes of a reported iterate: a row of the trace, perhaps the answer, perhaps the end. */
#include "base/system.h"
#include "solver/driver.h"

const char *px_column_name(const px_driver *d, size_t column)
{
    static const char *const names[PX_COMMON_COLUMNS] = {"objective", "residual", "step", "time",
                                                         "evaluations"};
    if (d->scaling && column + 1 == d->trace.named)
        return "scaled_residual";
    return column < PX_COMMON_COLUMNS ? names[column]
                                      : d->run.method->series[column - PX_COMMON_COLUMNS];
}

void px_reports_init(px_driver *d)
{
    px_run *run = &d->run;
    size_t own = 0;
    while (own < PX_MAX_SERIES && run->method->series[own])
        own++;
    d->trace.named = PX_COMMON_COLUMNS + own + (d->scaling != NULL);
    d->trace.width = d->trace.named + (run->n <= PX_PATH_SIZE ? run->n : 0);

    px_vector_init(run, &d->best.x, "best.x");
    px_keep_number(run, "best.objective", &d->best.objective);
    px_keep_number(run, "best.residual", &d->best.residual);
    px_keep_number(run, "best.certificate", &d->best.certificate);
    px_keep_optional(run, "best.inner_residual", &d->best.inner.residual);
    px_keep_optional(run, "best.inner_certificate", &d->best.inner.certificate);
    px_keep_number(run, "best.lowest", &d->best.lowest);
    px_keep_number(run, "progress.objective", &d->progress.objective);
    px_keep_number(run, "progress.residual", &d->progress.residual);
    px_keep_number(run, "progress.step", &d->progress.step);
    px_keep_number(run, "progress.entry", &d->progress.entry);
    px_keep_number(run, "progress.idle", &d->progress.idle);
    px_keep_number(run, "probe.below", &d->probe_below);
    d->progress.objective = INFINITY;
    px_reports_restart(d);
}

void px_reports_restart(px_driver *d)
{
    d->best.lowest = d->progress.residual = d->probe_below = INFINITY;
    d->best.inner = (px_measures){INFINITY, INFINITY};
    d->progress.step = d->progress.idle = 0;
}

/*
 * Pages cost nothing until they are written, while moving to new ones costs as much as a tiny
 * iteration does. So a trace grows in long strides, as long as they are small beside any memory.
 */
static size_t rows_to_hold(const px_driver *d)
{
    double length = (double)d->trace.length, stride = fmin(15 * length, 1e6);
    return (size_t)fmax(length + 128, fmin(length + stride, d->settings.max_iter + 1));
}

static double *new_row(px_driver *d)
{
    px_trace *trace = &d->trace;
    if (trace->length == trace->capacity)
        trace->rows = px_grow(d->run.env, trace->rows, &trace->capacity, rows_to_hold(d),
                              trace->width * sizeof(double));
    return trace->rows + trace->length++ * trace->width;
}

void px_read_clock(px_driver *d)
{
    double before = d->time;
    d->time = px_now() - d->origin;
    double each = (d->time - before) / (d->untimed ? d->untimed : 1);
    for (int back = 0; back < d->untimed; back++)
        d->trace.rows[(d->trace.length - 1 - (size_t)back) * d->trace.width + PX_TIME] =
            d->time - back * each;
    d->hurried = each < 1e-6;
    d->untimed = 0;
}

static void record(px_driver *d, const double *x, double objective, double step, px_standing now,
                   const double *series)
{
    double *row = new_row(d);
    if (++d->untimed >= (d->hurried ? 16 : 1))
        px_read_clock(d);
    row[PX_OBJECTIVE] = objective;
    row[PX_RESIDUAL] = now.shown.residual;
    row[PX_STEP] = step;
    row[PX_EVALUATIONS] = d->run.evaluations;
    size_t own_end = d->trace.named - (d->scaling != NULL);
    for (size_t i = PX_COMMON_COLUMNS; i < own_end; i++)
        row[i] = series ? series[i - PX_COMMON_COLUMNS] : 0;
    if (d->scaling)
        row[own_end] = now.inner.residual;
    for (size_t i = d->trace.named; i < d->trace.width; i++)
        row[i] = x[i - d->trace.named];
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
    return px_criterion_met(&d->criterion, now) && isfinite(at->f + at->h) &&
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

/*
 * Stalled means idling for as long again as it took to get here. An iteration idles if it sets no
 * record while F stays put; it counts for more if x hardly moves either.
 */
static void watch_progress(px_driver *d, double objective, double residual, double step,
                           double noise)
{
    double move = step * residual, size = d->run.x_norm;
    /* Where F tends to 0, its noise is what the last digit of x makes of the slope. */
    bool lower = objective < d->progress.objective - noise - 4 * DBL_EPSILON * size * residual;
    bool creeping = move <= 64 * DBL_EPSILON * size; /* here, noise sets small records by chance */
    bool nearer = residual < (creeping ? 0.5 : 1) * d->progress.residual && residual > 0;
    bool warming_up = step > d->progress.step && move > 0 && move < 1e-8 * (size + 1);
    if (lower)
        d->progress.objective = objective;
    if (nearer)
        d->progress.residual = residual;
    if (step > d->progress.step)
        d->progress.step = step;
    if (lower || nearer || warming_up) {
        d->progress.entry = (double)d->trace.length;
        d->progress.idle = 0;
    } else if (creeping) {
        d->progress.idle += 5;
    } else if (fabs(objective - d->best.lowest) <= 4 * noise + d->run.noise ||
               move <= 1024 * DBL_EPSILON * size) {
        d->progress.idle += 1;
    }
    if (d->progress.idle > 200 + d->progress.entry)
        d->run.status = PX_STALLED;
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
    bool is_void = !certified && px_criterion_met(&d->criterion, now);
    d->best.certificate = is_void && d->criterion.tol >= 0 ? INFINITY : now.shown.certificate;
}

void px_report(px_run *run, const px_point *at, double step, px_measures measures,
               const double *series)
{
    px_driver *d = (px_driver *)run;
    double objective = at->f + at->h, noise = px_value_noise(run, at);
    px_standing now = standing_of(d, at, step, measures);
    bool is_start = d->trace.length == 0 || d->best.inner.residual == INFINITY; /* or a restart */
    px_criterion_observe(run, &d->criterion, (double)d->trace.length + 1, objective, step, now);
    bool certified = is_certified(d, at, now);
    /* In exact arithmetic the residual is the smaller of the two already. */
    if (certified) {
        now.shown.residual = fmin(now.shown.residual, now.shown.certificate);
        now.inner.residual = fmin(now.inner.residual, now.inner.certificate);
    }
    d->latest = px_driver_is_scaled(d) ? d->shown_x : at->x;
    if (certified || is_start || is_best(d, objective, now.inner.residual, noise + run->noise))
        set_best(d, d->latest, objective, now, certified);
    if (objective < d->best.lowest)
        d->best.lowest = objective;
    record(d, d->latest, objective, step, now, series);
    watch_progress(d, objective, now.inner.residual, step, noise);
    d->criterion.met = certified && px_criterion_is_default(&d->criterion);
    if (certified) {
        d->best.idle = d->criterion.met && has_idle_variable(run, at);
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
    px_driver *d = (px_driver *)run;
    px_measures measures = px_descend(run, at, probe, &d->probe);
    if (run->h && measures.certificate > run->tol && measures.residual <= run->tol &&
        px_criterion_is_ready(&d->criterion) && measures.residual < d->probe_below &&
        run->evaluations < d->settings.max_evals) {
        d->probe_below = measures.residual / 2; /* so that failures cost few evaluations */
        if (certify_probe(d, at, probe, &measures))
            at = &d->probe;
    }
    px_report(run, at, step, measures, series);
}

void px_revise(px_run *run, double step, double residual)
{
    px_driver *d = (px_driver *)run;
    double *row = d->trace.rows + (d->trace.length - 1) * d->trace.width;
    row[PX_STEP] = step;
    if (d->scaling)
        row[d->trace.named - 1] = residual;
    if (!px_driver_is_scaled(d))
        row[PX_RESIDUAL] = residual;
}

/*
 * The criterion of methods whose iterates are all feasible and exactly evaluated: the lowest f + h
 * is the best, and a small subgradient ends the run. Methods report to it through report.c.
 */
#include "solver/driver.h"

static void init(px_driver *d, bool finite)
{
    px_run *run = &d->run;
    px_tolerance_init(run, &d->tolerance, d->settings.tol);
    px_follow_scaling(d);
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
    if (!run->step0_given && run->method->known_step)
        run->step0 = run->method->known_step(run);
    if (run->step0 == 0)
        run->step0 = finite && !run->method->stepless ? px_first_step(d, &run->start) : 1;
    if (!finite)
        px_report(run, &run->start, run->step0, (px_measures){NAN, INFINITY}, NULL);
}

static void after_step(px_driver *d)
{
    px_run *run = &d->run;
    if (run->status == PX_STALLED) {
        if (!px_rescale(d))
            run->status = px_judge_stall(d);
        d->tolerance.met = run->status == PX_CONVERGED;
    } else if (!run->status && d->rescale_at > 0 && run->evaluations >= d->rescale_at) {
        px_rescale(d);
    } else if (!run->status && px_tolerance_is_default(&d->tolerance)) {
        px_watch_rounding(d);
    }
}

static bool will_do(const px_driver *d)
{
    return px_tolerance_nearly_met(&d->tolerance, px_best_standing(d));
}

static bool resume(px_driver *d)
{
    const px_tolerance *test = &d->tolerance;
    if (d->scaling) {
        px_scaling_update(d->scaling);
        px_follow_scaling(d);
    }
    px_tolerance_aim(&d->run, test);
    return px_tolerance_is_default(test) ? test->met != 0
                                         : d->best.certificate <= px_tolerance_bound(test);
}

static double error(const px_driver *d)
{
    return px_tolerance_error(&d->tolerance, d->best.inner.residual);
}

const px_criterion px_stationarity = {NULL, true, init, after_step, will_do, resume, error};

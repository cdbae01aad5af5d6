#include "solver/inner.h"

#include "solver/driver.h"

double px_evaluations_left(const px_run *run)
{
    return run->driver->settings.max_evals - run->evaluations - (run->foreseen != NULL);
}

px_env *px_inner_open(px_run *run, px_inner *inner)
{
    px_forget_foreseen(run);
    return px_scope_open(&inner->scope, run->env);
}

static void count(px_run *run, px_inner *inner)
{
    run->evaluations += inner->driver->run.evaluations - inner->counted;
    inner->counted = inner->driver->run.evaluations;
}

void px_inner_begin(px_run *run, px_inner *inner, const px_inner_task *task)
{
    static const px_args none = {0};
    px_settings settings = {
        .tol = task->tol,
        .step0 = task->step0,
        .max_iter = INFINITY,
        .max_evals = fmin(px_evaluations_left(run) - 1, task->max_evals),
        .max_time = INFINITY,
        .scale = task->scale,
        .host = run->host,
    };
    inner->driver = px_driver_new(&inner->scope.env, task->method, task->args ? task->args : &none,
                                  &task->model, task->x0, &settings);
    inner->counted = 0;
    run->driver->has_inner = true;
    count(run, inner);
}

px_inner_state px_inner_step(px_run *run, px_inner *inner)
{
    px_driver *d = inner->driver;
    size_t entries = d->trace.length;
    inner->scope.outer = run->env; /* which lasts for one call from the host only */
    d->run.host = run->host;
    px_driver_step_within(d, run->driver);
    count(run, inner);
    const double *row = d->trace.length ? px_trace_last(&d->trace) : NULL;
    return (px_inner_state){
        .status = d->run.status == PX_STUCK ? PX_STALLED : d->run.status,
        .best = d->best.x,
        .latest = d->trace.length > entries ? d->latest : NULL,
        .certificate = d->latest_measures.certificate,
        .residual = d->latest_measures.residual,
        .best_certificate = d->best.certificate,
        .step = row ? row[PX_STEP] : d->run.step0,
        .reach = d->tolerance.reach,
    };
}

void px_inner_close(px_run *run, px_inner *inner)
{
    px_forget_foreseen(&inner->driver->run);
    count(run, inner);
    inner->scope.outer = run->env;
    px_scope_close(&inner->scope);
    inner->driver = NULL;
    run->driver->has_inner = false;
}

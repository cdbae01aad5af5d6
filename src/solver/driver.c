/* Starting a run, and holding it to its limits. */
#include "solver/driver.h"

#include "base/system.h"
#include "ranks/ranks.h"

const char *px_status_name(px_status status)
{
    static const char *const names[] = {"running",  "converged", "max_iter",   "max_evals",
                                        "max_time", "stalled",   "nonfinite",  "interrupted",
                                        "stopped",  "stuck",     "infeasible", "unbounded"};
    return names[status];
}

static void keep_common_state(px_driver *d)
{
    px_run *run = &d->run;
    px_keep_number(run, "run.evaluations", &run->evaluations);
    px_keep_number(run, "run.time", &d->trace.time);
    px_keep_number(run, "run.step0", &run->step0);
    px_keep_number(run, "run.x_norm", &run->x_norm);
    px_keep_number(run, "run.longest", &run->longest);
    px_keep_number(run, "run.noise", &run->noise);
    px_vector_init(run, &d->best.x, "best.x");
    px_keep_number(run, "best.objective", &d->best.objective);
    px_keep_number(run, "best.residual", &d->best.residual);
}

/* Runs may nest, and each counts its own votes. */
static px_ballot open_ballot(unsigned votes)
{
    px_ballot outer = px_ranks_ballot;
    px_ranks_ballot = (px_ballot){.cast = votes};
    return outer;
}

static px_ballot close_ballot(px_ballot outer)
{
    px_ballot own = px_ranks_ballot;
    px_ranks_ballot = outer;
    px_ranks_ballot.held |= own.held;
    return own;
}

px_driver *px_driver_new(px_env *env, const px_method *method, const px_args *args,
                         const px_model *model, const double *x0, const px_settings *settings)
{
    px_driver *d = px_alloc(env, 1, sizeof *d);
    px_run *run = &d->run;
    *run = (px_run){.env = env, .host = settings->host ? settings->host : env, .driver = d};
    run->method = method;
    run->model = *model;
    if (method->adapt)
        run->model.f = method->adapt(env, model);
    run->inner_method = settings->inner;
    run->inner_scale = settings->scale;
    run->step0_given = settings->step0 > 0;
    run->step0 = fmin(settings->step0, PX_MAX_STEP);
    d->settings = *settings;
    d->criterion = method->criterion ? method->criterion : &px_stationarity;
    px_set_objective(run, run->model.f, model->h);
    run->start = px_point_new(run);
    d->probe = px_point_new(run);
    keep_common_state(d);

    d->trace.origin = px_now();
    px_place_start(d, x0);
    px_ballot outer = open_ballot(0);
    if (settings->scale && d->criterion->can_scale)
        px_choose_variables(d, d->probe.x);
    bool finite = px_evaluate_start(d, d->probe.x, &run->start);
    d->shared = close_ballot(outer).held;
    px_trace_init(&d->trace, method->series, d->scaling ? "scaled_residual" : d->criterion->series,
                  run->n);
    d->trace.most_entries = settings->max_iter + 1;
    d->criterion->init(d, finite);
    d->state = method->init(run, args);
    if (!finite)
        run->status = PX_NONFINITE;
    px_read_clock(&d->trace);
    return d;
}

static void step(px_driver *d)
{
    d->run.method->step(&d->run, d->state);
    d->criterion->after_step(d);
}

/* The reasons to stop that another rank need not have at the same step. */
static unsigned own_votes(const px_driver *d)
{
    return d->asked | (d->trace.time >= d->settings.max_time ? PX_VOTE_TIME : 0) |
           (px_interrupted ? PX_VOTE_INTERRUPT : 0);
}

static void step_together(px_driver *d)
{
    px_ballot outer = open_ballot(own_votes(d));
    step(d);
    d->agreed |= close_ballot(outer).counted;
    if (d->agreed & PX_VOTE_INTERRUPT)
        px_interrupted = 1;
}

static px_status limit_reached(const px_driver *d)
{
    const px_settings *limits = &d->settings;
    if (d->trace.length == 0)
        return PX_RUNNING; /* every run has its entry for x0 */
    if ((double)d->trace.length > limits->max_iter)
        return PX_MAX_ITER;
    if (d->run.evaluations >= limits->max_evals)
        return PX_MAX_EVALS;
    unsigned votes = d->shared ? d->agreed : own_votes(d);
    if (votes & PX_VOTE_TIME)
        return PX_MAX_TIME;
    if (votes & PX_VOTE_INTERRUPT)
        return PX_INTERRUPTED;
    return votes & PX_VOTE_STOP ? PX_STOPPED : PX_RUNNING;
}

void px_driver_step_within(px_driver *d, const px_driver *outer)
{
    if (!d->run.status && d->trace.length > 0)
        d->run.status = limit_reached(outer);
    if (d->run.status)
        return;
    step(d);
    if (!d->run.status && d->trace.length > 0 && d->run.evaluations >= d->settings.max_evals)
        d->run.status = PX_MAX_EVALS;
}

void px_driver_advance(px_driver *d, px_env *env, double entries, double seconds)
{
    if (d->advancing)
        px_fail(env, "this run is in the middle of a step, or has ended in an error");
    px_run *run = &d->run;
    px_trace *trace = &d->trace;
    double last_entry = (double)trace->length + entries, deadline = trace->time + seconds;
    d->advancing = true;
    run->env = run->host = env;
    trace->origin = px_now() - trace->time;
    while (!run->status) {
        run->status = d->has_inner ? PX_RUNNING : limit_reached(d);
        if (run->status || (double)trace->length >= last_entry || trace->time > deadline ||
            d->agreed & PX_VOTE_PAUSE)
            break;
        size_t length = trace->length;
        if (d->shared)
            step_together(d);
        else
            step(d);
        if (trace->length == length) /* otherwise the new entry has seen to it */
            px_read_clock(trace);
        if (d->sketch.due && trace->length >= d->sketch.due)
            px_sketch_extend(&d->sketch, trace, env);
    }
    if (trace->untimed)
        px_read_clock(trace);
    if (run->status >= PX_MAX_ITER && run->status <= PX_MAX_TIME && d->criterion->will_do(d))
        run->status = PX_CONVERGED;
    d->advancing = false;
}

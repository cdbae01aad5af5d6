/* Starting a run, and holding it to its limits. */
#include "solver/driver.h"

#include "base/system.h"
#include "ranks/ranks.h"

const char *px_status_name(px_status status)
{
    static const char *const names[] = {"running",  "converged", "max_iter",  "max_evals",
                                        "max_time", "stalled",   "nonfinite", "interrupted",
                                        "stopped",  "stuck"};
    return names[status];
}

static void set_terms(px_run *run, px_problem *f, px_prox *h)
{
    static const px_separable zero = {.lower = -INFINITY, .upper = INFINITY};
    run->f = f;
    run->h = h;
    run->separable = h ? h->separable : &zero;
    run->n = f->n;
    run->penalised = f->n - f->unpenalised;
}

void px_follow_scaling(px_driver *d)
{
    px_scaling *s = d->scaling;
    if (s)
        d->criterion.magnification = s->magnification;
    if (s && s->active)
        set_terms(&d->run, &s->base, s->term);
    else if (s)
        set_terms(&d->run, s->f, s->h);
}

void px_driver_from_user(const px_driver *d, const double *x, double *z)
{
    if (px_driver_is_scaled(d))
        px_scaling_from_user(d->scaling, x, z);
    else
        px_copy(&d->run, z, x);
}

bool px_driver_affords(px_driver *d, double count)
{
    bool fits = d->run.evaluations + count <= d->settings.max_evals;
    d->cut_short |= !fits && d->trace.length == 0;
    return fits;
}

/* False once a script has set p.x0 to something else. */
static bool is_own_start(const px_problem *f, const double *x0)
{
    for (size_t i = 0; i < f->n; i++)
        if (x0[i] != (f->x0 ? f->x0[i] : 0))
            return false;
    return true;
}

/* Leaves the start in d->probe.x, in the user's variables and in the domain of h. */
static void place_start(px_driver *d, const double *x0)
{
    px_run *run = &d->run;
    px_problem *f = run->f;
    px_copy(run, d->probe.x, x0);
    if (d->settings.scale && d->settings.default_start && f->suit_start && is_own_start(f, x0))
        f->suit_start(f, d->probe.x);
    if (px_h_value(run, d->probe.x) ==
        INFINITY) /* as t falls to 0, the prox becomes a projection */
        px_apply_prox(run, d->probe.x, 1e-30, &d->probe);
}

static void choose_variables(px_driver *d)
{
    px_run *run = &d->run;
    px_problem *f = run->f;
    const double *given = d->settings.sizes;
    px_variables by = given ? px_variables_from_sizes(run->env, f, run->h, given)
                            : px_variables_from_moments(run->env, f, run->h);
    bool is_known = by.size;
    bool measurable = f->opaque && !given && f->n > 1 && (run->separable || f->unpenalised);
    if (!is_known && !measurable)
        return;
    if (!is_known) {
        by.size = px_doubles(run->env, f->n);
        px_sizes_settle(by.size, f, run->h);
    }
    px_scaling *s = d->scaling = px_scaling_new(run->env, f, run->h, by);
    s->active = is_known;
    d->shown_x = px_doubles(run->env, f->n);
    px_keep_vector(run, "scaling.size", &s->by.size);
    if (by.centre)
        px_keep_vector(run, "scaling.centre", &s->by.centre);
    px_keep_number(run, "scaling.active", &s->active);
    px_keep_number(run, "scaling.due", &d->rescale_at);
    if (measurable)
        px_rescale_start(d, d->probe.x);
    px_follow_scaling(d);
}

/* Sets `start` to the user's point x, evaluated. False if anything there is not finite. */
static bool evaluate_start(px_driver *d, const double *x, px_point *start)
{
    px_driver_from_user(d, x, start->x);
    start->h = px_h_value(&d->run, start->x);
    px_move move;
    return px_try(&d->run, start, start, &move);
}

static void keep_counters(px_driver *d)
{
    px_run *run = &d->run;
    px_keep_number(run, "run.evaluations", &run->evaluations);
    px_keep_number(run, "run.time", &d->time);
    px_keep_number(run, "run.step0", &run->step0);
    px_keep_number(run, "run.x_norm", &run->x_norm);
    px_keep_number(run, "run.longest", &run->longest);
    px_keep_number(run, "run.noise", &run->noise);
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

px_driver *px_driver_new(px_env *env, const px_method *method, const px_args *args, px_problem *f,
                         px_prox *h, const double *x0, const px_settings *settings)
{
    px_driver *d = px_alloc(env, 1, sizeof *d);
    px_run *run = &d->run;
    *run = (px_run){.env = env, .method = method};
    d->settings = *settings;
    set_terms(run, f, h);
    run->start = px_point_new(run);
    d->probe = px_point_new(run);
    keep_counters(d);
    px_criterion_init(run, &d->criterion, settings->tol);

    d->origin = px_now();
    place_start(d, x0);
    px_ballot outer = open_ballot(0);
    if (settings->scale)
        choose_variables(d);
    bool finite = evaluate_start(d, d->probe.x, &run->start);
    d->shared = close_ballot(outer).held;
    px_reports_init(d);
    run->step0_given = settings->step0 > 0;
    run->step0 = run->step0_given ? fmin(settings->step0, PX_MAX_STEP)
                 : finite         ? px_first_step(d, &run->start)
                                  : 1;
    d->state = method->init(run, args);
    if (!finite) {
        px_report(run, &run->start, run->step0, (px_measures){NAN, INFINITY}, NULL);
        run->status = PX_NONFINITE;
    }
    px_read_clock(d);
    return d;
}

void px_driver_restart(px_driver *d)
{
    px_run *run = &d->run;
    px_forget_foreseen(run);
    px_follow_scaling(d);
    px_criterion_restart(&d->criterion);
    px_reports_restart(d);
    run->longest = run->flattest = run->noise = 0;
    px_point start = px_point_new(run);
    run->status = evaluate_start(d, d->best.x, &start) ? PX_RUNNING : PX_NONFINITE;
    run->step0 = px_first_step(d, &start);
    run->method->restart(run, d->state, &start);
    px_point_release(run, &start);
}

/* One step of the method, and then whatever the driver has to find out about f. */
static void step(px_driver *d)
{
    px_run *run = &d->run;
    run->method->step(run, d->state);
    if (run->status == PX_STALLED) {
        if (!px_rescale(d))
            run->status = px_judge_stall(d);
        d->criterion.met = run->status == PX_CONVERGED;
    } else if (!run->status && d->rescale_at > 0 && run->evaluations >= d->rescale_at) {
        px_rescale(d);
    } else if (!run->status) {
        px_watch_rounding(d);
    }
}

/* The reasons to stop that another rank need not have at the same step. */
static unsigned own_votes(const px_driver *d)
{
    return d->asked | (d->time >= d->settings.max_time ? PX_VOTE_TIME : 0) |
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

void px_driver_advance(px_driver *d, px_env *env, double entries, double seconds)
{
    if (d->advancing)
        px_fail(env, "this run is in the middle of a step, or has ended in an error");
    px_run *run = &d->run;
    double last_entry = (double)d->trace.length + entries, deadline = d->time + seconds;
    d->advancing = true;
    run->env = env;
    d->origin = px_now() - d->time;
    while (!run->status) {
        run->status = limit_reached(d);
        if (run->status || (double)d->trace.length >= last_entry || d->time > deadline ||
            d->agreed & PX_VOTE_PAUSE)
            break;
        size_t length = d->trace.length;
        if (d->shared)
            step_together(d);
        else
            step(d);
        if (d->trace.length == length) /* otherwise px_report sees to it */
            px_read_clock(d);
        if (d->sketch.due && d->trace.length >= d->sketch.due)
            px_sketch_extend(d, env);
    }
    if (d->untimed)
        px_read_clock(d);
    bool at_limit = run->status >= PX_MAX_ITER && run->status <= PX_MAX_TIME;
    if (at_limit && px_criterion_nearly_met(&d->criterion, px_best_standing(d)))
        run->status = PX_CONVERGED;
    d->advancing = false;
}

void px_evaluate_aside(px_run *run, px_point *point)
{
    double started = px_now();
    px_evaluate(run, point);
    run->evaluations--;
    ((px_driver *)run)->origin += px_now() - started;
}

/* Where a run starts, and in which variables. */
#include "solver/driver.h"

void px_set_objective(px_run *run, px_problem *f, px_prox *h)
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
        d->tolerance.magnification = s->magnification;
    if (s && s->active)
        px_set_objective(&d->run, &s->base, s->term);
    else if (s)
        px_set_objective(&d->run, s->f, s->h);
}

void px_from_user(const px_run *run, const double *x, double *z)
{
    if (px_driver_is_scaled(run->driver))
        px_scaling_from_user(run->driver->scaling, x, z);
    else
        px_copy(run, z, x);
}

void px_user_point(const px_run *run, const px_point *at, double *x, double *g)
{
    if (px_driver_is_scaled(run->driver)) {
        px_scaling_to_user(run->driver->scaling, at->x, x);
        px_scaling_gradient(run->driver->scaling, at->g, g);
        return;
    }
    px_copy(run, x, at->x);
    px_copy(run, g, at->g);
    for (size_t i = 0; run->separable && run->separable->l2 > 0 && i < run->penalised; i++)
        g[i] += run->separable->l2 * x[i];
}

/* False once a script has set p.x0 to something else. */
static bool is_own_start(const px_problem *f, const double *x0)
{
    for (size_t i = 0; i < f->n; i++)
        if (x0[i] != (f->x0 ? f->x0[i] : 0))
            return false;
    return true;
}

void px_place_start(px_driver *d, const double *x0)
{
    px_run *run = &d->run;
    px_problem *f = run->f;
    px_copy(run, d->probe.x, x0);
    if (d->settings.scale && d->settings.default_start && f->suit_start && is_own_start(f, x0))
        f->suit_start(f, d->probe.x);
    if (px_h_value(run, d->probe.x) == INFINITY)
        px_apply_prox(run, d->probe.x, PX_PROJECTION_STEP, &d->probe);
}

bool px_evaluate_start(px_driver *d, const double *x, px_point *start)
{
    px_from_user(&d->run, x, start->x);
    start->h = px_h_value(&d->run, start->x);
    px_move move;
    return px_try(&d->run, start, start, &move);
}

void px_driver_restart(px_driver *d)
{
    px_run *run = &d->run;
    px_forget_foreseen(run);
    px_follow_scaling(d);
    px_tolerance_restart(&d->tolerance);
    px_reports_restart(d);
    run->longest = run->flattest = run->noise = 0;
    px_point start = px_point_new(run);
    run->status = px_evaluate_start(d, d->best.x, &start) ? PX_RUNNING : PX_NONFINITE;
    run->step0 = px_first_step(d, &start);
    run->method->restart(run, d->state, &start);
    px_point_release(run, &start);
}

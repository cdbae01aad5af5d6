/* The first step, where the user gives none. */
#include "solver/driver.h"

enum {
    MOST_TRIES = 60
};

/* 1 / (the secant's slope) along a short step downhill. False where x0 needs no step. */
static bool estimate(px_driver *d, const px_point *start, double reach, double *step)
{
    px_run *run = &d->run;
    double slope = sqrt(px_dot(run, start->g, start->g));
    double across = slope > 0 ? fmin(reach / slope, PX_MAX_STEP) : 1; /* moves x by about `reach` */
    *step = across;
    double enough = px_driver_is_scaled(d) ? 0 : run->tol;
    if (px_descend(run, start, 1e-5 * across, &d->probe).certificate <= enough ||
        !px_driver_affords(d, 1))
        return false;
    /* A hard threshold would undo so short a move, and leave the curvature unseen. */
    if (run->h && run->h->is_nonconvex)
        px_combine(run, d->probe.x, 1, start->x, -1e-5 * across, start->g);
    px_move move;
    if (!px_try(run, &d->probe, start, &move)) {
        *step = 1e-6 * across;
        return true;
    }
    double change = sqrt(move.sums.dd);
    /* Otherwise f is linear here, for all that rounding lets us see. */
    if (move.sums.ss > 0 && change > 64 * DBL_EPSILON * slope)
        *step = fmin(sqrt(move.sums.ss) / change, PX_MAX_STEP);
    return true;
}

/* Toward the least point of a parabola through F's two values and its first slope, within reason.
 */
static double shortening(double rise, double promised)
{
    double factor = isfinite(rise) ? promised / (2 * (rise + promised)) : 0;
    return factor > 0.02 ? fmin(factor, 0.5) : 0.02;
}

/* The curvature at x0 may say nothing of that further on, as with an exponential. */
static double without_rise(px_driver *d, const px_point *start, double step)
{
    px_run *run = &d->run;
    px_point *end = px_alloc(run->env, 1, sizeof *end);
    *end = px_point_new(run);
    /* The method's own first evaluation must still fit, in case it is somewhere else. */
    for (int i = 0; i < MOST_TRIES && px_driver_affords(d, 2); i++) {
        double residual = px_descend(run, start, step, end).residual;
        px_evaluate(run, end);
        double rise = (end->f + end->h) - (start->f + start->h);
        if (rise <= 4 * px_value_noise(run, start) && isfinite(px_dot(run, end->g, end->g))) {
            run->evaluations--;
            run->foreseen = end;
            return step;
        }
        step *= shortening(rise, step * residual * residual);
    }
    px_point_release(run, end);
    return step;
}

double px_first_step(px_driver *d, const px_point *start)
{
    px_run *run = &d->run;
    double norm = run->x_norm, slope = run->g_norm, step;
    bool moves = estimate(d, start, fmax(norm, 1), &step);
    /* In tiny units, the probe has gone far past the solution, and met another curvature there. */
    double own_size = fmax(norm, step * slope);
    if (moves && own_size > 0 && own_size < 1e-6) {
        run->flattest = 0;
        estimate(d, start, own_size, &step);
    }
    run->x_norm = norm; /* the stopping test is to see that of the start, not of the probe */
    return moves ? without_rise(d, start, step) : step;
}

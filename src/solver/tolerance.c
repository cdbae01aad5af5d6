#include "solver/tolerance.h"

static const double DEFAULT_TOL = 1e-6;
static const double DEFAULT_ERROR = 1e-8;
/* Curvature is forgotten two stages on, since what held far from the solution may not hold now. */
static const double STAGE = 100;
/* The estimated error at which rounding may begin to show, unless something magnifies it. */
static const double NEAR_ROUNDING = 1e-12;
/* A certificate within this many times the gradient's noise cannot be expected to fall further. */
static const double NOISE_MARGIN = 8;
/* With more estimated error than this, a run tries all the same, until it stalls. */
static const double FLOOR_ERROR = 1e-6;

/*
 * Where minimisers are not isolated, or there are none, the estimated distance need never fall. So
 * a residual that has fallen by LEVEL will do, once the run has taken as long again, and PATIENCE
 * iterations more. A run whose estimated error is below CLOSING_IN is getting there, and goes on.
 */
static const double LEVEL = 1e-5, CLOSING_IN = 1e-4;
static const double PATIENCE = 500;

/* A call of fmax would show in the time of a tiny iteration. */
static double larger(double a, double b)
{
    return b > a ? b : a;
}

void px_tolerance_init(px_run *run, px_tolerance *c, double tol)
{
    *c = (px_tolerance){.tol = tol, .watched = 1, .magnification = 1, .ratio = 1};
    px_keep_optional(run, "criterion.watched", &c->watched);
    px_keep_optional(run, "criterion.met", &c->met);
    px_keep_optional(run, "criterion.ratio", &c->ratio);
    px_keep_optional(run, "criterion.first_residual", &c->first_residual);
    px_keep_optional(run, "criterion.first_norm", &c->first_norm);
    px_keep_optional(run, "criterion.stage_residual", &c->stage_residual);
    px_keep_optional(run, "criterion.g_norm", &run->g_norm);
    px_keep_optional(run, "criterion.flattest", &run->flattest);
    px_keep_optional(run, "criterion.earlier_flattest", &c->earlier_flattest);
    px_keep_optional(run, "criterion.reach", &c->reach);
    px_keep_optional(run, "criterion.size", &c->size);
    px_keep_optional(run, "criterion.passes", &c->passes);
    px_keep_optional(run, "criterion.levelled", &c->levelled);
    px_keep_optional(run, "criterion.noise", &c->noise);
    px_keep_optional(run, "criterion.unit_free", &c->unit_free);
    px_tolerance_aim(run, c);
}

void px_tolerance_restart(px_tolerance *c)
{
    *c = (px_tolerance){
        .tol = c->tol, .watched = c->watched, .magnification = c->magnification, .ratio = 1};
}

double px_tolerance_bound(const px_tolerance *c)
{
    return c->tol < 0 ? DEFAULT_TOL : c->tol;
}

/* The certificate that rounding allows, if that is near enough to a solution. */
static double rounding_floor(const px_tolerance *c)
{
    return c->noise > 0 ? fmin(NOISE_MARGIN * c->noise, FLOOR_ERROR * c->size / c->reach) : 0;
}

double px_tolerance_near_rounding(const px_tolerance *c)
{
    double error = fmin(NEAR_ROUNDING * c->magnification, FLOOR_ERROR);
    return c->reach > 0 ? error * c->size / c->reach : 0;
}

void px_tolerance_aim(px_run *run, const px_tolerance *c)
{
    run->tol = px_tolerance_bound(c) * (c->watched ? c->ratio : 1);
    if (px_tolerance_is_default(c))
        run->tol = fmax(fmin(run->tol, c->unit_free),
                        c->noise > 0 ? rounding_floor(c) : px_tolerance_near_rounding(c));
}

/* x itself is no yardstick where the solution is 0. Then the start is, or the width of F's valley.
 */
static double yardstick(const px_run *run, const px_tolerance *c, double objective)
{
    double valley = sqrt(fabs(objective) * c->reach);
    return larger(run->x_norm, larger(1e-6 * c->first_norm, 1e-4 * valley));
}

static void note_curvature(px_run *run, px_tolerance *c, double step, double residual)
{
    double flattest = larger(run->flattest, c->earlier_flattest);
    c->reach = flattest > 0 ? flattest : step;
    /* A set such as a ball holds x in place by its own curvature, however flat f is. */
    if (!run->separable && isnormal(run->x_norm / run->g_norm))
        c->reach = fmin(c->reach, run->x_norm / run->g_norm);
    if (residual * STAGE < c->stage_residual) {
        c->stage_residual = residual;
        c->earlier_flattest = run->flattest;
        run->flattest = 0;
    }
}

static void note_nearness(const px_run *run, px_tolerance *c, double entry, double residual,
                          bool is_first)
{
    /*
     * A step that removes the stiffest part of the error leaves a gradient whose curvature nobody
     * has seen yet. So one more step must confirm it, as the estimate of the first step does.
     */
    c->unit_free = DEFAULT_ERROR * c->size / c->reach;
    if (residual <= c->unit_free)
        c->passes += is_first && !run->step0_given ? 2 : 1;

    if (!c->levelled && residual <= LEVEL * c->first_residual)
        c->levelled = entry;
    if (c->levelled && entry >= 2 * c->levelled + PATIENCE &&
        px_tolerance_error(c, residual) > CLOSING_IN) {
        c->unit_free = fmax(c->unit_free, LEVEL * c->first_residual);
        c->passes = 2;
    }
}

void px_tolerance_observe(px_run *run, px_tolerance *c, double entry, double objective, double step,
                          px_standing now)
{
    double residual = now.inner.residual;
    bool is_first = c->reach == 0;
    if (is_first) {
        c->first_residual = c->stage_residual = residual;
        c->first_norm = run->x_norm;
    }
    if (now.inner.residual != now.shown.residual || c->ratio != 1) {
        double ratio = isfinite(now.inner.certificate)
                           ? now.inner.certificate / now.shown.certificate
                           : residual / now.shown.residual;
        c->ratio = isnormal(ratio) ? ratio : c->ratio;
    }
    note_curvature(run, c, step, residual);
    c->size = yardstick(run, c, objective);
    if (px_tolerance_is_default(c))
        note_nearness(run, c, entry, residual, is_first);
    px_tolerance_aim(run, c);
}

bool px_tolerance_met(const px_tolerance *c, px_standing now)
{
    bool absolute = now.shown.certificate <= px_tolerance_bound(c);
    if (!px_tolerance_is_default(c))
        return absolute;
    double certificate = now.inner.certificate;
    return (absolute && c->passes >= 2 && certificate <= c->unit_free) ||
           certificate <= rounding_floor(c);
}

bool px_tolerance_nearly_met(const px_tolerance *c, px_standing best)
{
    return px_tolerance_is_default(c) && best.shown.certificate <= DEFAULT_TOL &&
           best.inner.certificate <= fmax(c->unit_free, LEVEL * c->first_residual);
}

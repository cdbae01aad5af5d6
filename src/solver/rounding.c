/* How much of the gradient is rounding, and what that says of a run that gets no further. */
#include "array/random.h"
#include "prox/separable.h"
#include "solver/driver.h"

/* One sample of the noise is rough, and a method that has stalled may not have got down to it. */
static const double STALL_MARGIN = 1e3;
/* The most estimated error with which a run that rounding has ended counts as converged. */
static const double CONVERGED_ERROR = 1e-5;
/*
 * A kink makes the gradient jump between neighbouring numbers too. Unlike rounding, the jump is not
 * small beside the change over a move of this share of x.
 */
static const double WIDE_MOVE = 1e-4, SMALL_SHARE = 0.01;

/* Moves each entry by a few times `share` of itself, or of `length` if that is more. */
static void jiggle(const px_run *run, const double *x, double share, double length, double *out)
{
    px_random rng = px_random_seeded(1);
    for (size_t i = 0; i < run->n; i++) {
        bool held = run->h && i < run->penalised;
        double units = (px_random_below(&rng, 2) ? 2 : -2) * (1 + px_random_uniform(&rng));
        out[i] = held && x[i] == 0 ? 0 : x[i] + units * share * (fabs(x[i]) + length);
        if (held && run->separable) {
            px_coordinate h = px_coordinate_of(run->separable, i);
            out[i] = fmin(fmax(out[i], h.lower), h.upper);
        }
    }
}

/* Centring makes an intercept small, but a score is rounded beside all that cancels in it. */
static void jiggle_pivots(const px_variables *by, const double *x, size_t n, double *z)
{
    for (size_t i = 0; i < n; i++) {
        size_t pivot = by->pivot + i % by->scores;
        z[pivot] += 3 * DBL_EPSILON * fabs(by->centre[i] * x[i]) / by->size[pivot];
    }
}

static double gradient_change(px_run *run, const px_point *at, px_point *near)
{
    px_evaluate(run, near);
    return sqrt(px_distance_squared(run, at->g, near->g));
}

/* At the best point, for three evaluations. */
static void measure_noise(px_driver *d)
{
    px_run *run = &d->run;
    px_tolerance *c = &d->tolerance;
    px_point at = px_point_new(run), near = px_point_new(run);
    px_from_user(&d->run, d->best.x, at.x);
    px_evaluate(run, &at);
    double valley = sqrt(fabs(d->best.objective) * c->reach / (double)run->n);
    jiggle(run, at.x, DBL_EPSILON, fmin(valley, 1e4 * c->size), near.x);
    if (d->scaling && d->scaling->by.centre)
        jiggle_pivots(&d->scaling->by, d->best.x, run->n, near.x);
    double noise = gradient_change(run, &at, &near);
    jiggle(run, at.x, WIDE_MOVE, c->size / sqrt((double)run->n), near.x);
    if (!(noise <= SMALL_SHARE * gradient_change(run, &at, &near)))
        noise = 0;
    c->noise = fmax(noise + DBL_EPSILON * sqrt(px_dot(run, at.g, at.g)), DBL_MIN);
    px_point_release(run, &at);
    px_point_release(run, &near);
}

static bool can_measure(px_driver *d)
{
    return px_driver_affords(d, 3) && d->tolerance.reach > 0;
}

void px_watch_rounding(px_driver *d)
{
    px_tolerance *c = &d->tolerance;
    if (c->noise > 0 || !px_tolerance_is_default(c) ||
        !(d->best.inner.residual <= px_tolerance_near_rounding(c)))
        return;
    /* In uneven variables, the noise in one could hide the whole gradient in another. */
    if (!px_rescale(d) && can_measure(d)) {
        measure_noise(d);
        px_tolerance_aim(&d->run, c);
    }
}

px_status px_judge_stall(px_driver *d)
{
    px_tolerance *c = &d->tolerance;
    px_measures best = d->best.inner;
    if (px_tolerance_nearly_met(c, px_best_standing(d)))
        return PX_CONVERGED;
    if (!c->watched || !can_measure(d))
        return PX_STALLED;
    measure_noise(d);
    double within = STALL_MARGIN * c->noise;
    bool is_near = px_tolerance_error(c, best.certificate) <= CONVERGED_ERROR;
    if (px_tolerance_is_default(c) && best.certificate <= within && is_near)
        return PX_CONVERGED;
    return best.residual <= within ? PX_STALLED : PX_STUCK;
}

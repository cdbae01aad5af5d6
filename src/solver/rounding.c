/* How much of the gradient is rounding, and what that says of a run that gets no further. */
#include "array/random.h"
#include "prox/separable.h"
#include "solver/driver.h"

/* One sample of the noise is rough, and a method that has stalled may not have got down to it. */
static const double STALL_MARGIN = 1e3;
/* A kink makes the gradient jump between neighbouring numbers too, but far from any solution. */
static const double SOLVED_ERROR = 1e-3, SOLVED_FALL = 1e-6;

/* Moves each entry by a few units in the last place of itself, or of `length` if that is more. */
static void jiggle(const px_run *run, const double *x, double length, double *out)
{
    px_random rng = px_random_seeded(1);
    for (size_t i = 0; i < run->n; i++) {
        bool held = run->h && i < run->penalised;
        double units = (px_random_below(&rng, 2) ? 2 : -2) * (1 + px_random_uniform(&rng));
        out[i] = held && x[i] == 0 ? 0 : x[i] + units * DBL_EPSILON * (fabs(x[i]) + length);
        if (held && run->separable) {
            px_coordinate h = px_coordinate_of(run->separable, i);
            out[i] = fmin(fmax(out[i], h.lower), h.upper);
        }
    }
}

/* At the best point, for two evaluations. */
static void measure_noise(px_driver *d)
{
    px_run *run = &d->run;
    px_criterion *c = &d->criterion;
    px_point at = px_point_new(run), near = px_point_new(run);
    px_driver_from_user(d, d->best.x, at.x);
    double valley = sqrt(fabs(d->best.objective) * c->reach / (double)run->n);
    jiggle(run, at.x, fmin(valley, 1e4 * c->size), near.x);
    /* Centring makes an intercept small, but it is the user's that gets rounded. */
    const px_variables *by = d->scaling ? &d->scaling->by : NULL;
    for (size_t i = by ? by->pivot : 0; by && by->centre && i < by->pivot + by->scores; i++)
        near.x[i] += DBL_EPSILON * d->best.x[i] / by->size[i];
    px_evaluate(run, &at);
    px_evaluate(run, &near);
    double slope = sqrt(px_dot(run, at.g, at.g));
    double noise = sqrt(px_distance_squared(run, at.g, near.g)) + DBL_EPSILON * slope;
    c->noise = isfinite(noise) ? fmax(noise, DBL_MIN) : DBL_MIN;
    px_point_release(run, &at);
    px_point_release(run, &near);
}

static bool can_measure(px_driver *d)
{
    return px_driver_affords(d, 2) && d->criterion.reach > 0;
}

void px_watch_rounding(px_driver *d)
{
    px_criterion *c = &d->criterion;
    if (c->noise > 0 || !px_criterion_is_default(c) ||
        !(d->best.inner.residual <= px_criterion_near_rounding(c)))
        return;
    /* In uneven variables, the noise in one could hide the whole gradient in another. */
    if (!px_rescale(d) && can_measure(d)) {
        measure_noise(d);
        px_criterion_aim(&d->run, c);
    }
}

px_status px_judge_stall(px_driver *d)
{
    px_criterion *c = &d->criterion;
    px_measures best = d->best.inner;
    if (px_criterion_nearly_met(c, px_best_standing(d)))
        return PX_CONVERGED;
    if (!c->watched || !can_measure(d))
        return PX_STALLED;
    measure_noise(d);
    double within = STALL_MARGIN * c->noise;
    bool is_near = px_criterion_error(c, best.certificate) <= PX_ERROR_AT_ROUNDING;
    if (px_criterion_is_default(c) && best.certificate <= within && is_near)
        return PX_CONVERGED;
    bool solved = px_criterion_error(c, best.residual) <= SOLVED_ERROR ||
                  best.residual <= SOLVED_FALL * c->first_residual;
    return best.residual <= within && solved ? PX_STALLED : PX_STUCK;
}

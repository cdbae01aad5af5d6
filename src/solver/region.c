#include "solver/region.h"

#include "prox/separable.h"

/* The usual thresholds on the actual over the predicted decrease. */
static const double ACCEPTED = 1e-4, POOR = 0.25, GOOD = 0.75;

void px_region_init(px_run *run, px_region *r)
{
    *r = (px_region){.at = run->start, .step = run->step0};
    px_keep_point(run, "at", &r->at);
    px_point_init(run, &r->trial, "trial");
    px_keep_number(run, "radius", &r->radius);
    px_keep_number(run, "step", &r->step);
    px_keep_count(run, "started", &r->started, 1);
    px_keep_count(run, "failures", &r->failures, PX_MAX_FAILURES);
    r->slope = px_doubles(run->env, run->n);
    r->lower = px_doubles(run->env, run->n);
    r->upper = px_doubles(run->env, run->n);
    r->move = px_doubles(run->env, run->n);
}

void px_region_restart(px_run *run, px_region *r, const px_point *from)
{
    px_point_copy(run, &r->at, from);
    r->radius = r->started = r->failures = 0;
    r->step = run->step0;
    r->is_current = false;
}

/* At a kink or a bound, a variable goes to the side on which F falls, if there is one. */
void px_region_find_face(const px_run *run, px_region *r)
{
    for (size_t i = 0; i < run->n; i++) {
        px_coordinate h = i < run->penalised ? px_coordinate_of(run->separable, i)
                                             : (px_coordinate){0, -INFINITY, INFINITY};
        double x = r->at.x[i], g = r->at.g[i] + px_region_ridge(run, i) * x;
        double side = x != 0 ? copysign(1, x) : -copysign(1, g), slope = g + side * h.l1;
        double lower = h.l1 > 0 && side > 0 ? fmax(h.lower, 0) : h.lower;
        double upper = h.l1 > 0 && side < 0 ? fmin(h.upper, 0) : h.upper;
        bool stays = (x <= lower && slope > 0) || (x >= upper && slope < 0);
        r->slope[i] = stays ? 0 : slope;
        r->lower[i] = stays ? x : lower;
        r->upper[i] = stays ? x : upper;
    }
}

/* Sets the trial point, exactly on any bound that it reaches, and returns the change in h. */
static double take_move(const px_run *run, px_region *r, bool *has_moved)
{
    double change = 0;
    for (size_t i = 0; i < run->n; i++) {
        double x = r->at.x[i], move = r->move[i];
        double to = move <= r->lower[i] - x   ? r->lower[i]
                    : move >= r->upper[i] - x ? r->upper[i]
                                              : x + move;
        r->trial.x[i] = to;
        *has_moved |= to != x;
        change += (to - x) * (r->slope[i] - r->at.g[i] + px_region_ridge(run, i) * (to - x) / 2);
    }
    return change;
}

bool px_region_try(px_run *run, px_region *r, double length, double predicted)
{
    bool has_moved = false;
    double h_change = take_move(run, r, &has_moved);
    if (!has_moved || !(predicted < 0)) {
        run->status = isfinite(predicted) ? PX_STALLED : PX_NONFINITE;
        return false;
    }
    px_move move;
    bool finite = px_try(run, &r->trial, &r->at, &move);
    double ratio = finite ? (move.rise + h_change) / predicted : 0;
    if (!(ratio >= ACCEPTED)) {
        r->radius = fmin(r->radius, length) * px_backtrack(run, &r->failures, finite) / 2;
        return false;
    }
    r->radius = ratio < POOR ? length / 2 : ratio > GOOD ? fmax(r->radius, 2 * length) : r->radius;
    if (move.sums.ds > 0 && move.sums.dd > 0)
        r->step = fmin(move.sums.ds / move.sums.dd, PX_MAX_STEP);
    r->trial.h = px_h_value(run, r->trial.x);
    px_point_swap(&r->at, &r->trial);
    r->failures = 0;
    r->is_current = false;
    return true;
}

px_measures px_region_measure(px_run *run, px_region *r)
{
    return px_descend(run, &r->at, r->step, &r->trial);
}

/* The size of a first penalty or step, found from the problem so that no unit need be guessed. */
#include "solver/split/terms.h"

double px_start_curvature(px_run *run)
{
    const px_point *start = &run->start;
    double slope = px_norm_of(start->g, run->n), length = 1e-5 * fmax(run->x_norm, 1);
    px_point near = px_point_new(run);
    for (size_t i = 0; i < run->n; i++) /* with no slope to follow, any direction will do */
        near.x[i] = start->x[i] - length * (slope > 0 ? start->g[i] / slope : cos((double)(i * i)));
    if (run->h)
        px_apply_prox(run, near.x, PX_PROJECTION_STEP, &near);
    px_evaluate(run, &near);
    double change = px_distance_of(near.g, start->g, run->n);
    double curvature = change / px_distance_of(near.x, start->x, run->n);
    px_point_release(run, &near);
    return change > 64 * DBL_EPSILON * slope && isnormal(curvature) ? curvature : 0;
}

static double moved_by_prox(px_run *run, px_prox *g, const double *u, double step, double *room)
{
    g->apply(g, run->host, u, step, room);
    return px_distance_of(u, room, g->n);
}

px_extent px_extent_of(px_run *run, px_prox *g, const double *u, double *nearest)
{
    /* With a huge step the prox moves u to where g is least, unless g falls for ever. */
    double distance = moved_by_prox(run, g, u, 1 / PX_PROJECTION_STEP, nearest);
    double outside = moved_by_prox(run, g, u, PX_PROJECTION_STEP, nearest);
    if (!(distance > 1.01 * outside && distance < 1e-6 / PX_PROJECTION_STEP))
        return (px_extent){0, outside};
    /* The step that goes a small part of that way gives the slope. */
    double low = PX_PROJECTION_STEP, high = 1 / PX_PROJECTION_STEP;
    double wanted = outside + (distance - outside) / 10;
    while (high > 2 * low) {
        double step = sqrt(low * high);
        *(moved_by_prox(run, g, u, step, nearest) < wanted ? &low : &high) = step;
    }
    moved_by_prox(run, g, u, 1 / PX_PROJECTION_STEP, nearest);
    return (px_extent){(wanted - outside) / high, distance};
}

double px_slope_over_distance(px_run *run, const px_terms *terms)
{
    double *u = px_doubles(run->env, terms->rows), *room = px_doubles(run->env, terms->rows);
    px_extent whole = {px_norm_of(run->start.g, run->n), px_norm_of(run->start.x, run->n)};
    px_terms_apply(run, terms, run->start.x, u);
    for (const px_term_block *b = terms->blocks; b < terms->blocks + terms->count; b++) {
        px_extent own = px_extent_of(run, b->g, u + b->first, room);
        whole.slope = fmax(whole.slope, own.slope * b->norm);
        whole.distance = fmax(whole.distance, own.distance / b->norm);
    }
    px_release(run->env, u);
    px_release(run->env, room);
    return (whole.slope > 0 ? whole.slope : 1) / (whole.distance > 0 ? whole.distance : 1);
}

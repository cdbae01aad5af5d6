/* Setting up a run's scaling, and learning the units of a script's f as the run goes. */
#include <string.h>

#include "array/random.h"
#include "prox/separable.h"
#include "solver/driver.h"

enum {
    FEW = 64,    /* up to this many variables are probed one by one */
    TRIES = 4,   /* at the length of such a probe */
    PASSES = 6,  /* over more variables, each halving the logarithm of what is uneven */
    SAMPLES = 4, /* random probes in a pass */
};

static const double PROBE = 1e-6; /* its length, beside that of x */
/* A probe that changes f by less than this share, to second order, is lost in f's own rounding. */
static const double LEAST_EFFECT = 1e-22;
/* Starting again costs what the method has learned, so sizes must be off by this factor. */
static const double UNEVEN = 8;
/* The method gets this many evaluations for each that goes into measuring, up to a limit. */
static const double SPACING = 30, LONGEST_WAIT = 400;

/* The user's f around one point, in the user's variables. */
typedef struct {
    px_driver *d;
    px_point at, near;
} gauge;

static void evaluate(gauge *on, px_point *point)
{
    px_run *run = &on->d->run;
    px_problem *f = on->d->scaling->f;
    run->evaluations++;
    point->f = f->eval(f, run->host, point->x, point->g);
}

/* Sets entry i of the probe, backward if that keeps it within its bounds. Returns the move made. */
static double displace(gauge *on, size_t i, double move)
{
    const px_prox *h = on->d->scaling->h;
    double from = on->at.x[i], to = from + move;
    if (h && h->separable && i < h->n) {
        px_coordinate bounds = px_coordinate_of(h->separable, i);
        to = to > bounds.upper || to < bounds.lower ? from - move : to;
        to = fmin(fmax(to, bounds.lower), bounds.upper);
    }
    on->near.x[i] = to;
    return to - from;
}

/* 0 where f shows none. A variable that has hardly left 0 needs a probe far longer than itself. */
static double curvature_along(gauge *on, size_t i)
{
    double length = PROBE * (on->at.x[i] != 0 ? fabs(on->at.x[i]) : 1), curvature = 0;
    for (int try = 0; try < TRIES && curvature == 0; try++) {
        double move = displace(on, i, length);
        if (move == 0)
            break;
        evaluate(on, &on->near);
        double change = fabs(on->near.g[i] - on->at.g[i]);
        if (isfinite(change) && change > 1e3 * DBL_EPSILON * fabs(on->at.g[i]) &&
            change * fabs(move) > LEAST_EFFECT * fabs(on->at.f))
            curvature = change / fabs(move);
        /* Over this length, the slope alone changes f by a share that rounding cannot hide. */
        double felt = 1e-8 * fabs(on->at.f / on->at.g[i]);
        length = isfinite(change) ? fmin(fmax(1e4 * length, felt), 1e12 * length) : 1e-4 * length;
    }
    on->near.x[i] = on->at.x[i];
    return curvature;
}

static void measure_each(gauge *on, double *size)
{
    for (size_t i = 0; i < on->d->run.n; i++) {
        double curvature = curvature_along(on, i);
        size[i] = isnormal(curvature) ? 1 / sqrt(curvature) : 0;
    }
}

/* Adds the square of each entry of H u, for random signs u in the variables that `size` gives. */
static void sample_rows(gauge *on, const double *size, px_random *rng, double *squares)
{
    size_t n = on->d->run.n;
    double mean_square = 0;
    for (size_t i = 0; i < n; i++)
        mean_square += (on->at.x[i] / size[i]) * (on->at.x[i] / size[i]) / (double)n;
    double length = PROBE * (mean_square > 0 ? sqrt(mean_square) : 1);
    for (size_t i = 0; i < n; i++)
        displace(on, i, (px_random_below(rng, 2) ? length : -length) * size[i]);
    evaluate(on, &on->near);
    for (size_t i = 0; i < n; i++) {
        double change = fabs(on->near.g[i] - on->at.g[i]) + DBL_EPSILON * fabs(on->at.g[i]);
        squares[i] += (change * size[i] / length) * (change * size[i] / length) / SAMPLES;
    }
}

/* Ruiz's equilibration, with the norms of the Hessian's rows estimated from random products. */
static void measure_together(gauge *on, double *size)
{
    px_run *run = &on->d->run;
    px_random rng = px_random_seeded(1);
    double *squares = px_doubles(run->env, run->n);
    px_copy(run, size, on->d->scaling->by.size);
    for (int pass = 0; pass < PASSES; pass++) {
        memset(squares, 0, run->n * sizeof *squares);
        for (int sample = 0; sample < SAMPLES; sample++)
            sample_rows(on, size, &rng, squares);
        for (size_t i = 0; i < run->n; i++)
            size[i] /= isnormal(squares[i]) ? sqrt(sqrt(squares[i])) : 1;
    }
    for (size_t i = 0; i < run->n; i++)
        size[i] = isnormal(squares[i]) ? size[i] : 0;
    px_release(run->env, squares);
}

static double least_cost(const px_run *run)
{
    return 1 + (run->n <= FEW ? (double)run->n : PASSES * SAMPLES);
}

static void adopt(px_scaling *s, double *size)
{
    px_sizes_complete(size, s->by.size, s->base.n);
    px_sizes_settle(size, s->f, s->h);
    memcpy(s->by.size, size, s->base.n * sizeof *size);
    s->active = 1;
    px_scaling_update(s);
}

/* Writes the sizes that the curvature at x asks for. True if they are far from the present ones. */
static bool measure(px_driver *d, const double *x, double *size)
{
    px_run *run = &d->run;
    px_scaling *s = d->scaling;
    gauge on = {d, px_point_new(run), px_point_new(run)};
    px_copy(run, on.at.x, x);
    px_copy(run, on.near.x, x);
    evaluate(&on, &on.at);
    if (isfinite(on.at.f))
        (run->n <= FEW ? measure_each : measure_together)(&on, size);
    px_point_release(run, &on.at);
    px_point_release(run, &on.near);
    px_sizes_complete(size, s->by.size, run->n);
    px_sizes_settle(size, s->f, s->h);
    return px_sizes_range(size, s->by.size, run->n) > UNEVEN;
}

/* With room for the first step after it. */
static bool can_measure(px_driver *d)
{
    return px_driver_affords(d, TRIES * least_cost(&d->run) + 4);
}

/* Random numbers differ by a factor of about n, so a start that differs by far more was meant. */
static bool hints_at_units(const double *x0, size_t n)
{
    double least = INFINITY, most = 0;
    for (size_t i = 0; i < n; i++) {
        least = x0[i] != 0 ? fmin(least, fabs(x0[i])) : least;
        most = fmax(most, fabs(x0[i]));
    }
    return n <= FEW && most > 10 * (double)n * least;
}

static void schedule(px_driver *d)
{
    const px_run *run = &d->run;
    double wait = fmax(fmin(SPACING * least_cost(run), LONGEST_WAIT), run->evaluations / 2);
    d->rescale_at = run->method->restart ? run->evaluations + wait : 0;
}

/*
 * Far from a solution, f is often flat along a variable that must not move far. So the curvature
 * only confirms that the units are uneven, and the sizes are those of the start.
 */
static void scale_from_start(px_driver *d, const double *x0)
{
    px_run *run = &d->run;
    if (!d->scaling->active && hints_at_units(x0, run->n) && can_measure(d)) {
        double *size = px_doubles(run->env, run->n);
        if (measure(d, x0, size)) {
            for (size_t i = 0; i < run->n; i++)
                size[i] = fabs(x0[i]) > 1e-150 && fabs(x0[i]) < 1e150 ? fabs(x0[i]) : 0;
            adopt(d->scaling, size);
        }
    }
    schedule(d);
}

void px_choose_variables(px_driver *d, const double *x0)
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
        scale_from_start(d, x0);
    px_follow_scaling(d);
}

bool px_rescale(px_driver *d)
{
    if (d->rescale_at == 0 || !can_measure(d))
        return false;
    double *size = px_doubles(d->run.env, d->run.n);
    bool uneven = measure(d, d->best.x, size);
    schedule(d);
    if (uneven) {
        adopt(d->scaling, size);
        px_driver_restart(d);
    }
    px_release(d->run.env, size);
    return uneven;
}

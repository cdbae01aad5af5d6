/*
 * Newton's method in a trust region, with Steihaug's conjugate gradients. Bounds are met by
 * projected searches, after Lin and More, "Newton's method for large bound-constrained optimization
 * problems" (1999). The Hessian is only ever multiplied by vectors.
 */
#include <string.h>

#include "array/random.h"
#include "base/system.h"
#include "ranks/ranks.h"
#include "solver/region.h"

enum {
    MOST_PRODUCTS = 500, /* in one run of conjugate gradients */
    SADDLE_PRODUCTS = 50,
    FACE_ROUNDS = 5, /* of fixing the variables that have hit a bound, and going on with the rest */
    HALVINGS = 30    /* in a projected search */
};

/* A point is searched for negative curvature once it is within this factor of ending the run. */
static const double NEAR_THE_END = 1e3, SMALL_SLOPE = 1e-6;
/* Negative curvature below this share of the largest seen is taken for rounding. */
static const double FLAT = 1e-7;

typedef struct {
    px_region region;
    double first_slope; /* its norm, for the accuracy that is asked of conjugate gradients */
    double products;
    int at_saddle;
    double *escape; /* at a saddle, a direction of negative curvature */

    double *gradient; /* of the model, at the move so far */
    double *change, *residual, *direction, *product, *candidate;
    bool *fixed;
    bool again; /* no evaluation has come since the last product */
} newton;

static void multiply(px_run *run, newton *s, const double *v)
{
    run->f->hessian_times(run->f, run->host, s->region.at.x, s->again, v, s->product);
    s->again = true;
    s->products++;
    for (size_t i = 0; i < run->n; i++)
        s->product[i] += px_region_ridge(run, i) * v[i];
}

static void drop_fixed(const px_run *run, const newton *s, double *v)
{
    for (size_t i = 0; i < run->n; i++)
        v[i] = s->fixed[i] ? 0 : v[i];
}

static void start_on_face(px_run *run, newton *s)
{
    px_region *r = &s->region;
    px_region_find_face(run, r);
    for (size_t i = 0; i < run->n; i++)
        s->fixed[i] = r->lower[i] == r->upper[i];
    memset(r->move, 0, run->n * sizeof *r->move);
    px_copy(run, s->gradient, r->slope);
    s->again = false;
}

/* One step of conjugate gradients, after the product. Returns the new squared residual. */
static double next_direction(const px_run *run, newton *s, double length, double squares)
{
    px_combine(run, s->residual, 1, s->residual, -length, s->product);
    drop_fixed(run, s, s->residual);
    double next = px_dot(run, s->residual, s->residual);
    px_combine(run, s->direction, 1, s->residual, next / squares, s->direction);
    return next;
}

/* How far along the direction move + change reaches the radius. */
static double length_to_boundary(const px_run *run, newton *s)
{
    px_combine(run, s->candidate, 1, s->region.move, 1, s->change);
    double dd = px_dot(run, s->direction, s->direction),
           along = px_dot(run, s->candidate, s->direction) / dd;
    double room =
        fmax(0, s->region.radius * s->region.radius - px_dot(run, s->candidate, s->candidate)) / dd;
    double root = sqrt(along * along + room);
    return along > 0 ? room / (along + root) : root - along;
}

/* Ranks that share f must take the same products, and so can stop only between steps. */
static bool should_hurry(void)
{
    return px_interrupted && !px_ranks_ballot.held;
}

/* Sets `change` in the variables that are not fixed. */
static void conjugate_gradients(px_run *run, newton *s, double goal)
{
    memset(s->change, 0, run->n * sizeof *s->change);
    px_combine(run, s->residual, -1, s->gradient, 0, s->change);
    drop_fixed(run, s, s->residual);
    px_copy(run, s->direction, s->residual);
    double squares = px_dot(run, s->residual, s->residual);
    size_t most = px_min_size(MOST_PRODUCTS, 3 * run->n);
    for (size_t k = 0; k < most && squares > goal * goal && !(k > 0 && should_hurry()); k++) {
        multiply(run, s, s->direction);
        double curvature = px_dot(run, s->direction, s->product),
               longest = length_to_boundary(run, s);
        bool is_inside = curvature > 0 && squares / curvature < longest;
        double length = is_inside ? squares / curvature : longest;
        px_combine(run, s->change, 1, s->change, length, s->direction);
        if (!is_inside)
            return;
        squares = next_direction(run, s, length, squares);
    }
}

/*
 * Adds to the move as much of `change`, cut off at the face, as lowers the model. Returns by how
 * much. Where the Hessian is not finite, as at a kink, the model is taken for linear.
 */
static double projected_search(px_run *run, newton *s)
{
    px_region *r = &s->region;
    for (int halvings = 0; halvings < HALVINGS; halvings++) {
        for (size_t i = 0; i < run->n; i++) {
            s->candidate[i] = px_region_clamp(r, i, r->move[i] + ldexp(s->change[i], -halvings));
            s->direction[i] = s->candidate[i] - r->move[i];
        }
        multiply(run, s, s->direction);
        double curvature = px_dot(run, s->direction, s->product);
        double change =
            px_dot(run, s->gradient, s->direction) + (isfinite(curvature) ? curvature / 2 : 0);
        if (change < 0) {
            px_copy(run, r->move, s->candidate);
            px_combine(run, s->gradient, 1, s->gradient, 1, s->product);
            return change;
        }
        if (change == 0)
            break;
    }
    return 0;
}

static bool fix_those_on_bounds(const px_run *run, newton *s)
{
    const px_region *r = &s->region;
    bool any = false;
    for (size_t i = 0; i < run->n; i++) {
        bool has_hit = !s->fixed[i] && s->change[i] != 0 &&
                       r->move[i] == px_region_clamp(r, i, copysign(INFINITY, s->change[i]));
        s->fixed[i] |= has_hit;
        any |= has_hit;
    }
    return any;
}

/* Sets the move, and returns the change that the model predicts for it. */
static double newton_move(px_run *run, newton *s)
{
    double slope = sqrt(px_dot(run, s->gradient, s->gradient)), predicted = 0;
    s->first_slope = fmax(s->first_slope, slope);
    double goal = slope * fmin(0.1, sqrt(slope / s->first_slope));
    for (int round = 0; round < FACE_ROUNDS; round++) {
        conjugate_gradients(run, s, goal);
        predicted += projected_search(run, s);
        if (!fix_those_on_bounds(run, s))
            break;
    }
    return predicted;
}

/* Either way along the direction may be barred by a bound. */
static double escaping_move(px_run *run, newton *s)
{
    double length = s->region.radius / sqrt(px_dot(run, s->escape, s->escape));
    length = px_dot(run, s->gradient, s->escape) > 0 ? -length : length;
    px_combine(run, s->change, length, s->escape, 0, s->escape);
    double predicted = projected_search(run, s);
    if (predicted < 0)
        return predicted;
    px_combine(run, s->change, -length, s->escape, 0, s->escape);
    return projected_search(run, s);
}

/* Conjugate gradients on a random vector cannot converge without meeting any negative curvature. */
static bool find_negative_curvature(px_run *run, newton *s)
{
    start_on_face(run, s);
    px_random rng = px_random_seeded(1);
    for (size_t i = 0; i < run->n; i++)
        s->residual[i] = s->direction[i] = s->fixed[i] ? 0 : px_random_normal(&rng);
    double squares = px_dot(run, s->residual, s->residual), goal = DBL_EPSILON * squares,
           largest = 0;
    for (size_t k = 0; k < px_min_size(SADDLE_PRODUCTS, run->n) && squares > goal; k++) {
        multiply(run, s, s->direction);
        double curvature = px_dot(run, s->direction, s->product),
               size = px_dot(run, s->direction, s->direction);
        largest = fmax(largest, fabs(curvature) / size);
        if (!(curvature > 0)) {
            px_copy(run, s->escape, s->direction);
            return curvature / size < -FLAT * largest;
        }
        squares = next_direction(run, s, squares / curvature, squares);
    }
    return false;
}

static double first_radius(const px_run *run, const px_region *r)
{
    double size = sqrt(px_dot(run, r->at.x, r->at.x)),
           descent = run->step0 * sqrt(px_dot(run, r->at.g, r->at.g));
    return fmax(size, 10 * descent);
}

/* A saddle point is reported without its certificate, so that the run goes on. */
static void report(px_run *run, newton *s, bool look_for_saddle)
{
    px_region *r = &s->region;
    px_measures measures = px_region_measure(run, r);
    bool may_end = measures.certificate <= fmax(NEAR_THE_END * run->tol, SMALL_SLOPE);
    s->at_saddle = look_for_saddle && may_end && find_negative_curvature(run, s);
    if (s->at_saddle) {
        measures.certificate = INFINITY;
        r->radius = fmax(r->radius, fmax(first_radius(run, r), 1));
    }
    px_report(run, &r->at, r->step, measures, (double[]){r->radius, s->products});
}

static void step(px_run *run, void *state)
{
    newton *s = state;
    px_region *r = &s->region;
    if (!r->started) {
        r->started = 1;
        r->radius = first_radius(run, r);
        report(run, s, true);
        return;
    }
    start_on_face(run, s);
    double predicted = s->at_saddle ? escaping_move(run, s) : newton_move(run, s);
    if (s->at_saddle && !(predicted < -px_value_noise(run, &r->at)))
        report(run, s, false);
    else if (px_region_try(run, r, sqrt(px_dot(run, r->move, r->move)), predicted))
        report(run, s, true);
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    newton *s = px_alloc(run->env, 1, sizeof *s);
    px_region_init(run, &s->region);
    px_keep_number(run, "first_slope", &s->first_slope);
    px_keep_number(run, "products", &s->products);
    px_keep_count(run, "at_saddle", &s->at_saddle, 1);
    px_vector_init(run, &s->escape, "escape");
    double **scratch[] = {&s->gradient,  &s->change,  &s->residual,
                          &s->direction, &s->product, &s->candidate};
    for (size_t k = 0; k < PX_COUNT(scratch); k++)
        *scratch[k] = px_doubles(run->env, run->n);
    s->fixed = px_alloc(run->env, run->n, sizeof *s->fixed);
    return s;
}

static void restart(px_run *run, void *state, const px_point *from)
{
    newton *s = state;
    px_region_restart(run, &s->region, from);
    s->first_slope = s->at_saddle = 0;
}

const px_method px_newton = {
    .declaration =
        {"newton", "Newton's method in a trust region, with conjugate gradients.",
         "It uses exact Hessian products, and leaves saddle points along negative curvature. h may\n"
         "have bounds, l1 and ridge terms. `evaluations` does not count the products, which\n"
         "trace.products adds up."},
    .needs = {"hessian", "faces"},
    .scaled = true,
    .series = {"radius", "products"},
    .init = init,
    .step = step,
    .restart = restart,
};

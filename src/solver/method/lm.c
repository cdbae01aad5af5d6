/*
 * Levenberg-Marquardt, in the form of J. J. More, "The Levenberg-Marquardt algorithm:
 * implementation and theory" (1978). The move s minimises the Gauss-Newton model within |D s| <=
 * radius, where D holds the largest norm that each column of the Jacobian has had.
 */
#include "base/blas.h"
#include "solver/region.h"

enum {
    DAMPING_TRIES = 60, /* for a length near the radius; bisection needs far fewer */
    FACE_ROUNDS = 8     /* of fixing the variables that have hit a bound, and solving again */
};

static const double LEAST_DAMPING = 1e-15; /* beside a diagonal of at most 1 */
static const double SLACK = 0.1;           /* of the length, around the radius */

typedef struct {
    px_region region;
    double *sizes;                    /* D */
    double *matrix;                   /* J'J with the ridge term, divided by D on both sides */
    double *factor, *scaled, *solved; /* scratch space; `scaled` is D s */
    bool *fixed;
    double damping;
} lm;

static void build_model(px_run *run, lm *s)
{
    size_t n = run->n;
    px_region_find_face(run, &s->region);
    run->f->gauss_newton(run->f, run->host, s->region.at.x, s->matrix);
    for (size_t i = 0; i < n; i++) {
        s->matrix[i * n + i] += px_region_ridge(run, i);
        s->sizes[i] = fmax(s->sizes[i], sqrt(s->matrix[i * n + i]));
        s->sizes[i] = s->sizes[i] > 0 ? s->sizes[i] : 1;
    }
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            s->matrix[i * n + j] = s->matrix[i * n + j] / s->sizes[i] / s->sizes[j];
    s->region.is_current = true;
}

/* Solves the damped equations for the variables that are not fixed. False if they are singular. */
static bool solve_free(const px_run *run, lm *s)
{
    size_t n = run->n;
    for (size_t i = 0; i < n; i++) {
        s->solved[i] = s->fixed[i] ? s->scaled[i] : -s->region.slope[i] / s->sizes[i];
        for (size_t j = 0; j < n; j++) {
            s->factor[i * n + j] = s->fixed[i] || s->fixed[j] ? 0 : s->matrix[i * n + j];
            s->solved[i] -= !s->fixed[i] && s->fixed[j] ? s->matrix[i * n + j] * s->scaled[j] : 0;
        }
        s->factor[i * n + i] += s->fixed[i] ? 1 : s->damping;
    }
    int size = (int)n;
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', size, s->factor, size) == 0 &&
           LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'U', size, 1, s->factor, size, s->solved, size) ==
               0;
}

/* Sets the move for the present damping, and returns its length; infinite if there is none. */
static double damped_move(const px_run *run, lm *s)
{
    px_region *r = &s->region;
    for (size_t i = 0; i < run->n; i++) {
        s->fixed[i] = r->lower[i] == r->upper[i];
        s->scaled[i] = r->move[i] = 0;
    }
    bool any_hit = true;
    for (int round = 0; any_hit && round < FACE_ROUNDS; round++) {
        if (!solve_free(run, s))
            return INFINITY;
        any_hit = false;
        for (size_t i = 0; i < run->n; i++) {
            if (s->fixed[i])
                continue;
            double wanted = s->solved[i] / s->sizes[i];
            r->move[i] = px_region_clamp(r, i, wanted);
            s->scaled[i] = r->move[i] * s->sizes[i];
            s->fixed[i] = r->move[i] != wanted;
            any_hit |= s->fixed[i];
        }
    }
    return sqrt(px_dot(run, s->scaled, s->scaled));
}

static double predicted_change(const px_run *run, const lm *s)
{
    double change = px_dot(run, s->region.slope, s->region.move);
    for (size_t i = 0; i < run->n; i++)
        change += s->scaled[i] * px_dot(run, s->matrix + i * run->n, s->scaled) / 2;
    return change;
}

/* A move that the bounds have turned uphill counts as too long. */
static double usable_length(const px_run *run, lm *s, double damping)
{
    s->damping = damping;
    double length = damped_move(run, s);
    return length == 0 || predicted_change(run, s) < 0 ? length : INFINITY;
}

/* The least damping that keeps the move within the radius, by bisection on its logarithm. */
static double move_within_radius(const px_run *run, lm *s)
{
    double radius = s->region.radius, low = LEAST_DAMPING, steepness = 0;
    double length = usable_length(run, s, low);
    if (length <= (1 + SLACK) * radius)
        return length;
    for (size_t i = 0; i < run->n; i++)
        steepness = hypot(steepness, s->region.slope[i] / s->sizes[i]);
    double high = fmax(steepness / radius, 2 * (double)run->n);
    for (int tries = 0; tries < DAMPING_TRIES && high > (1 + SLACK / 2) * low; tries++) {
        length = usable_length(run, s, sqrt(low) * sqrt(high));
        if (fabs(length - radius) <= SLACK * radius)
            return length;
        *(length < radius ? &high : &low) = s->damping;
    }
    return usable_length(run, s, high);
}

/* A first move may change x by as much as its own size, or the residuals by theirs. */
static double first_radius(const px_run *run, const lm *s)
{
    double size = 0;
    for (size_t i = 0; i < run->n; i++)
        size = hypot(size, s->sizes[i] * s->region.at.x[i]);
    return size > 0 ? size : fmax(sqrt(2 * fabs(s->region.at.f)), DBL_MIN);
}

static void step(px_run *run, void *state)
{
    lm *s = state;
    px_region *r = &s->region;
    if (r->started) {
        if (!r->is_current)
            build_model(run, s);
        r->radius = r->radius > 0 ? r->radius : first_radius(run, s);
        double length = move_within_radius(run, s);
        if (!px_region_try(run, r, length, isfinite(length) ? predicted_change(run, s) : NAN))
            return;
    }
    r->started = 1;
    px_report(run, &r->at, r->step, px_region_measure(run, r), (double[]){r->radius, s->damping});
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    size_t n = run->n;
    lm *s = px_alloc(run->env, 1, sizeof *s);
    px_region_init(run, &s->region);
    px_vector_init(run, &s->sizes, "sizes");
    s->matrix = px_doubles(run->env, px_product(run->env, n, n));
    s->factor = px_doubles(run->env, n * n);
    s->scaled = px_doubles(run->env, n);
    s->solved = px_doubles(run->env, n);
    s->fixed = px_alloc(run->env, n, sizeof *s->fixed);
    return s;
}

static void restart(px_run *run, void *state, const px_point *from)
{
    lm *s = state;
    px_region_restart(run, &s->region, from);
    for (size_t i = 0; i < run->n; i++)
        s->sizes[i] = 0;
    s->damping = 0;
}

const px_method px_lm = {
    .declaration =
        {"lm", "Levenberg-Marquardt, for problem.residuals.",
         "A trust region on the Gauss-Newton model, scaled by the columns of the Jacobian. h may\n"
         "have bounds, l1 and ridge terms. Each iteration forms the Jacobian and JᵀJ as dense\n"
         "matrices, which `evaluations` does not count. The trace has radius and damping.",
         "p = problem.residuals{x0 = {1, 1}, r = function(x) return {x[1] ^ 2 - 2, x[1] * x[2] - 1} end}\n"
         "print(solver.lm(p).x)"},
    .needs = {"residuals", "faces"},
    .scaled = true,
    .series = {"radius", "damping"},
    .init = init,
    .step = step,
    .restart = restart,
};

/*
 * A reconstruction of Lan, Ouyang and Zhang's NASCAR. Its four loops, from the outside in:
 *   outer       phi = f + l |. - anchor|^2; move the anchor, or raise l
 *   restart     repeat while the gradient of phi halves
 *   regularise  psi = phi + sigma |. - centre|^2 / 2, with sigma rising to M
 *   inner       FISTA on psi
 * Each has a function that begins it and one that takes over when the loop inside it ends.
 */
#include "solver/method.h"

enum {
    START,
    EVALUATE_W,
    INNER_SEARCH,
    ESTIMATE_M
};

typedef struct {
    px_point anchor, x, w, trial;
    double *centre, *inner_start, *slope;
    double l, M, sigma, L;
    double restart_norm; /* of grad phi, where this round of `restart` began */
    double t, inner;
    int phase, failures;
} nascar;

/* Writes grad phi + sigma (x - centre) to s->slope, and returns its norm. */
static double slope_at(const px_run *run, nascar *s, const px_point *at, double sigma)
{
    for (size_t i = 0; i < run->n; i++)
        s->slope[i] =
            at->g[i] + 2 * s->l * (at->x[i] - s->anchor.x[i]) + sigma * (at->x[i] - s->centre[i]);
    return sqrt(px_dot(run, s->slope, s->slope));
}

static void begin_inner(px_run *run, nascar *s)
{
    px_point_copy(run, &s->w, &s->x);
    px_copy(run, s->inner_start, s->x.x);
    s->L = s->M / 2;
    s->t = 1;
    s->inner = 0;
    s->phase = INNER_SEARCH;
}

static void begin_regularise(px_run *run, nascar *s)
{
    s->restart_norm = slope_at(run, s, &s->x, 0);
    px_copy(run, s->centre, s->x.x);
    s->sigma = s->l / 10;
    begin_inner(run, s);
}

static void end_restart(px_run *run, nascar *s, bool succeeded)
{
    px_move move;
    px_compare(run, &s->x, &s->anchor, &move);
    if (succeeded && move.sums.gg <= -10 * s->l * move.rise) {
        px_point_copy(run, &s->anchor, &s->x);
    } else {
        px_point_copy(run, &s->x, &s->anchor);
        s->l *= 4;
        if (s->l > PX_MAX_STEP)
            run->status = PX_STALLED;
    }
    begin_regularise(run, s);
}

static void end_regularise(px_run *run, nascar *s)
{
    /*
     * Far from a solution, tol/4 may lie below the rounding in grad phi. Failing to get there says
     * nothing against l, so a gradient that is small beside f's will do.
     */
    double norm = slope_at(run, s, &s->x, 0);
    bool solved = norm <= fmax(run->tol / 4, 1e-3 * sqrt(px_dot(run, s->x.g, s->x.g)));
    if (solved || norm > s->restart_norm / 2)
        end_restart(run, s, solved);
    else
        begin_regularise(run, s);
}

static void end_inner(nascar *s)
{
    s->M = fmax(s->M / 2, 1 / PX_MAX_STEP);
    s->phase = ESTIMATE_M;
}

/* Inner loops end on the minimiser to the last digit, where a step shows rounding alone. */
static bool is_rounding(const px_run *run, double move_squared)
{
    return sqrt(move_squared) <= 16 * DBL_EPSILON * run->x_norm;
}

/* Steps from `from` down psi, and tests D_phi <= *bound |s|^2 / 2. Raises *bound if that fails. */
static bool try_step(px_run *run, nascar *s, const px_point *from, double t, double *bound)
{
    slope_at(run, s, from, s->sigma);
    px_combine(run, s->trial.x, 1, from->x, -t, s->slope);
    px_move move;
    bool finite = px_try(run, &s->trial, from, &move);
    bool unmoved = is_rounding(run, move.sums.ss);
    if (finite && (unmoved || move.forward + s->l * move.sums.ss <= *bound * move.sums.ss / 2)) {
        s->failures = 0;
        return true;
    }
    *bound /= px_backtrack(run, &s->failures, finite);
    return false;
}

static void estimate_M(px_run *run, nascar *s)
{
    if (!try_step(run, s, &s->x, 1 / (2 * (s->M + s->sigma)), &s->M))
        return;
    if (s->sigma >= s->M) {
        end_regularise(run, s);
        return;
    }
    s->sigma *= 4;
    px_interpolate(run, s->centre, s->centre, 0.75, s->x.x);
    begin_inner(run, s);
}

static void inner_search(px_run *run, nascar *s)
{
    double size = 1 / (s->L + s->sigma);
    if (!try_step(run, s, &s->w, size, &s->L))
        return;
    bool arrived = is_rounding(run, px_distance_squared(run, s->trial.x, s->w.x));
    double t = (1 + sqrt(1 + 4 * s->t * s->t)) / 2;
    px_point_swap(&s->x, &s->trial);
    px_interpolate(run, s->w.x, s->x.x, -(s->t - 1) / t, s->trial.x);
    s->t = t;
    s->phase = EVALUATE_W;
    if (++s->inner >= 16 * sqrt(s->L / s->sigma) || arrived)
        end_inner(s);
    px_report_point(run, &s->x, size, size, &s->l);
}

static void evaluate_w(px_run *run, nascar *s)
{
    px_move move;
    s->phase = INNER_SEARCH;
    if (!px_try(run, &s->w, &s->x, &move)) {
        px_point_copy(run, &s->w, &s->x);
        s->t = 1;
    } else if (9 * slope_at(run, s, &s->w, s->sigma) <=
               s->sigma * sqrt(px_distance_squared(run, s->w.x, s->inner_start))) {
        px_point_swap(&s->x, &s->w);
        end_inner(s);
    }
}

static void step(px_run *run, void *state)
{
    nascar *s = state;
    if (s->phase == EVALUATE_W) {
        evaluate_w(run, s);
    } else if (s->phase == INNER_SEARCH) {
        inner_search(run, s);
    } else if (s->phase == ESTIMATE_M) {
        estimate_M(run, s);
    } else {
        px_point_copy(run, &s->x, &s->anchor);
        begin_regularise(run, s);
        px_report_point(run, &s->x, run->step0, run->step0, &s->l);
    }
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    nascar *s = px_alloc(run->env, 1, sizeof *s);
    *s = (nascar){.anchor = run->start, .l = 1 / run->step0, .M = 1 / run->step0};
    px_keep_point(run, "anchor", &s->anchor);
    px_point_init(run, &s->x, "x");
    px_point_init(run, &s->w, "w");
    px_point_init(run, &s->trial, "trial");
    px_vector_init(run, &s->centre, "centre");
    px_vector_init(run, &s->inner_start, "inner_start");
    s->slope = px_doubles(run->env, run->n);
    px_keep_number(run, "lower", &s->l);
    px_keep_number(run, "M", &s->M);
    px_keep_number(run, "sigma", &s->sigma);
    px_keep_number(run, "L", &s->L);
    px_keep_number(run, "restart_norm", &s->restart_norm);
    px_keep_number(run, "t", &s->t);
    px_keep_number(run, "inner", &s->inner);
    px_keep_count(run, "phase", &s->phase, ESTIMATE_M);
    px_keep_count(run, "failures", &s->failures, PX_MAX_FAILURES);
    return s;
}

const px_method px_nascar = {
    .declaration = {"nascar", "Lan, Ouyang and Zhang's NASCAR, with its four nested loops.",
                    "Minimises f + l‖· − x‖² by accumulative regularisation, to a gradient of "
                    "tol/4 or a thousandth\nof f's, then moves x there or quadruples l; trace.l "
                    "records it. Its constants are ours.\nIt is slow. Each innermost iteration "
                    "counts as an iteration."},
    .needs = {"smooth"},
    .reconstructed = true,
    .series = {"l"},
    .init = init,
    .step = step,
};

/*
 * Davis and Yin's splitting of f + h + g, with the backtracking of Pedregosa and Gidel:
 *
 *     x = prox of t h at z - t (y + grad f(z)),   z+ = prox of t g at x + t y,   y+ = y + (x -
 * z+)/t.
 */
#include <string.h>

#include "solver/split/optimality.h"

typedef struct {
    px_terms *terms;
    px_point z, x;
    double *y, *v;
    double step;
    int z_is_new, failures;
} davis_yin;

/* The prox has left (z - x)/t - y - grad f(z) in dh(x), which completes a subgradient at x. */
static void step_z(px_run *run, davis_yin *s)
{
    for (size_t i = 0; i < run->n; i++)
        s->v[i] = (s->z.x[i] - s->x.x[i]) / s->step - s->y[i] - s->z.g[i] + s->x.g[i];
    px_copy(run, s->z.x, s->x.x); /* the intercepts, which g does not see */
    s->terms->blocks->penalty = 1 / s->step;
    double g = px_terms_update(run, s->terms, s->x.x, s->y, s->z.x, s->y);
    px_combine(run, s->v, 1, s->v, 1, s->y);
    double rounding = DBL_EPSILON * (run->x_norm / s->step + run->g_norm);
    px_split_iterate at = {s->x.x,
                           s->x.x,
                           s->z.x,
                           s->y,
                           s->x.f + s->x.h,
                           g,
                           px_norm_of(s->v, run->n) + rounding,
                           .slope = run->g_norm,
                           .pull = px_norm_of(s->y, run->n)};
    px_report_split(run, &at, s->step, NULL);
    s->z_is_new = 1;
    s->failures = 0;
}

static void try_x(px_run *run, davis_yin *s)
{
    px_combine(run, s->v, 1, s->y, 1, s->z.g);
    px_combine(run, s->x.x, 1, s->z.x, -s->step, s->v);
    px_apply_prox(run, s->x.x, s->step, &s->x);
    px_move move;
    bool finite = px_try(run, &s->x, &s->z, &move);
    if (finite && move.forward <= 0.55 * move.sums.ss / s->step)
        step_z(run, s);
    else
        s->step *= px_backtrack(run, &s->failures, finite);
}

static void step(px_run *run, void *state)
{
    davis_yin *s = state;
    if (px_reports_made(run) == 0) {
        px_report_split_start(run, s->step);
    } else if (s->z_is_new) {
        px_evaluate(run, &s->z);
        s->z_is_new = 0;
    } else {
        try_x(run, s);
    }
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    davis_yin *s = px_alloc(run->env, 1, sizeof *s);
    *s = (davis_yin){px_split_terms(run), run->start, px_point_new(run), .step = run->step0};
    s->y = px_state_vector(run, "y", run->n);
    s->v = px_doubles(run->env, run->n);
    px_keep_point(run, "z", &s->z);
    px_keep_number(run, "step", &s->step);
    px_keep_count(run, "z_is_new", &s->z_is_new, 1);
    px_keep_count(run, "failures", &s->failures, PX_MAX_FAILURES);
    if (!run->step0_given) {
        double curvature = px_start_curvature(run);
        s->step = 1 / (curvature > 0 ? curvature : px_slope_over_distance(run, s->terms));
    }
    return s;
}

const px_method px_davis_yin = {
    .declaration = {"davis_yin", "Davis and Yin's splitting of f + h from one more term.",
                    "An iteration costs two gradients and one prox of each term. The step is "
                    "halved until f is below\nits quadratic bound, and never grows.",
                    "h = prox.l2_ball(1):shift{1, 1} + prox.l1(0.5)\n"
                    "p = problem.least_squares({{1, 0}, {0, 2}}, {-1, 1}, {h = h})\n"
                    "print(solver.davis_yin(p).x)"},
    .needs = {"one_sum", "convex"},
    .criterion = &px_optimality,
    .init = init,
    .step = step,
};

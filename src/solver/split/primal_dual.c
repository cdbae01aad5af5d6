/*
 * Primal-dual methods for convex f(x) + h(x) + g(Lx). With steps tau and sigma, and the ratio rho
 * of this tau to the last, an iteration is
 *
 *     y+ = prox of sigma g* at y + sigma ((1 + rho) Lx - rho Lx_old)
 *     x+ = prox of tau h at x - tau (grad f(x) + L'y+).
 *
 * pdhg is the method of Condat and of Vu. adapdm is that of Latafat, Themelis, Stella and Patrinos,
 * "Adaptive proximal algorithms for convex optimization under local Lipschitz continuity of the
 * gradient". They differ in their steps alone.
 */
#include "solver/split/balance.h"

/* adapdm's steps stay below 1/(2 THETA |L|). */
static const double THETA = 1.2;

typedef struct {
    px_terms *terms;
    px_point now, old;
    double *u, *u_old, *y, *z, *pull;
    double step, earlier_step, ratio;
    double curvature; /* pdhg: the largest that f has shown */
    double coupling;  /* pdhg: sigma |L|^2 */
    px_balance balance;
    int failures;
} primal_dual;

typedef void step_rule(primal_dual *s, const px_secant *sums, px_split_verdict verdict);

/* The condition is 1/tau - sigma |L|^2 > L_f/2. */
static void set_pdhg_steps(primal_dual *s)
{
    px_terms_set_penalties(s->terms, s->coupling / (double)s->terms->count);
    s->step = 1 / (s->coupling + 0.6 * s->curvature);
}

static void pdhg_rule(primal_dual *s, const px_secant *sums, px_split_verdict verdict)
{
    if (sums->ds > 0 && sums->ss > DBL_EPSILON * sums->xx) /* a shorter move measures rounding */
        s->curvature = fmax(s->curvature, sums->dd / sums->ds);
    s->coupling = fmin(fmax(s->coupling * px_balance_factor(&s->balance, verdict), 1 / PX_MAX_STEP),
                       PX_MAX_STEP);
    set_pdhg_steps(s);
}

static void set_adapdm_steps(primal_dual *s, double step)
{
    s->earlier_step = s->step;
    s->ratio = step / s->step;
    s->step = step;
    for (size_t k = 0; k < s->terms->count; k++)
        s->terms->blocks[k].penalty = step;
}

static void adapdm_rule(primal_dual *s, const px_secant *sums, px_split_verdict verdict)
{
    (void)verdict;
    double step = s->step, norm = s->terms->norm, xi = step * norm * step * norm;
    double delta = sums->ss > 0 ? step * (step * sums->dd - sums->ds) / sums->ss : 0;
    double bound = sqrt((1 - 4 * xi) / (2 * (delta + sqrt(delta * delta + xi * (1 - 4 * xi)))));
    double growth = sqrt(1 + step / s->earlier_step);
    set_adapdm_steps(s, fmin(step * fmin(growth, bound), 1 / (2 * THETA * norm)));
}

/* Takes the step in x from `old`. False where f is not finite at its end. */
static bool step_x(px_run *run, primal_dual *s, px_move *move)
{
    px_add_sum(s->now.x, s->old.x, -s->step, s->old.g, 1, s->pull, run->n);
    px_apply_prox(run, s->now.x, s->step, &s->now);
    return px_try(run, &s->now, &s->old, move);
}

/* Returns g(z). The extrapolated Lx takes the place of Lx_old. */
static double step_y(px_run *run, primal_dual *s)
{
    double *ahead = s->u_old;
    px_add_sum(ahead, s->u, s->ratio, s->u, -1, s->u_old, s->terms->rows);
    double g = px_terms_update(run, s->terms, ahead, s->y, s->z, s->y);
    px_terms_adjoint(run, s->terms, s->y, s->pull);
    s->u_old = s->u;
    s->u = ahead;
    return g;
}

static void step(px_run *run, void *state)
{
    primal_dual *s = state;
    if (px_reports_made(run) == 0) {
        px_report_split_start(run, s->step);
        return;
    }
    double g = step_y(run, s);
    px_point_swap(&s->now, &s->old);
    px_move move;
    while (!step_x(run, s, &move) && !run->status) {
        s->step *= px_backtrack(run, &s->failures, false);
        s->curvature = 1 / s->step;
    }
    if (run->status)
        return;
    s->failures = 0;
    px_terms_apply(run, s->terms, s->now.x, s->u);
    px_split_iterate at = {s->now.x,
                           s->u,
                           s->z,
                           s->y,
                           s->now.f + s->now.h,
                           g,
                           px_arrival_certificate(&move.sums, s->step),
                           .slope = sqrt(move.sums.gg),
                           .pull = px_norm_of(s->pull, run->n)};
    px_split_verdict verdict = px_report_split(run, &at, s->step, &s->terms->blocks->penalty);
    (*(step_rule *const *)run->method->variant)(s, &move.sums, verdict);
}

static primal_dual *primal_dual_new(px_run *run)
{
    primal_dual *s = px_alloc(run->env, 1, sizeof *s);
    *s = (primal_dual){px_split_terms(run), run->start, px_point_new(run), .ratio = 1};
    size_t rows = s->terms->rows;
    s->u = px_doubles(run->env, rows);
    s->u_old = px_doubles(run->env, rows);
    s->y = px_state_vector(run, "y", rows);
    s->z = px_doubles(run->env, rows);
    s->pull = px_doubles(run->env, run->n);
    px_keep_point(run, "now", &s->now);
    px_keep_swapped(run, "u", &s->u, rows);
    px_keep_swapped(run, "u_old", &s->u_old, rows);
    px_keep_number(run, "step", &s->step);
    px_keep_number(run, "earlier_step", &s->earlier_step);
    px_keep_number(run, "ratio", &s->ratio);
    px_keep_number(run, "curvature", &s->curvature);
    px_keep_number(run, "coupling", &s->coupling);
    for (size_t k = 0; k < s->terms->count; k++)
        px_keep_number(run, px_numbered(run, "penalty", k), &s->terms->blocks[k].penalty);
    px_terms_apply(run, s->terms, s->now.x, s->u);
    px_terms_apply(run, s->terms, s->now.x, s->u_old);
    return s;
}

static void *init_pdhg(px_run *run, const px_args *args)
{
    (void)args;
    primal_dual *s = primal_dual_new(run);
    px_balance_init(run, &s->balance);
    s->curvature = px_start_curvature(run);
    s->coupling = run->step0_given   ? 1 / run->step0
                  : s->curvature > 0 ? s->curvature
                                     : px_slope_over_distance(run, s->terms);
    set_pdhg_steps(s);
    return s;
}

static void *init_adapdm(px_run *run, const px_args *args)
{
    (void)args;
    primal_dual *s = primal_dual_new(run);
    s->step = fmin(run->step0_given ? run->step0 : INFINITY, 1 / (2 * THETA * s->terms->norm));
    set_adapdm_steps(s, s->step);
    return s;
}

#define EXAMPLE(name)                                                                              \
    "h = prox.l1(0.1):of(operator.difference(4))\n"                                                \
    "print(solver." name "(problem.least_squares(matrix.eye(4), {0, 0.2, 3, 3.1}, {h = h})).x)"

const px_method px_pdhg = {
    .declaration = {"pdhg", "The primal-dual hybrid gradient method of Condat and Vũ.",
                    "An iteration costs one gradient, and one product with each operator and its "
                    "adjoint. The dual\nstep, trace.dual_step, moves to keep the primal and dual "
                    "residuals in balance.",
                    EXAMPLE("pdhg")},
    .needs = {"split", "convex"},
    .criterion = &px_optimality,
    .series = {"dual_step"},
    .variant = &(step_rule *const){pdhg_rule},
    .init = init_pdhg,
    .step = step,
};

const px_method px_adapdm = {
    .declaration =
        {"adapdm", "The adaptive primal-dual method of Latafat and others.",
         "Its steps follow the local curvature of f. The primal and the dual one are "
         "equal (t = 1), so it\nis slow where x and the multipliers differ much in size.",
         EXAMPLE("adapdm")},
    .needs = {"split", "convex"},
    .criterion = &px_optimality,
    .series = {"dual_step"},
    .variant = &(step_rule *const){adapdm_rule},
    .init = init_adapdm,
    .step = step,
};
